import { openCpu } from '../../backend/cpu.js';
import { StringTable } from '../../base/string-table.js';
import { serveRequests } from '../../base/worker-threads.js';
import { TermList } from '../../corpus/term-list.js';
import { Vocabulary } from '../../vectors/vocabulary.js';
import { Names } from '../features/names.js';
import { PairFeatures } from '../features/pair-features.js';
import { rebuildSignals } from '../features/signals/all.js';
import { lexiconFrom } from '../lexicon-choice.js';
import { readEvidence } from '../stages/evidence.js';
import { answering, PairScorer } from './pair-scorer.js';
import type { WorkerSetUp } from './worker-pool.js';

await serveRequests(async ({ neighbours, forests, ...given }: WorkerSetUp) => {
  const terms = new TermList(given.terms);
  const fasttext = new Vocabulary(new StringTable(given.words), given.wordVectors);
  const vectors = { fasttext, ofTerms: given.ofTerms };
  const material = {
    cpu: await openCpu({ backend: given.isPortable ? 'wasm' : 'native', threads: 1 }, {}),
    terms,
    names: new Names(terms.names, vectors.fasttext, given.nameVectors),
    evidence: readEvidence(given.evidence),
    vectors,
    network: { means: given.means },
    neighbours,
    lexicon: lexiconFrom(given.lexicon),
  };
  const signals = await rebuildSignals(material, given.matrices);
  const scorer = new PairScorer(material, new PairFeatures(material, signals, neighbours), forests);
  // Build the reranking signals eagerly, while the main thread is building its own.
  if (forests) void scorer.reranking;
  return answering(scorer);
});
