// The review page's script. Opened as a file, the page has its data in it; otherwise it asks `synonymnet review`.

import { type JSX, render, type TargetedEvent } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import { DECISIONS_FILE, DECISIONS_HEADER, decisionLines, newAmong, parseDecisions } from '../../formats/decisions.js';
import { LAYOUTS } from '../../rules/file-layouts.js';
import { verdictIn } from '../../rules/verdicts.js';
import { byId, pageData } from '../../service/page/dom.js';
import { describePrecision } from '../core/precision.js';
import type { ReviewData } from '../core/types.js';
import { Confirmation, type Proposal } from './confirmation.js';
import { Help } from './help.js';
import { History } from './history.js';
import { useKeys } from './keys.js';
import { PairList } from './pair-list.js';
import { RuleList } from './rule-list.js';
import { Session } from './session.js';
import { BrowserStore, NAMELESS, ServedStore } from './store.js';

const VIEWS = ['Pairs', 'Rules', 'History', 'Help'] as const;

function download(name: string, text: string): void {
  const link = Object.assign(document.createElement('a'), {
    download: name,
    href: URL.createObjectURL(new Blob([text])),
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function Files({ session, propose }: { session: Session; propose(proposal: Proposal): void }): JSX.Element {
  const { store } = session;
  const load = async ({ currentTarget: input }: TargetedEvent<HTMLInputElement>): Promise<void> => {
    const [file] = input.files ?? [];
    if (!file) return;
    try {
      const remarks: string[] = [];
      const parsed = parseDecisions(await file.text(), file.name, (remark) => remarks.push(`${remark}.`));
      const entries = newAmong(store.entries, parsed);
      propose({
        title: `Load ${counted(entries.length, 'new decision')} from ${file.name}?`,
        remark: remarks.join(' '),
        entries,
      });
    } catch (error) {
      alert(messageOf(error));
    }
    input.value = '';
  };
  const fileOf = LAYOUTS[store.data.input.style.layout].text;
  return (
    <>
      {store instanceof BrowserStore && (
        <input
          size={9}
          placeholder="Your name"
          aria-label="Your name, for the record"
          maxLength={100}
          defaultValue={store.by === NAMELESS ? '' : store.by}
          onChange={({ currentTarget }) => store.rename(currentTarget.value)}
        />
      )}
      <button type="button" id="solr" onClick={() => download('synonyms.txt', fileOf(session.refresh().rules))}>
        Download Solr file
      </button>
      <button
        type="button"
        id="decisions"
        onClick={() => download(DECISIONS_FILE, DECISIONS_HEADER + decisionLines(store.entries))}
      >
        Download decisions
      </button>
      <button type="button" onClick={() => byId('load').click()}>
        Load decisions
      </button>
      <input type="file" id="load" hidden onChange={load} />
    </>
  );
}

function Page({ session }: { session: Session }): JSX.Element {
  const [view, setView] = useState<(typeof VIEWS)[number]>('Pairs');
  const [query, setQuery] = useState('');
  const [proposal, propose] = useState<Proposal>();
  const [slid, setSlid] = useState<number>();
  const [, redraw] = useState({});
  session.onChange = (): void => redraw({});
  useKeys({
    '/': () => byId<HTMLInputElement>('search').select(),
    '?': () => setView('Help'),
    ...Object.fromEntries(VIEWS.map((name, at) => [at + 1, () => setView(name)])),
  });

  const { state, store, estimate } = session;
  const verdicts = [...state.decided.current.pairs.values()].flatMap((pair) => verdictIn(pair)?.verdict ?? []);
  const [accepted, conflicts] = [verdicts.filter((verdict) => verdict === 'same').length, state.conflicts().length];
  const setThreshold = (threshold: number): void => {
    session.setThreshold(threshold);
    session.refresh();
    setSlid(undefined);
  };
  const props = { session, query, propose };
  return (
    <>
      <header>
        <div class="bar">
          <h1>Review synonyms</h1>
          <nav class="bar grows">
            {VIEWS.map((name) => (
              <button
                key={name}
                type="button"
                id={name.toLowerCase()}
                aria-pressed={view === name}
                onClick={() => setView(name)}
              >
                {name}
                {name === 'History' && conflicts > 0 && (
                  <span class="problem"> ({counted(conflicts, 'conflict')})</span>
                )}
              </button>
            ))}
          </nav>
          <Files session={session} propose={propose} />
        </div>
        <div class="bar">
          <input
            id="search"
            class="grows"
            type="search"
            placeholder="Search names"
            aria-label="Search names"
            value={query}
            onInput={({ currentTarget }) => setQuery(currentTarget.value)}
            onKeyDown={({ key, currentTarget }) => ['Enter', 'Escape'].includes(key) && currentTarget.blur()}
          />
          <label for="threshold">Threshold {(slid ?? state.threshold).toFixed(2)}</label>
          <input
            id="threshold"
            type="range"
            min="0.1"
            max="1"
            step="0.01"
            value={slid ?? state.threshold}
            onInput={({ currentTarget }) => setSlid(Number(currentTarget.value))}
            onChange={({ currentTarget }) => setThreshold(Number(currentTarget.value))}
          />
        </div>
        <div id="status" role="status" aria-busy={session.isStale}>
          {counted(state.rules.length, 'rule')} · {accepted} accepted · {verdicts.length - accepted} rejected ·{' '}
          {store.unsaved.length > 0 ? 'not saved yet' : `saved ${store.place}`}
          <div class="soft">{describePrecision(estimate)}.</div>
        </div>
        <div id="problem" class="problem" role="alert">
          {store.problem}
        </div>
      </header>
      <main>
        {view === 'Pairs' && <PairList {...props} />}
        {view === 'Rules' && <RuleList {...props} />}
        {view === 'History' && <History {...props} />}
        {view === 'Help' && <Help signalNames={store.data.signalNames} />}
      </main>
      <footer class="soft">
        <kbd>j</kbd> <kbd>k</kbd> move · <kbd>a</kbd> same · <kbd>r</kbd> different · <kbd>s</kbd> unsure · <kbd>u</kbd>{' '}
        undo · <kbd>/</kbd> search · <kbd>?</kbd> help
      </footer>
      {proposal && <Confirmation session={session} proposal={proposal} close={() => propose(undefined)} />}
    </>
  );
}

async function start(root: HTMLElement): Promise<void> {
  const data = pageData<ReviewData | null>();
  const store = data ? new BrowserStore(data) : await ServedStore.open();
  addEventListener('beforeunload', (event) => store.unsaved.length > 0 && event.preventDefault());
  root.replaceChildren();
  render(<Page session={new Session(store)} />, root);
}

start(byId('page')).catch((error) => byId('page').replaceChildren(messageOf(error)));
