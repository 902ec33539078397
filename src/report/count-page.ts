import type { ConceptCount } from '../apply/tag-files.js';
import { sum } from '../base/collections.js';
import { counted } from '../base/strings.js';
import { COLOURS, html, legend, type Markup, page } from './html.js';

const MOST_BARS = 500;
const STYLE = `
.concept { display: grid; grid-template-columns: minmax(120px, 1fr) 70px 4fr; gap: 12px; margin: 10px 0; }
.concept > b { text-align: right; font-variant-numeric: tabular-nums; }
.bar { display: flex; gap: 1px; height: 20px; min-width: 3px; }
.legend { font-size: 13px; }`;

function bar({ name, count, names }: ConceptCount, most: number): Markup {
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
  return html`<div class="concept"><span>${name}</span><b>${count.toLocaleString('en')}</b><div>
<div class="bar" style="width:${((100 * count) / most).toFixed(2)}%">${parts.map(
    (part) =>
      html`<span style="flex:${part.count};background:${part.colour}" title="${part.name}: ${part.count}"></span>`,
  )}</div>${legend(parts)}</div></div>`;
}

/** A stacked bar for each concept. They come most frequent first. */
export function countPage(concepts: ConceptCount[]): string {
  const cut = concepts.length > MOST_BARS ? `; the first ${MOST_BARS} are drawn` : '';
  const body = html`<h1>Concepts by frequency</h1>
<p class="soft">${counted(sum(concepts.map(({ count }) => count)), 'mention')} of ${counted(concepts.length, 'concept')}${cut}.</p>
${concepts.slice(0, MOST_BARS).map((concept) => bar(concept, concepts[0].count))}`;
  return page('SynonymNet counts', body, STYLE);
}
