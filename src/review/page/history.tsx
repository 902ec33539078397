// Conflicts, models' records, and every action with its undo.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../base/strings.js';
import { type Decision, isPairEntry, type PairEntry } from '../../formats/decisions.js';
import { describeModel } from '../../rules/model-evidence.js';
import { verdictIn } from '../../rules/verdicts.js';
import { dissentIn } from '../core/state.js';
import { useKeys } from './keys.js';
import { searched } from './search.js';
import type { Session } from './session.js';

const PAGE = 100;
const PAIRS_NAMED = 3;

const pairOfEntry = ({ term, candidate, rule = 'both' }: PairEntry): string =>
  `${term} ${{ both: '·', adds: '→', becomes: '⇒' }[rule]} ${candidate}`;

function describeAction(entries: Decision[]): string {
  if ('threshold' in entries[0]) return `Threshold ${entries[0].threshold.toFixed(2)}`;
  const named = entries
    .slice(0, PAIRS_NAMED)
    .filter(isPairEntry)
    .map((entry) => `${pairOfEntry(entry)}: ${entry.verdict}`);
  return named.join('; ') + (entries.length > PAIRS_NAMED ? `; ${counted(entries.length, 'pair')} in all` : '');
}

export function History({ session, query }: { session: Session; query: string }): JSX.Element {
  const [limit, setLimit] = useState(PAGE);
  useKeys({ u: () => session.undoLast() });
  const { current, models } = session.state.decided;
  const conflicts = session.state.conflicts();
  const dissent = [...current.pairs.values()].flatMap((pair) =>
    dissentIn(pair).map((model) => [verdictIn(pair) as PairEntry, model]),
  );
  const all = [...current.actions.values()].filter(([entry]) => !('undo' in entry)).reverse();
  const actions = searched(
    all,
    (entries) =>
      entries
        .slice(0, 5000)
        .filter(isPairEntry)
        .flatMap(({ term, candidate }) => [term, candidate]),
    query,
  );
  const choices = (entries: PairEntry[]): JSX.Element[] =>
    entries.map(({ action, by, term, candidate, verdict, rule }) => (
      <button key={action} type="button" onClick={() => session.decide([{ term, candidate, verdict, rule }])}>
        Keep "{verdict}" {rule && `(${rule}) `}by {by}
      </button>
    ));
  const disputes = (kind: string, list: PairEntry[][]): JSX.Element[] =>
    list.slice(0, limit).map((entries) => (
      <div key={pairOfEntry(entries[0]) + entries[1].by} class={`card bar ${kind}`}>
        <h3>
          {entries[0].term} · {entries[0].candidate}
        </h3>
        {choices(entries)}
      </div>
    ));
  return (
    <>
      {conflicts.length > 0 && (
        <>
          <h2>{counted(conflicts.length, 'conflict')}</h2>
          <p class="soft">
            These were decided twice, each time without sight of the other. The later verdict, on the right, counts
            until you choose.
          </p>
          {disputes('conflict', conflicts)}
        </>
      )}
      {models.length > 0 && <h2>Language models</h2>}
      {models.map((model) => (
        <p key={model.model}>{describeModel(model)}.</p>
      ))}
      {dissent.length > 0 && (
        <p class="soft">
          A model disagrees with a person on {counted(dissent.length, 'pair')}. The person's verdict, on the left,
          counts.
        </p>
      )}
      {disputes('dissent', dissent)}
      <h2>{counted(actions.length, 'action')}</h2>
      {actions.slice(0, limit).map((entries) => {
        const [{ action, time, by }] = entries;
        const isUndone = current.undone.has(action);
        return (
          <div key={action} class="action bar">
            <span class={isUndone ? 'undone grows' : 'grows'}>{describeAction(entries)}</span>
            <span class="soft">
              {by}
              {time && `, ${new Date(time).toLocaleString()}`}
            </span>
            <button type="button" onClick={() => session.toggle(action)}>
              {isUndone ? 'Redo' : 'Undo'}
            </button>
          </div>
        );
      })}
      {Math.max(actions.length, conflicts.length, dissent.length) > limit && (
        <button type="button" onClick={() => setLimit(limit + 5 * PAGE)}>
          More
        </button>
      )}
    </>
  );
}
