import { html, page, script } from '../report/html.js';
import type { ReviewData } from './core/types.js';

const STYLE = `
body { padding-top: 0; padding-bottom: 60px; }
header, footer { z-index: 1; background: var(--paper); }
header { position: sticky; top: 0; padding: 14px 0 8px; border-bottom: 1px solid var(--line); }
footer { position: fixed; inset: auto 0 0; padding: 6px; text-align: center; border-top: 1px solid var(--line); font-size: 13px; }
@media (max-width: 700px), (max-height: 500px) { header { position: static; } footer { display: none; } }
.bar { display: flex; flex-wrap: wrap; gap: 6px 10px; align-items: center; }
header > .bar, main > .bar, .editor > .bar { margin-bottom: 8px; }
.grows, .bar > h3 { flex: 1; min-width: 180px; } .bar > h1, .bar > h3 { margin: 0; } h1 { font-size: 20px; }
nav.grows { min-width: 300px; }
main { margin-top: 12px; } main h2 { margin-top: 20px; } #threshold { padding: 0; }
button[aria-pressed=true] { background: var(--accent); color: var(--paper); } button:disabled { opacity: 0.5; cursor: default; }
button[aria-pressed=true] .problem { color: inherit; }
.problem { color: var(--bad); } [aria-busy=true] { opacity: 0.6; }
kbd { border: 1px solid var(--line); border-radius: 4px; padding: 0 5px; }
.cue { border-left: 3px solid var(--accent); padding-left: 8px; }
.pair { border-left: 4px solid transparent; scroll-margin: 240px 0 220px; }
.pair.current { outline: 2px solid var(--accent); }
.pair[data-verdict=same] { border-color: var(--good); } .pair[data-verdict=unsure] { border-color: var(--soft); }
.pair:is([data-verdict=different], [data-verdict=broader], [data-verdict=narrower]) { border-color: var(--bad); }
.same[aria-pressed=true] { background: var(--good); } .different[aria-pressed=true] { background: var(--bad); }
.score { color: var(--accent); } .place, .said { font-size: 13px; } .place { color: var(--soft); } .place code { color: var(--ink); }
.signal { display: inline-block; width: 122px; margin-right: 12px; font-size: 12px; padding-bottom: 3px;
  background: linear-gradient(to right, var(--accent) var(--share), var(--line) 0) bottom / 100% 3px no-repeat; }
.rule, .action { border-bottom: 1px solid var(--line); padding: 3px 0; } .undone { text-decoration: line-through; }
.line { border-color: transparent; background: none; font-family: ui-monospace, monospace; text-align: left; width: calc(100% - 30px); scroll-margin: 200px 0 60px; }
.editor { margin: 6px 0 10px 30px; }
dialog { width: min(720px, 92vw); color: inherit; background: var(--paper); border: 1px solid var(--line); border-radius: 8px; }
dialog::backdrop { background: #0007; } dialog h2 { margin-top: 0; } pre { white-space: pre-wrap; margin: 0 0 12px; }
dt { font-weight: 600; margin-top: 10px; } dd { margin: 0; max-width: 800px; }`;

/** The review page's HTML. With `data` it works offline; without, it fetches the data from its server. */
export function reviewPage(data?: ReviewData): string {
  return page('SynonymNet review', html`<div id="page">Loading…</div>${script('review', data)}`, STYLE);
}
