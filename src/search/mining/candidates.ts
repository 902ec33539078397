// Generates the candidate rules of a query log, and collects the evidence for each.

import { groupBy } from '../../base/collections.js';
import { reportAndYield, type Task } from '../../base/task.js';
import { abbreviates, typoCost } from '../../names/compare.js';
import { compareIdentifiers } from '../../names/identifiers.js';
import { spell } from '../../names/spelling.js';
import type { Relation } from '../../rules/pairs.js';
import { type Lexicon, RELATED } from '../../text/lexicon.js';
import { ClickCandidates } from './click-candidates.js';
import { QueryCorrector } from './corrections.js';
import { EvidenceCollector, type RuleEvidence } from './evidence.js';
import type { SearchLog, Typed } from './log.js';
import type { Replayer } from './replay.js';

/** Two phrases are spelling variants if their typing distance per letter is at most this. */
const TYPOS_PER_LETTER = 0.3;
const MIN_ABBREVIATION = 0.6;

export interface Candidate {
  typed: Typed;
  meant: string[];
  relation: Relation;
  /** Whether only the clicks propose it. */
  fromClicks: boolean;
  /** Whether the typed word is neither in the documents nor in the lexicon. */
  isUnknown: boolean;
  evidence: RuleEvidence;
}

function relationOf(typed: string[], meant: string[]): Relation {
  const [x, y] = [typed.join(''), meant.join('')];
  if (typoCost(x, y, 4) <= TYPOS_PER_LETTER * Math.max(4, x.length)) return 'spelling';
  return Math.max(abbreviates(x, meant), abbreviates(y, typed)) >= MIN_ABBREVIATION ? 'abbreviation' : 'synonym';
}

export async function findCandidates(
  log: SearchLog,
  replayer: Replayer,
  lexicon: Lexicon | undefined,
  task: Task,
): Promise<Candidate[]> {
  const { collection } = log;
  const [corrector, clicks] = [new QueryCorrector(collection, lexicon), new ClickCandidates(log)];
  const collector = new EvidenceCollector(log, clicks, replayer, lexicon);
  const { stopWords } = collection.language;
  const areSynonyms = (...names: string[][]): boolean => {
    const [x, y] = names.map((name) => collector.entryOf(name.join(' ')));
    return RELATED.same(x, y) + RELATED.near(x, y) > 0;
  };
  const candidates: Candidate[] = [];
  for (const [done, typed] of [...log.typed.values()].entries()) {
    if (done % 200 === 0)
      await reportAndYield(task, { stage: 'replaying queries', done, total: log.typed.size, unit: 'phrases' });
    const { words } = typed;
    if (!/\p{L}/u.test(words.join('')) || words.every((word) => stopWords.has(word))) continue;
    const clickEvidence = clicks.evidenceOn(words);
    const isRelated = (other: string[]): boolean => relationOf(words, other) !== 'synonym' || areSynonyms(words, other);
    const corrections = corrector.corrections(words);
    const all = [
      ...corrections,
      ...(clicks.isName(words) ? clicks.candidatesFor(words, clickEvidence, isRelated) : []),
    ];
    const isUnknown = words.length === 1 && !corrector.isRealWord(words[0]);
    // Inflections of one phrase count as one candidate, because the engine stems them.
    for (const [phrase, [meant]] of groupBy(all, (other) => collection.phraseOf(other))) {
      const [from, to] = [collection.phraseOf(words), phrase].map((name) => name.split(' '));
      // A phrase that contains all the typed words needs no rule, because the search already finds it.
      const isPadded = from.every((stem) => to.includes(stem));
      if (isPadded || compareIdentifiers(spell(words.join(' ')), spell(meant.join(' '))).conflict) continue;
      const relation = relationOf(words, meant);
      // A real word is not corrected to a similar word, unless they are synonyms or one is a prefix of the other.
      const isRespelling = relation === 'spelling' && words.length === 1 && words[0] !== meant.join('');
      if (
        isRespelling &&
        !isUnknown &&
        !areSynonyms(words, meant) &&
        !meant[0].startsWith(words[0]) &&
        !words[0].startsWith(meant[0])
      )
        continue;
      candidates.push({
        typed,
        meant,
        relation,
        fromClicks: !corrections.includes(meant),
        isUnknown,
        evidence: collector.collect(words, meant, clickEvidence, relation === 'spelling'),
      });
    }
  }
  return candidates;
}
