import { range } from '../base/collections.js';
import { COLOURS, html, legend, type Markup } from './html.js';

export interface Series {
  label: string;
  points: [x: number, y: number][];
  /** Defaults to the entry of `COLOURS` at the series' index. */
  colour?: string;
}

export interface ChartOptions {
  /** A labelled vertical line. */
  mark?: { x: number; label: string };

  /** Labels for x = 1, 2, and so on. With them, the x axis spans all categories and the y axis includes 0. */
  categories?: string[];
}

interface Axis {
  ticks: number[];
  place(value: number): string;
}

const WIDTH = 500;
const HEIGHT = 290;
// The plot's edges, which leave room for the axes' labels.
const LEFT = 56;
const RIGHT = 486;
const TOP = 10;
const BOTTOM = 246;
const MAX_POINTS = 600;

/** A linear axis between two pixel positions, with ticks at round numbers that cover the values. */
function axis(values: number[], from: number, to: number, minStep = 1e-4): Axis {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = Math.max((high - low) / 5, minStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough * 0.999) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const steps = Math.max(1, Math.ceil(high / step - 1e-9) - first);
  return {
    ticks: range(steps + 1).map((tick) => Number(((first + tick) * step).toPrecision(10))),
    place: (value) => (from + ((to - from) * (value / step - first)) / steps).toFixed(1),
  };
}

function thinned({ label, points, colour }: Series, place: number): Required<Series> {
  const every = Math.ceil(points.length / MAX_POINTS);
  return {
    label,
    colour: colour ?? COLOURS[place % COLOURS.length],
    points: points.filter((_, index) => index % every === 0 || index === points.length - 1),
  };
}

export function lineChart(
  title: string,
  [xLabel, yLabel]: [string, string],
  given: Series[],
  { mark, categories }: ChartOptions = {},
): Markup {
  const series = given.map(thinned);
  const points = series.flatMap((line) => line.points);

  const xs = categories ? [1, categories.length] : points.map(([value]) => value);
  const x = axis(xs, LEFT, RIGHT, xs.every(Number.isInteger) && Math.min(...xs) > 0 ? 1 : undefined);

  const y = axis([...(categories ? [0] : []), ...points.map(([, value]) => value)], BOTTOM, TOP);
  const draw = ({ points: line, colour }: Required<Series>): Markup => html`
<polyline fill="none" stroke="${colour}" stroke-width="2" points="${line.map(([a, b]) => `${x.place(a)},${y.place(b)}`).join(' ')}"/>
${line.length <= 30 && line.map(([a, b]) => html`<circle cx="${x.place(a)}" cy="${y.place(b)}" r="3" fill="${colour}"/>`)}`;
  return html`<div><h3>${title}</h3>${legend(series)}
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">
${y.ticks.map(
  (tick) => html`<line x1="${LEFT}" x2="${RIGHT}" y1="${y.place(tick)}" y2="${y.place(tick)}" stroke="var(--line)"/>
<text x="${LEFT - 6}" y="${y.place(tick)}" dy="4" text-anchor="end">${tick}</text>`,
)}
${x.ticks.map((tick) => html`<text x="${x.place(tick)}" y="${BOTTOM + 18}" text-anchor="${categories ? (tick === 1 ? 'start' : tick === x.ticks.at(-1) ? 'end' : 'middle') : 'middle'}">${categories ? categories[tick - 1] : tick}</text>`)}
${mark && html`<line x1="${x.place(mark.x)}" x2="${x.place(mark.x)}" y1="${TOP}" y2="${BOTTOM}" stroke="var(--soft)" stroke-dasharray="4 3"/><text x="${x.place(mark.x)}" y="${(TOP + BOTTOM) / 2}" dx="${mark.x === x.ticks[0] ? 5 : -5}" text-anchor="${mark.x === x.ticks[0] ? 'start' : 'end'}">${mark.label}</text>`}
<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 6}" text-anchor="middle">${xLabel}</text>
<text transform="translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">${yLabel}</text>
${series.map(draw)}</svg></div>`;
}
