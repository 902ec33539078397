// Names without a text: linking to a dictionary (dictionary.tsv, queries.tsv), grouping a list (terms.txt, known.txt,
// answers.txt), and finding a mistyped term (terms.txt).

import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { mean, range } from '../../dist/base/collections.js';
import { Random } from '../../dist/base/random.js';
import { TermList } from '../../dist/corpus/term-list.js';
import { discover, readSynonyms } from '../../dist/index.js';
import { linearLogits } from '../../dist/learn/conditional-logit.js';
import { mistyped } from '../../dist/linking/synthetic-queries.js';
import { loadDictionary } from '../../dist/runs/open-dictionary.js';
import { unseenFinder } from '../../dist/runs/unseen-names.js';
import { findEncoder } from '../../dist/store/pretrained/folder.js';
import { loadScript } from '../fit/load.js';
import { command, python, report } from './measure.js';

const TOP = 100;
const LINKED_NAMES = 100_000;

const rowsOf = (...path) =>
  readFileSync(join(...path), 'utf8')
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split('\t'));
const share = (items, holds) => mean(items.map((item) => Number(holds(item))));
const show = (figures) =>
  console.log(
    Object.entries(figures)
      .map(([name, value]) => `${name} ${value.toFixed(3)}`)
      .join(', '),
  );

export async function link({ task, encoder, run, threads }) {
  const { sets, ids, linkerOf } = await loadDictionary({
    synonyms: join(task, 'dictionary.tsv'),
    encoder,
    run,
    threads,
  });
  const linker = linkerOf(sets);
  const dictionary = linker.withIds(ids);
  const [queries, entries] = [rowsOf(task, 'queries.tsv'), rowsOf(task, 'dictionary.tsv').slice(1)];
  const listed = new Set(entries.map(([, name]) => name.toLowerCase()));
  const [best, ranked] = [1, TOP].map((top) =>
    dictionary.link(
      queries.map(([name]) => name),
      { top },
    ),
  );
  const rankedNames = Array.from(
    linker.index.candidates(
      queries.map(([text]) => ({ text })),
      TOP,
    ),
    ({ names, rows }, at) => {
      const logits = linearLogits(linker.weights, rows);
      const isExact = (place) => linker.index.exactly(queries[at][0]).includes(names[place]);
      const order = range(names.length).sort((x, y) => isExact(y) - isExact(x) || logits[y] - logits[x]);
      return order.slice(0, TOP).map((place) => ({ id: ids[linker.setOf[names[place]]] }));
    },
  );
  const results = queries.map(([name, answer], at) => {
    const isRight = ({ id }) => id.split('|').some((one) => answer.split('|').includes(one));
    return {
      name,
      right: best[at].some(isRight),
      score: best[at][0]?.score ?? 0,
      rank: ranked[at].findIndex(isRight) + 1,
      nameRank: rankedNames[at].findIndex(isRight) + 1,
    };
  });
  const unlisted = [...new Map(results.map((one) => [one.name, one])).values()].filter(
    ({ name }) => !listed.has(name.toLowerCase()),
  );
  const sure = unlisted.filter(({ score }) => score >= 0.8);
  show({
    'acc@1': share(results, ({ right }) => right),
    'MRR over sets': share(results, ({ rank }) => rank && 1 / rank),
    'MRR over names': share(results, ({ nameRank }) => nameRank && 1 / nameRank),
    [`acc@1 of the ${unlisted.length} unlisted`]: share(unlisted, ({ right }) => right),
    'their mean score': share(unlisted, ({ score }) => score),
    [`right of the ${sure.length} above 0.8`]: share(sure, ({ right }) => right),
  });
}

/** The adjusted Rand index. A name in no set is alone. */
export async function group({ task, encoder, threads, scratch }) {
  await discover([], {
    terms: join(task, 'terms.txt'),
    synonyms: join(task, 'known.txt'),
    encoder,
    threads,
    out: scratch,
  });
  const labelsIn = async (...path) =>
    new Map((await readSynonyms(join(...path))).flatMap((set, label) => set.map((name) => [name, label])));
  const [right, found] = [await labelsIn(task, 'answers.txt'), await labelsIn(scratch, 'synonyms.txt')];
  const { adjustedRandIndex } = await loadScript('rand-index');
  const foundLabels = Array.from(right.keys(), (name) => found.get(name) ?? name);
  show({ ARI: adjustedRandIndex([...right.values()], foundLabels) });
}

/** A typo that gives another term, or the same one, is drawn again. */
export function typos({ task }) {
  const terms = new TermList(rowsOf(task, 'terms.txt').map(([name]) => name));
  const [find, random] = [unseenFinder(terms), new Random(7)];
  const typoOf = (name) => {
    const typed = mistyped(name, random);
    return typed.trim() && terms.find(typed) === undefined ? typed : typoOf(name);
  };
  const results = terms.names.map((name) => ({ name, first: find(typoOf(name), 1)[0]?.term === name }));
  const long = results.filter(({ name }) => name.length > 4);
  show({ first: share(results, ({ first }) => first), 'of five letters or more': share(long, ({ first }) => first) });
}

/** Both sides have the dictionary's vectors already. Every name is distinct, and none is in the dictionary as it stands. */
export async function linkSpeed({ task, encoder, run, threads, scratch, names: count = LINKED_NAMES }) {
  const [synonyms, file, random] = [join(task, 'dictionary.tsv'), join(scratch, 'names.txt'), new Random(1)];
  const listed = rowsOf(synonyms)
    .slice(1)
    .map(([, name]) => name);
  const flags = ['--synonyms', synonyms, ...(run ? ['--run', run] : ['--encoder', encoder]), '--threads', threads];
  const linked = (size) => {
    writeFileSync(
      file,
      range(size)
        .map(() => mistyped(mistyped(random.pick(listed), random), random))
        .join('\n'),
    );
    return command(['link', file, ...flags], join(scratch, 'links.tsv'));
  };
  linked(1);
  const [one, all] = [linked(1), linked(Number(count))];
  const folder = await findEncoder(run ?? encoder, {});
  report(
    `linking ${count} names`,
    all.seconds,
    python('link_peer.py', resolve(folder), file, listed.length, threads),
    's',
    `${all.megabytes} MB`,
  );
  console.log(`one name: ${one.seconds.toFixed(1)} s, ${one.megabytes} MB`);
}
