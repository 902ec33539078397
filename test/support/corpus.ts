import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';

/** Made-up text in which each concept has three unrelated names and cue words of its own. */
export function madeUpCorpus(concepts = 30, sentencesPerName = 12) {
  const random = new Random(5);
  const word = () =>
    range(3)
      .map(() => random.pick('bdfgklmnprstvz') + random.pick('aeiou'))
      .join('');
  const sets = range(concepts).map(() => [word(), word(), `${word()} ${word()}`]);
  const cues = sets.map(() => range(4).map(word));
  const sentence = (name, concept) => {
    const cue = () => random.pick(cues[concept]);
    return `The ${cue()} and ${cue()} with ${name} in the ${cue()} to ${cue()}.`;
  };
  const lines = sets.flatMap((names, concept) =>
    names.flatMap((name) => range(sentencesPerName).map(() => sentence(name, concept))),
  );
  return { sets, sentence, text: `${random.shuffle(lines).join('\n')}\n` };
}

export const asSolr = (sets) => sets.map((set) => set.join(', ')).join('\n');
