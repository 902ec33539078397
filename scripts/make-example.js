// Writes input_data/example: made-up contexts and vectors that show the format and train in seconds.
import { join } from 'node:path';
import { Random } from '../dist/base/random.js';
import { FILE_NAMES, VECTOR_FILES } from '../dist/dataset/settings.js';
import { formatRow } from '../dist/formats/context-tsv.js';
import { writeWord2vec } from '../dist/formats/embeddings/word2vec.js';
import { writeLines } from '../dist/formats/files.js';

const FOLDER = 'input_data/example';
const DIMENSION = 16;

// The names of a concept, then the words that tend to stand near them.
const CONCEPTS = {
  train: [
    'car automobile motorcar: drove parked engine road',
    'doctor physician medic: examined patient clinic nurse',
    'sofa couch settee: sat cushion lounge soft',
    'film movie motion_picture: watched cinema actor scene',
    'shop store outlet: bought counter shelf price',
    'child kid youngster: played school toy parent',
    'ship vessel boat: sailed harbour deck crew',
    'gift present offering: wrapped birthday ribbon thanks',
    'forest woods woodland: walked pine moss deer',
    'lawyer attorney counsel: argued court judge case',
    'song tune melody: sang chorus guitar radio',
    'rubbish garbage trash: dumped bin smell sack',
  ],
  valid: [
    'lift elevator hoist: rode floor button shaft',
    'sweet candy bonbon: chewed sugar wrapper mint',
    'stream brook creek: waded trout bank pebble',
  ],
  test: [
    'aspirin acetylsalicylic_acid asa: swallowed headache tablet dose',
    'autumn fall harvest_time: raked leaves october chill',
    'torch flashlight lamp: shone battery beam dark',
    'taxi cab minicab: hailed fare meter rank',
  ],
};
const FILLERS = 'the a near with after old new we they then'.split(' ');

const random = new Random(1);
const noise = (scale) => Array.from({ length: DIMENSION }, () => scale * (random.next() - 0.5));
const vectors = new Map(FILLERS.map((word) => [word, noise(0.2)]));

function entitiesOf(description, id) {
  const [names, cues] = description.split(': ').map((part) => part.split(' '));
  const centre = noise(1);
  const near = (spread) => noise(spread).map((value, k) => value + centre[k]);
  for (const cue of cues) vectors.set(cue, near(0.8));
  return names.map((name) => {
    const token = `${name}||${id}||`;
    vectors.set(token, near(2));
    const context = () =>
      [random.pick(FILLERS), random.pick(cues), 'the', token, random.pick(FILLERS), random.pick(cues)].join(' ');
    return { token, id, contexts: Array.from({ length: 2 + random.below(2) }, context) };
  });
}

const row = (entities, label) =>
  formatRow(
    entities.map(({ token }) => token),
    entities.map(({ contexts }) => contexts),
    label,
  );

let concepts = 0;
for (const [split, descriptions] of Object.entries(CONCEPTS)) {
  const entities = descriptions.flatMap((description) => entitiesOf(description, `C${++concepts}`));
  const pairs = entities.flatMap((a, i) =>
    entities
      .slice(i + 1)
      .filter((b) => b.id === a.id)
      .map((b) => [a, b]),
  );
  const triples = pairs.map(([a, b]) => [a, b, random.pick(entities.filter(({ id }) => id !== a.id))]);
  await writeLines(
    join(FOLDER, split, FILE_NAMES.siamese.rows),
    triples.flatMap(([a, b, c]) => [row([a, b], 1), row([a, c], 0)]),
  );
  await writeLines(
    join(FOLDER, split, FILE_NAMES.triplet.rows),
    triples.map((triple) => row(triple)),
  );
  if (split !== 'test') continue;
  const candidates = entities
    .filter((_, i) => i % 3 === 0)
    .flatMap((a) => entities.filter((b) => b !== a).map((b) => [a, b]));
  await writeLines(
    join(FOLDER, split, FILE_NAMES.siamese.knn[0]),
    candidates.map(([a, b]) => row([a, b], Number(a.id === b.id))),
  );
  await writeLines(
    join(FOLDER, split, FILE_NAMES.triplet.knn[0]),
    candidates.map(([a, b]) => row([a, b, b])),
  );
}
for (const file of Object.values(VECTOR_FILES)) {
  await writeWord2vec(
    join(FOLDER, file),
    [...vectors.keys()],
    Float32Array.from([...vectors.values()].flat()),
    DIMENSION,
    true,
  );
}
