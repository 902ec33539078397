// The page at / of the HTTP service.
import { html, page, script } from '../report/html.js';

const STYLE = `
input, textarea { width: 100%; margin-bottom: 8px; }
output { display: block; margin-top: 8px; }
a { color: var(--accent); }
.shortcut { border: 0; padding: 0; background: none; color: var(--accent); text-decoration: underline; } .error { color: var(--bad); }`;

export function servicePage(): string {
  const name = (
    field: string,
    label: string,
  ) => html`<div><input name="${field}" placeholder="${label}" aria-label="${label}" required>
<textarea name="${field}Contexts" rows="3" placeholder="Sentences that hold it, one on each line; or none, for the run's own" aria-label="Contexts"></textarea></div>`;
  const body = html`<h1>SynonymNet</h1><p class="soft">The routes are described in <a href="openapi.json">openapi.json</a>.</p>
<form id="similar"><h2>Similar terms</h2><input name="term" placeholder="A term" aria-label="Term" required><button>Find</button><output></output></form>
<form id="link"><h2>Link the mentions in a text</h2><textarea name="text" rows="3" aria-label="Text" required></textarea><button>Link</button><output></output></form>
<form id="match"><h2>Match two names</h2><div class="columns">${name('a', 'First name')}${name('b', 'Second name')}</div><button>Match</button><output></output></form>
${script('service')}`;
  return page('SynonymNet', body, STYLE);
}
