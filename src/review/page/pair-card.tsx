// One pair, with its evidence and its place in the file.

import type { JSX } from 'preact';
import type { Quote } from '../../base/strings.js';
import type { Verdict } from '../../formats/decisions.js';
import { solrLine } from '../../formats/solr.js';
import { everydayThreshold, isEveryday } from '../../rules/everyday.js';
import { isConflict } from '../../rules/verdicts.js';
import { dissentIn, keyOfRow, type ReviewState } from '../core/state.js';
import type { ReviewRow } from '../core/types.js';
import { SIGNAL_MEANINGS } from './help.js';
import type { Session } from './session.js';

const BUTTONS: [Verdict, string][] = [
  ['same', 'Same'],
  ['different', 'Different'],
  ['unsure', 'Unsure'],
];
const BARRED = {
  form: 'these are forms of one word, which a stemmer joins already',
  ambiguous: 'a search could not tell the short name from another word or meaning',
  protected: '--protect lists one of the names',
  harmful: 'the rule would make searches worse, by a replay of the log or by what its words match after stemming',
  signs: "a search engine's tokenizer would drop a name's signs",
};

function whyNotInFile(row: ReviewRow, state: ReviewState, verdict?: Verdict): string {
  if (verdict && verdict !== 'unsure') return `it was answered "${verdict}"`;
  if (row.barred) return BARRED[row.barred];
  if (state.settledByForms.has(keyOfRow(row))) return 'a verdict on other forms of these names holds for them too';
  if (state.scoreOf(row) < state.threshold) return `its score is below the threshold of ${state.threshold.toFixed(2)}`;
  const needed = everydayThreshold(state.threshold);
  if (isEveryday(row, state.decided.input.terms.keyness) && state.scoreOf(row) < needed)
    return `everyday words need a score of ${needed.toFixed(2)}`;
  return state.decided.input.style.overlapping
    ? 'your own rules already say where these names belong'
    : 'each name is in another set';
}

function Quotation({ quote: { before, term, after }, kind }: { quote: Quote; kind?: string }): JSX.Element {
  return (
    <p class={kind}>
      {before}
      <mark>{term}</mark>
      {after}
    </p>
  );
}

interface Props {
  session: Session;
  row: ReviewRow;
  isCurrent: boolean;
  select(): void;
  decide(verdict: Verdict): void;
}

export function PairCard({ session, row, isCurrent, select, decide }: Props): JSX.Element {
  const { state } = session;
  const { quotes, signalNames, input } = state.base.data;
  const answer = session.answerTo(row);
  const rule = state.ruleOf(row);
  const verdicts = state.verdictsOn(row);
  const score = state.scoreOf(row);
  const names = [state.terms[row.a], state.terms[row.b]];
  const proposed = input.oneWayLinks.find(
    ({ from, to }) => from + to === row.a + row.b && (from === row.a || from === row.b),
  );
  const source = rule ? rule.from?.find((name) => names.includes(name)) : proposed && state.terms[proposed.from];
  const isSaved = !answer || session.isSaved(answer);
  return (
    <section
      class={`card pair ${isCurrent ? 'current' : ''}`}
      data-verdict={isSaved ? (answer?.verdict ?? '') : 'saving'}
      onPointerDown={select}
      onFocusIn={select}
    >
      <div class="bar">
        <b class="score" title="The probability that the two names mean the same in this text">
          {score.toFixed(2)}
        </b>
        <h3 title={source && 'A search for the first name also finds the second, and not the reverse'}>
          {source ? `${source} → ${names.find((name) => name !== source)}` : names.join(' · ')}
        </h3>
        <span class="soft">
          {row.relation} · {row.query ? `typed ${row.mentions[0]} times` : `${row.mentions.join(' and ')} mentions`}
        </span>
        {BUTTONS.map(([verdict, label]) => (
          <button
            key={verdict}
            type="button"
            class={verdict}
            aria-pressed={isSaved && answer?.verdict === verdict}
            onClick={() => decide(verdict)}
          >
            {label}
          </button>
        ))}
      </div>
      {row.pattern && <Quotation quote={row.pattern} kind="cue" />}
      {row.query && (
        <p>
          <span class="soft">Query: </span>
          {row.query}
        </p>
      )}
      {row.contexts.map((context, side) => context >= 0 && <Quotation key={names[side]} quote={quotes[context]} />)}
      <p class="place">
        {answer && session.isStale && !state.log.includes(answer) ? (
          '…'
        ) : rule ? (
          <>
            In the file: <code>{solrLine(rule)}</code>
          </>
        ) : (
          `Not in the file: ${whyNotInFile(row, state, answer?.verdict)}.`
        )}
      </p>
      {(answer || verdicts) && (
        <p class={verdicts && (isConflict(verdicts) || dissentIn(verdicts).length > 0) ? 'said problem' : 'said soft'}>
          {isSaved
            ? [...(verdicts?.people ?? []), ...(verdicts?.models ?? [])].map(
                ({ by, verdict, model }) => `${model ? 'The model ' : ''}${by}: ${verdict}. `,
              )
            : 'Saving…'}
          {score !== row.score && `Before the model's answer, the score was ${row.score.toFixed(2)}.`}
        </p>
      )}
      <div class="soft">
        {row.signals.map((value, at) => (
          <span
            key={signalNames[at]}
            class="signal"
            title={SIGNAL_MEANINGS[signalNames[at]]}
            style={{ '--share': `${100 * Math.max(0, value)}%` }}
          >
            {signalNames[at]} {value.toFixed(2)}
          </span>
        ))}
      </div>
    </section>
  );
}
