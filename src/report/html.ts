// HTML templates that escape every inserted value, unless it is `Markup` made here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/package.js';

export class Markup {
  constructor(readonly source: string) {}
}

type Insert = Markup | string | number | undefined | false | Insert[];

function render(value: Insert): string {
  if (value instanceof Markup) return value.source;
  if (Array.isArray(value)) return value.map(render).join('');
  return value === undefined || value === false
    ? ''
    : String(value).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...values: Insert[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(''));
}

/** The first row is the header. */
export function table([header, ...rows]: string[][]): Markup {
  const cells = (row: string[]): Markup[] => row.map((cell) => html`<td>${cell}</td>`);
  return html`<table class="figures"><thead><tr>${header.map((cell) => html`<th>${cell}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody></table>`;
}

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#8a8a8a'];

const STYLE = `
:root { color-scheme: light dark; --ink: #1c2330; --soft: #5d6778; --line: #d9dee7; --paper: #fff; --panel: #f5f7fa;
  --accent: #0072b2; --mark: #ffe9a8; --good: #00785a; --bad: #c03a1c; }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ef; --soft: #9aa4b5; --line: #333b49; --paper: #14181f;
  --panel: #1d232d; --accent: #56b4e9; --mark: #5c4a12; --good: #43c9a0; --bad: #ff8f70; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1120px; padding: 24px; font: 15px/1.5 system-ui, sans-serif; color: var(--ink);
  background: var(--paper); overflow-wrap: anywhere; }
h1 { font-size: 24px; margin: 0 0 4px; }
h2 { font-size: 18px; margin: 32px 0 8px; }
h3 { font-size: 15px; margin: 0 0 4px; }
mark { background: var(--mark); color: inherit; border-radius: 3px; padding: 0 2px; font-weight: 600; }
button, input, select, textarea { font: inherit; color: inherit; background: var(--panel); border: 1px solid var(--line);
  border-radius: 6px; padding: 4px 10px; }
button { cursor: pointer; }
button:hover { border-color: var(--accent); }
.soft { color: var(--soft); }
.card { background: var(--panel); border-radius: 8px; padding: 10px 14px; margin-bottom: 8px; }
.card p { margin: 4px 0; }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr)); gap: 16px 32px; }
.figures { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.figures td, .figures th { padding: 2px 0 2px 28px; text-align: right; border-bottom: 1px solid var(--line); }
.figures td:first-child, .figures th:first-child { padding-left: 0; text-align: left; }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 2px; margin-right: 5px; }
.legend > span { margin-right: 14px; }
svg text { fill: var(--soft); font-size: 12px; }`;

export function legend(entries: { label: string; colour: string }[]): Markup {
  const entry = ({ label, colour }: (typeof entries)[number]): Markup =>
    html`<span><i class="swatch" style="background:${colour}"></i>${label}</span> `;
  return html`<div class="legend soft">${entries.map(entry)}</div>`;
}

/** A whole page that loads nothing from elsewhere. `style` is the project's own, never a user's text. */
export function page(title: string, body: Markup, style = ''): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>${title}</title><style>${new Markup(STYLE + style)}</style></head>
<body>${body}</body></html>
`.source;
}

/** Inlines the bundle dist/pages/`name`.js, and the JSON that it reads with `pageData`. */
export function script(name: string, data: unknown = null): Markup {
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  const code = readFileSync(join(PACKAGE_ROOT, 'dist/pages', `${name}.js`), 'utf8');
  return new Markup(`<script type="application/json" id="data">${json}</script><script>${code}</script>`);
}
