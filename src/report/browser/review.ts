// The review page's script.

import { append } from '../../base/collections.js';
import { makeRules } from '../../discovery/output/rules.js';
import type { SectionedRule } from '../../discovery/output/sections.js';
import { sectionedFile } from '../../discovery/output/sections.js';
import { pairKey } from '../../discovery/pairs.js';
import type { Rule } from '../../formats/solr.js';
import type { ReviewData, ReviewRow } from '../review-data.js';
import { type Decision, Decisions } from './decisions.js';
import { byId, make, pageData } from './dom.js';
import { pairCard } from './pair-card.js';

/** Cards are drawn this many at a time, as the page scrolls. */
const PAGE = 60;

const data = pageData<ReviewData>();
const { terms } = data.input;
const list = byId('list');
const [search, slider, relation, shown, order] = ['search', 'threshold', 'relation', 'shown', 'order'].map(
  byId<HTMLInputElement>,
);
const decisions = new Decisions(data, () => {
  byId('warning').textContent = 'This browser does not keep decisions across a reload. Download them before you leave.';
});
const sourceOf = new Map(data.input.oneWay.map(({ from, to }) => [pairKey(from, to), from]));
const currentRules = (): SectionedRule[] => makeRules(decisions.applied(), Number(slider.value));

let rows: ReviewRow[] = [];
let cards: HTMLElement[] = [];
let cursor = 0;
/** By name, the rules that have it. Undefined when a decision or the slider has outdated it. */
let rulesByName: Map<string, Rule[]> | undefined;
let isInFile = (_: ReviewRow): boolean => false;
/** What the last "accept all" took, so that it can be taken back. */
let lastBatch: ReviewRow[] = [];

const undecided = (): ReviewRow[] => rows.filter((row) => !decisions.of(row));

function showStatus(): void {
  byId('status').textContent =
    `${rows.length} pairs · ${decisions.named('accepted').length} accepted · ${decisions.named('rejected').length} rejected`;
  byId('all').textContent = `Accept the ${undecided().length} undecided`;
  byId('back').hidden = lastBatch.length === 0;
  for (const [index, card] of cards.entries()) card.dataset.verdict = decisions.of(rows[index]) ?? '';
}

function select(index: number): void {
  cards[cursor]?.classList.remove('current');
  cursor = Math.max(0, Math.min(rows.length - 1, index));
  while (cards.length < Math.min(rows.length, cursor + 10)) showMore();
  cards[cursor]?.classList.add('current');
  cards[cursor]?.scrollIntoView({ block: 'nearest' });
}

/** A decision does not sort or filter the list again, so the cards stay in place. */
function decideAll(chosen: ReviewRow[], decision?: Decision): void {
  decisions.set(chosen, decision);
  rulesByName = undefined;
  showStatus();
}

function decide(index: number, decision?: Decision): void {
  if (!rows[index]) return;
  decideAll([rows[index]], decision);
  select(decision ? index + 1 : index);
}

function showMore(): void {
  for (const row of rows.slice(cards.length, cards.length + PAGE)) {
    const index = cards.length;
    const card = pairCard(row, {
      data,
      source: sourceOf.get(pairKey(row.a, row.b)),
      inFile: isInFile(row),
      decide: (decision) => decide(index, decision),
    });
    card.dataset.verdict = decisions.of(row) ?? '';
    cards.push(list.appendChild(card));
  }
}

function indexRules(): Map<string, Rule[]> {
  const [rules, byName] = [currentRules(), new Map<string, Rule[]>()];
  for (const rule of rules) for (const name of new Set([...(rule.from ?? []), ...rule.to])) append(byName, name, rule);
  const oneWay = rules.filter(({ from }) => from).length;
  byId('level').textContent =
    `${Number(slider.value).toFixed(2)}: ${rules.length - oneWay} sets, ${oneWay} one-way rules`;
  return byName;
}

function refresh(): void {
  rulesByName ??= indexRules();
  const byName = rulesByName;
  isInFile = ({ a, b }) => !!byName.get(terms[a])?.some((rule) => byName.get(terms[b])?.includes(rule));
  const query = search.value.trim().toLowerCase();
  rows = data.rows.filter(
    (row) =>
      [row.a, row.b].some((term) => terms[term].toLowerCase().includes(query)) &&
      ['', row.relation].includes(relation.value) &&
      ['', isInFile(row) ? 'in' : 'out'].includes(shown.value),
  );
  if (order.value === 'score') rows.sort((x, y) => y.score - x.score);
  list.replaceChildren(rows.length > 0 ? '' : make('p', 'soft', 'No pair to show.'));
  cards = [];
  select(0);
  scrollTo(0, 0);
  showStatus();
}

function download(name: string, text: string): void {
  const link = Object.assign(document.createElement('a'), {
    download: name,
    href: URL.createObjectURL(new Blob([text])),
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

byId('solr').onclick = () => download('synonyms.txt', sectionedFile(currentRules()));
byId('decisions').onclick = () =>
  download(
    'decisions.json',
    JSON.stringify({
      format_version: data.decisionsVersion,
      accepted: decisions.named('accepted'),
      rejected: decisions.named('rejected'),
    }),
  );
byId('all').onclick = () => {
  if (undecided().length > 0) lastBatch = undecided();
  decideAll(undecided(), 'accepted');
};
byId('back').onclick = () => decideAll(lastBatch.splice(0).filter((row) => decisions.of(row) === 'accepted'));

let pending = 0;
for (const input of [search, slider, relation, shown, order]) {
  input.oninput = () => {
    if (input === slider) rulesByName = undefined;
    // A menu that kept the focus would swallow the keyboard shortcuts.
    if (input.tagName === 'SELECT') input.blur();
    clearTimeout(pending);
    pending = window.setTimeout(refresh, 80);
  };
}

const [down, up] = [(): void => select(cursor + 1), (): void => select(cursor - 1)];
const keys: Record<string, () => void> = {
  j: down,
  ArrowDown: down,
  k: up,
  ArrowUp: up,
  '/': () => search.focus(),
  a: () => decide(cursor, 'accepted'),
  r: () => decide(cursor, 'rejected'),
  u: () => decide(cursor),
};
document.onkeydown = (event) => {
  if (event.target === search && ['Enter', 'Escape'].includes(event.key)) search.blur();
  if (event.target === search || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
  event.preventDefault();
  keys[event.key]();
};
window.onscroll = () => innerHeight + scrollY > document.body.offsetHeight - 1500 && showMore();
slider.value = String(data.threshold);
refresh();
