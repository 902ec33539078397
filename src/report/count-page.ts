import { sum } from '../base/collections.js';
import { counted } from '../base/strings.js';
import type { ConceptCount } from '../tagging/count.js';
import { COLOURS, html, legend, type Markup, page } from './html.js';
import { lineChart } from './line-chart.js';

const MAX_BARS = 500;
const MAX_CHARTS = 40;
const STYLE = `
.concept { display: grid; grid-template-columns: minmax(120px, 1fr) 70px 4fr; gap: 12px; margin: 10px 0; }
.concept > b { text-align: right; font-variant-numeric: tabular-nums; }
.bar { display: flex; gap: 1px; height: 20px; min-width: 3px; }
.legend { font-size: 13px; }`;

function bar({ name, id, count, names }: ConceptCount, most: number): Markup {
  const rest = names.slice(COLOURS.length - 1);
  const shown =
    rest.length > 1
      ? [
          ...names.slice(0, COLOURS.length - 1),
          { name: `${rest.length} others`, count: sum(rest.map((part) => part.count)) },
        ]
      : names;
  const parts = shown.map((part, at) => ({
    ...part,
    colour: COLOURS[at],
    label: `${part.name} ${Math.round((100 * part.count) / count)}%`,
  }));
  return html`<div class="concept"><span>${name} ${id && html`<small class="soft">${id}</small>`}</span><b>${count.toLocaleString('en')}</b><div>
<div class="bar" style="width:${((100 * count) / most).toFixed(2)}%">${parts.map(
    (part) =>
      html`<span style="flex:${part.count};background:${part.colour}" title="${part.name}: ${part.count}"></span>`,
  )}</div>${legend(parts)}</div></div>`;
}

/** A line chart of each name's share of a concept's mentions, by period. */
function sharesOverTime({ name, names, periods = [] }: ConceptCount): Markup {
  const series = names.slice(0, COLOURS.length - 1).map((one) => ({
    label: one.name,
    points: periods.flatMap((part, at): [number, number][] =>
      part.count > 0 ? [[at + 1, 100 * (part.names.find((other) => other.name === one.name)?.share ?? 0)]] : [],
    ),
  }));
  return lineChart(name, ['period', '% of mentions'], series, { categories: periods.map(({ period }) => period) });
}

/** A stacked bar for each of the `top` concepts. They come most frequent first. */
export function countPage(concepts: ConceptCount[], top = MAX_BARS): string {
  const drawn = concepts.slice(0, Math.min(top, MAX_BARS));
  const cut = concepts.length > drawn.length ? `; the first ${drawn.length} are drawn` : '';
  const changing = drawn
    .filter(({ names, periods = [] }) => names.length > 1 && periods.length > 1)
    .slice(0, MAX_CHARTS);
  const body = html`<h1>Concepts by frequency</h1>
<p class="soft">${counted(sum(concepts.map(({ count }) => count)), 'mention')} of ${counted(concepts.length, 'concept')}${cut}.</p>
${drawn.map((concept) => bar(concept, concepts[0].count))}
${changing.length > 0 && html`<h2>Names over time</h2><div class="columns">${changing.map(sharesOverTime)}</div>`}`;
  return page('SynonymNet counts', body, STYLE);
}
