// One pair on the review page.
import type { ReviewData, ReviewRow } from '../review-data.js';
import type { Decision } from './decisions.js';
import { make, quotation } from './dom.js';

export interface CardContext {
  data: ReviewData;
  /** For a one-way rule, the term on its left-hand side. */
  source?: number;
  /** Whether the pair is in the file at the slider's threshold. */
  inFile: boolean;
  decide(decision?: Decision): void;
}

export function pairCard(row: ReviewRow, { data, source, inFile, decide }: CardContext): HTMLElement {
  const { a, b, score, relation, mentions, signals, contexts, pattern, query } = row;
  const { terms } = data.input;
  const button = (label: string, decision?: Decision): HTMLElement =>
    Object.assign(make('button', decision ?? 'undo', label), { onclick: () => decide(decision) });
  const names = source === undefined ? `${terms[a]} · ${terms[b]}` : `${terms[source]} → ${terms[a + b - source]}`;
  const times = query ? `typed ${mentions[0]} ×` : `${mentions.join(' and ')} mentions`;
  const facts = make('span', 'soft', `${relation} · ${times} · ${inFile ? 'in the file' : 'not in the file'}`);
  const title = make(
    'div',
    'title',
    make('b', 'score', score.toFixed(2)),
    make('h3', '', names),
    facts,
    button('Accept', 'accepted'),
    button('Reject', 'rejected'),
    button('Undo'),
  );
  const quotes = contexts.flatMap((quote, side) => {
    if (query && side === 0) return [make('p', '', make('span', 'soft', 'Query: '), query)];
    return quote ? [quotation(quote)] : query ? [] : [make('p', 'soft', `${terms[side ? b : a]} is not in the text`)];
  });
  const bars = signals.map((value, at) => {
    const bar = make('span', 'signal', `${data.signalNames[at]} ${value.toFixed(2)}`);
    bar.style.setProperty('--share', `${100 * Math.max(0, value)}%`);
    return bar;
  });
  return make(
    'div',
    'card pair',
    title,
    ...(pattern ? [quotation(pattern, 'cue')] : []),
    ...quotes,
    make('div', 'soft', ...bars),
  );
}
