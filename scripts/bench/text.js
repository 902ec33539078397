// embed beside gensim and fastText, and tag beside flashtext.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../../dist/base/collections.js';
import { cosine } from '../../dist/base/matrix.js';
import { Random } from '../../dist/base/random.js';
import { pairMetrics } from '../../dist/evaluation/metrics.js';
import { readVectors } from '../../dist/formats/embeddings/read.js';
import { createTagger } from '../../dist/index.js';
import { nameOf } from '../../dist/text/entity.js';
import { command, inTurns, python, report } from './measure.js';

const EPOCHS = 10;
const linesOf = (path) => readFileSync(path, 'utf8').trim().split('\n');

/** On the training pairs, which are the most. No vector has seen their labels. */
async function aucOf(path, dataset, suffix) {
  const { listed } = await readVectors(path);
  const rows = linesOf(join(dataset, 'train/siamese_contexts.txt')).map((line) => line.split('\t'));
  const vectorOf = (entity) => listed.get(nameOf(entity) + suffix);
  return pairMetrics(
    rows.map((row) => Number(row[4])),
    rows.map(([a, b]) => cosine(vectorOf(a), vectorOf(b))),
  ).auc.toFixed(3);
}

/** Needs corpus.txt in the dataset. The concept ids are taken out of it, or the peers' subwords would read them. */
export async function embed({ dataset, threads, scratch }) {
  const corpus = readFileSync(join(dataset, 'corpus.txt'), 'utf8');
  const [ours, theirs, out] = ['ours.txt', 'theirs.txt', 'vectors.bin'].map((name) => join(scratch, name));
  writeFileSync(ours, corpus.replace(/\|\|\S+/g, '||0||'));
  writeFileSync(theirs, corpus.replace(/\|\|\S+/g, ''));
  for (const kind of ['skipgram', 'fasttext']) {
    const { seconds } = command([
      'embed',
      ours,
      '--out',
      out,
      '--kind',
      kind,
      '--min_count=3',
      '--epochs',
      EPOCHS,
      '--threads',
      threads,
    ]);
    const auc = await aucOf(out, dataset, '||0||');
    for (const peer of ['gensim', 'fasttext']) {
      const peerSeconds = python('text_peers.py', peer, kind, theirs, out, EPOCHS, threads);
      report(
        `embed ${kind}, beside ${peer}`,
        seconds,
        peerSeconds,
        's',
        `AUC ${auc} against ${await aucOf(out, dataset, '')}`,
      );
    }
  }
}

export function tag({ task, rounds, scratch }) {
  const [rules, text] = [join(task, 'known.txt'), readFileSync(join(task, 'text.txt'), 'utf8')];
  const [input, out] = [join(scratch, 'input.txt'), join(scratch, 'output.txt')];
  const replace = (...flags) => command(['tag', input, '--synonyms', rules, '--replace', ...flags], out);
  writeFileSync(input, text.repeat(Math.ceil(3e7 / text.length)));
  const { ours, smart, peer } = inTurns(rounds, {
    ours: () => replace().seconds,
    smart: () => replace('--match', 'smart').seconds,
    peer: () => python('text_peers.py', 'flashtext', rules, input, out),
  });
  report('tag --replace, 30 MB', ours, peer, 's');
  report('the same with --match smart', smart, peer, 's');
  const { megabytes } = replace();
  writeFileSync(input, text.repeat(Math.ceil(3e8 / text.length)));
  console.log(`peak memory: ${megabytes} MB for 30 MB of text, ${replace().megabytes} MB for 300 MB`);

  // The added terms are made of the text's own words, so that the matcher has to follow them some way.
  const [random, words, lines] = [new Random(1), [...new Set(text.match(/[a-z]{3,}/g))], text.split('\n')];
  const real = random.sample(linesOf(join(task, 'terms.txt')), 1000);
  const timed = (added) => {
    const tagger = createTagger(
      [
        ...real,
        ...range(added).map(() =>
          range(2 + random.below(2))
            .map(() => random.pick(words))
            .join(' '),
        ),
      ].map((term) => [term]),
    );
    return () => {
      const start = performance.now();
      for (const _ of range(4)) for (const line of lines) tagger.tag(line);
      return performance.now() - start;
    };
  };
  const { few, many } = inTurns(7, { few: timed(0), many: timed(99000) });
  console.log(`100,000 terms take ${(many / few).toFixed(2)} times as long as 1,000`);
}
