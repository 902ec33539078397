// senses.html: each term's senses, with their shares, nearest terms and typical uses.
import { sum } from '../base/collections.js';
import { counted } from '../base/strings.js';
import type { Sense } from '../senses/describe.js';
import type { TermSenses } from '../senses/of-corpus.js';
import { COLOURS, html, type Markup, page } from './html.js';
import { lineChart } from './line-chart.js';

const STYLE = `.bar { display: flex; gap: 1px; height: 14px; margin: 6px 0 10px; } nav a { margin-right: 12px; 
color: var(--accent); white-space: nowrap; }
.status { color: var(--bad); font-weight: 600; }`;

const colourOf = (sense: number): string => COLOURS[sense % COLOURS.length];

function senseCard({ share, neighbours, examples }: Sense, sense: number, status?: string): Markup {
  return html`<div class="card"><h3><i class="swatch" style="background:${colourOf(sense)}"></i>Sense ${sense + 1}, ${Math.round(100 * share)}%${
    neighbours.length > 0 && `: ${neighbours.map(({ term }) => term).join(', ')}`
  } ${status && html`<span class="status">(${status})</span>`}</h3>
${examples.map(({ before, term, after }) => html`<p class="soft">${before}<mark>${term}</mark>${after}</p>`)}</div>`;
}

function sharesOverTime({ senses, periods: counts = [] }: TermSenses, periods: string[]): Markup {
  const series = senses.map((_, sense) => ({
    label: `sense ${sense + 1}`,
    colour: colourOf(sense),
    points: counts.flatMap((all, at): [number, number][] =>
      sum(all) > 0 ? [[at + 1, (100 * all[sense]) / sum(all)]] : [],
    ),
  }));
  return lineChart('Shares over time', ['period', '% of uses'], series, { categories: periods });
}

function section(found: TermSenses, place: number, periods: string[]): Markup {
  const { term, uses, senses, change, between, status, newSenses, vanishedSenses } = found;
  const statusOf = (sense: number): string | undefined =>
    newSenses?.includes(sense) ? 'new' : vanishedSenses?.includes(sense) ? 'vanished' : undefined;
  const moved =
    between && `, and a change of ${change?.toFixed(3)} from ${periods[between[0]]} to ${periods[between[1]]}`;
  return html`<h2 id="t${place}">${term} ${status && html`<span class="status">${status}</span>`}</h2>
<div class="soft">${uses === 0 ? 'The text does not have it.' : `${counted(uses, 'use')} in ${counted(senses.length, 'sense')}${moved ?? ''}.`}</div>
<div class="bar">${senses.map(({ share }, sense) => html`<span style="flex:${share};background:${colourOf(sense)}"></span>`)}</div>
<div class="columns"><div>${senses.map((one, sense) => senseCard(one, sense, statusOf(sense)))}</div>${periods.length > 1 && senses.length > 1 && sharesOverTime(found, periods)}</div>`;
}

export function sensesPage(terms: TermSenses[], periods: string[]): string {
  const order = periods.length > 1 ? ' The terms that changed most come first.' : '';
  const body = html`<h1>Senses</h1>
<p class="soft">${counted(sum(terms.map(({ uses }) => uses)), 'use')} of ${counted(terms.length, 'term')}, grouped without labels. Each sense has its share, its nearest terms and its most typical uses.${order}</p>
<nav>${terms.map(({ term, senses }, place) => html`<a href="#t${place}">${term} (${senses.length})</a> `)}</nav>
${terms.map((found, place) => section(found, place, periods))}`;
  return page('SynonymNet senses', body, STYLE);
}
