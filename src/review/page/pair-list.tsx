// The queue of questions, or the pairs that a search and the filters leave.

import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { sum } from '../../base/collections.js';
import { counted } from '../../base/strings.js';
import { type Answer, isPairEntry, type Verdict } from '../../formats/decisions.js';
import { RELATIONS } from '../../rules/pairs.js';
import { keyOfRow } from '../core/state.js';
import type { ReviewRow } from '../core/types.js';
import type { ViewProps } from './confirmation.js';
import { useKeys } from './keys.js';
import { PairCard } from './pair-card.js';
import { searched } from './search.js';
import type { Session } from './session.js';

/** How many cards are rendered before and after the current one. */
const DRAWN = { before: 20, after: 25 };
const PLACES = {
  open: 'Open questions',
  in: 'In the file',
  out: 'Not in the file',
  answered: 'Answered',
  all: 'All pairs',
};
type Place = keyof typeof PLACES;

function rowsOf(session: Session, place: Place, relation: string, query: string): ReviewRow[] {
  const { state } = session;
  const holds: Record<Place, (row: ReviewRow) => boolean> = {
    open: () => true,
    all: () => true,
    in: (row) => !!state.ruleOf(row),
    out: (row) => !state.ruleOf(row),
    answered: (row) => !!state.verdictsOn(row),
  };
  // A search covers all pairs, not only the open questions.
  const rows = place === 'open' && !query.trim() ? session.questions : state.allRows();
  const kept = rows.filter((row) => holds[place](row) && (!relation || row.relation === relation));
  return searched(kept, ({ a, b }) => [state.terms[a], state.terms[b]], query);
}

const currentCard = (): Element | null => document.querySelector('.pair.current');

function isInView(card: Element | null): boolean {
  const { top = 0, bottom = 0 } = card?.getBoundingClientRect() ?? {};
  return (
    top < innerHeight - 20 && bottom > (document.querySelector('header')?.getBoundingClientRect().bottom ?? 0) + 20
  );
}

export function PairList({ session, query, propose }: ViewProps): JSX.Element {
  const { state } = session;
  const [[place, relation], setFilters] = useState<[Place, string]>(['open', '']);
  const [, redraw] = useState({});
  const fresh = useMemo(
    () => state && rowsOf(session, place, relation, query),
    [session, state, place, relation, query],
  );
  // Keystrokes can arrive faster than the page renders, so the cursor is kept in a ref and not in state.
  const view = useRef({
    of: [] as unknown[],
    fresh,
    rows: fresh,
    cursor: 0,
    seen: 0,
    extra: 0,
    scrolls: false,
  }).current;
  const of = [place, relation, query, state.base];
  if (of.some((value, at) => value !== view.of[at]))
    Object.assign(view, { of, fresh, rows: fresh, cursor: 0, seen: 0, extra: 0, scrolls: true });
  if (view.fresh !== fresh) {
    // The cards already visited and the next one keep their places. The rest take the queue's new order.
    const kept = view.rows.slice(0, view.seen + 2);
    const keys = new Set(kept.map(keyOfRow));
    Object.assign(view, { fresh, rows: [...kept, ...fresh.filter((row) => !keys.has(keyOfRow(row)))] });
  }

  const select = (index: number, scrolls = true): void => {
    view.cursor = Math.max(0, Math.min(view.rows.length - 1, index));
    Object.assign(view, { seen: Math.max(view.seen, view.cursor), scrolls });
    redraw({});
  };
  useLayoutEffect(() => {
    if (view.scrolls) currentCard()?.scrollIntoView({ block: 'nearest' });
    view.scrolls = false;
  });
  const answerOf = ({ a, b }: ReviewRow, verdict: Verdict): Answer => ({
    term: state.terms[a],
    candidate: state.terms[b],
    verdict,
  });
  const decide = (index: number, verdict: Verdict): void => {
    const row = view.rows[index];
    if (!row) return;
    select(index + 1);
    session.decide([answerOf(row, verdict)]);
  };
  // A key never decides a card that cannot be seen: it first brings the card into view.
  const byKey = (verdict: Verdict) => (): void =>
    view.scrolls || isInView(currentCard()) ? decide(view.cursor, verdict) : select(view.cursor);
  const [down, up] = [1, -1].map((step) => (): void => select(view.cursor + step));
  useKeys({
    ...{ j: down, ArrowDown: down, k: up, ArrowUp: up },
    ...{ a: byKey('same'), r: byKey('different'), b: byKey('broader'), n: byKey('narrower'), s: byKey('unsure') },
    u() {
      const undone = session.undoLast().filter(isPairEntry);
      const key = undone.length === 1 ? state.keyOfNames([undone[0].term, undone[0].candidate]) : undefined;
      if (key === undefined) return;
      if (!view.rows.some((row) => keyOfRow(row) === key))
        view.rows = view.rows.toSpliced(view.cursor, 0, state.rowOf(key));
      select(view.rows.findIndex((row) => keyOfRow(row) === key));
    },
  });

  const proposeAll = (verdict: 'same' | 'different'): void => {
    const now = session.refresh();
    const open = view.rows.filter((row) => !now.verdictsOn(row)?.people.length && !row.barred);
    const wrong = Math.round(sum(open.map((row) => (verdict === 'same' ? 1 - now.scoreOf(row) : now.scoreOf(row)))));
    propose({
      title: `Answer "${verdict}" to ${counted(open.length, 'pair')} unread?`,
      remark: `By their scores, that is wrong for about ${wrong.toLocaleString('en')} of them.`,
      entries: session.entriesFor(
        open.map((row) => answerOf(row, verdict)),
        true,
      ),
    });
  };
  const filter = (changed: [Place, string], menu: HTMLElement): void => {
    setFilters(changed);
    // A menu that kept the focus would swallow the shortcuts.
    menu.blur();
  };
  const [first, end] = [Math.max(0, view.cursor - DRAWN.before), view.cursor + DRAWN.after + view.extra];
  const showMore = (): void => {
    view.extra += DRAWN.after;
    redraw({});
  };
  return (
    <>
      <div class="bar">
        <select
          id="place"
          aria-label="Pairs"
          value={place}
          onChange={({ currentTarget }) => filter([currentTarget.value as Place, relation], currentTarget)}
        >
          {Object.entries(PLACES).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
        <select
          id="relation"
          aria-label="Relation"
          value={relation}
          onChange={({ currentTarget }) => filter([place, currentTarget.value], currentTarget)}
        >
          <option value="">All relations</option>
          {RELATIONS.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
        <span id="listed" class="soft grows">
          {counted(fresh.length, 'pair')}
        </span>
        <button type="button" id="accept-all" onClick={() => proposeAll('same')}>
          All the same…
        </button>
        <button type="button" id="reject-all" onClick={() => proposeAll('different')}>
          All different…
        </button>
      </div>
      {first > 0 && (
        <button type="button" onClick={() => select(first - 1)}>
          Earlier pairs
        </button>
      )}
      {view.rows.slice(first, end).map((row, at) => (
        <PairCard
          key={keyOfRow(row)}
          session={session}
          row={row}
          isCurrent={first + at === view.cursor}
          select={() => first + at !== view.cursor && select(first + at, false)}
          decide={(verdict) => decide(first + at, verdict)}
        />
      ))}
      {view.rows.length === 0 && (
        <p class="soft">No pair to show. Your own rules, and the form for adding one, are under Rules.</p>
      )}
      {view.rows.length > end && (
        <button type="button" id="more" onClick={showMore}>
          More pairs
        </button>
      )}
    </>
  );
}
