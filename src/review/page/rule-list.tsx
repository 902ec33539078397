// The rules as they will be written, and their editor.

import { Fragment, type JSX, type TargetedSubmitEvent } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { counted } from '../../base/strings.js';
import type { Answer } from '../../formats/decisions.js';
import { namesOf, solrLine } from '../../formats/solr.js';
import { SECTION_NAMES, SECTIONS, type SectionedRule } from '../../rules/sections.js';
import { adding, asOneSet, deleting, directing, splitting } from '../core/edits.js';
import type { ViewProps } from './confirmation.js';
import { useKeys } from './keys.js';
import { searched } from './search.js';

const PAGE = 100;
/** An edit of more pairs than this is marked `bulk`: it changes the rules, but its pairs are not used as labels. */
const MAX_READ = 3;

type Edit = (title: string, answers: Answer[]) => void;

/** Names are separated by commas, and a comma within one is written "\,", as in the file. */
const namesIn = (typed: string): string[] =>
  typed
    .split(/(?<!\\),/)
    .map((name) => name.replaceAll('\\,', ',').replace(/\s+/g, ' ').trim())
    .filter(Boolean);

function NameForm({
  label,
  button,
  submit,
}: {
  label: string;
  button: string;
  submit(names: string[]): void;
}): JSX.Element {
  const onSubmit = (event: TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    submit(namesIn(new FormData(event.currentTarget).get('names') as string));
    event.currentTarget.reset();
  };
  return (
    <form class="bar grows" onSubmit={onSubmit}>
      <input name="names" class="grows" placeholder={label} aria-label={label} maxLength={1000} required />
      <button type="submit">{button}</button>
    </form>
  );
}

function RuleEditor({ rule, edit }: { rule: SectionedRule; edit: Edit }): JSX.Element {
  const [ticked, setTicked] = useState<string[]>([]);
  const names = namesOf(rule);
  const isPart = ticked.length > 0 && ticked.length < names.length;
  const action = (label: string, answers: () => Answer[], isPossible = true): JSX.Element => (
    <button type="button" disabled={!isPossible} onClick={() => edit(`${label}?`, answers())}>
      {label}
    </button>
  );
  return (
    <div class="editor">
      <div class="bar">
        {names.map((name) => (
          <label key={name}>
            <input
              type="checkbox"
              onChange={({ currentTarget }) =>
                setTicked(currentTarget.checked ? [...ticked, name] : ticked.filter((one) => one !== name))
              }
            />{' '}
            {name}
          </label>
        ))}
      </div>
      <div class="bar">
        {action('Split off the ticked names', () => splitting(rule, ticked), isPart)}
        {action('Ticked names also find the rest', () => directing(rule, ticked, 'adds'), isPart)}
        {action('Ticked names become the rest', () => directing(rule, ticked, 'becomes'), isPart)}
        {rule.from && action('Make it two-way', () => asOneSet(names))}
        {action('Delete the rule', () => deleting(rule))}
      </div>
      <NameForm
        label="Names to add, with commas between them"
        button="Add"
        submit={(added) => edit('Add to this rule?', adding(rule, added))}
      />
    </div>
  );
}

export function RuleList({ session, query, propose }: ViewProps): JSX.Element {
  const { rules } = session.state;
  const [[section, limit], setShown] = useState<[string, number]>(['', PAGE]);
  const [opened, setOpened] = useState('');
  const [ticked, setMarked] = useState<SectionedRule[]>([]);
  const lines = useMemo(() => new Set(rules.map(solrLine)), [rules]);
  const marked = ticked.filter((rule) => lines.has(solrLine(rule)));
  const found = useMemo(
    () =>
      searched(
        rules.filter((rule) => !section || rule.section === section),
        namesOf,
        query,
      ),
    [rules, section, query],
  );
  const edit: Edit = (title, answers) =>
    propose({ title, entries: session.entriesFor(answers, answers.length > MAX_READ || undefined) });
  const merge = (): void => {
    edit(`Merge ${counted(marked.length, 'rule')} into one set?`, asOneSet(marked.flatMap(namesOf)));
    setMarked([]);
  };
  const move = (step: number) => (): void => {
    const buttons = [...document.querySelectorAll<HTMLElement>('.rule .line')];
    buttons[Math.max(0, buttons.indexOf(document.activeElement as HTMLElement) + step)]?.focus();
  };
  useKeys({ j: move(1), k: move(-1), u: () => session.undoLast() });
  return (
    <>
      <div class="bar">
        <select
          id="section"
          aria-label="Section"
          onChange={({ currentTarget }) => setShown([currentTarget.value, PAGE])}
        >
          <option value="">All sections</option>
          {SECTION_NAMES.map((name) => (
            <option key={name} value={name}>
              {SECTIONS[name]}
            </option>
          ))}
        </select>
        <NameForm
          label="A new set, with commas between its names"
          button="Add a set"
          submit={(names) => edit('Add this set?', asOneSet(names))}
        />
        <button type="button" id="merge" disabled={marked.length < 2} onClick={merge}>
          Merge the {marked.length > 1 && marked.length} ticked rules
        </button>
      </div>
      {found.slice(0, limit).map((rule, at) => {
        const line = solrLine(rule);
        const others = marked.filter((one) => solrLine(one) !== line);
        return (
          <Fragment key={line}>
            {rule.section !== found[at - 1]?.section && <h2>{SECTIONS[rule.section]}</h2>}
            <div class="rule">
              <input
                type="checkbox"
                aria-label={`Tick ${line} for merging`}
                checked={others.length < marked.length}
                onChange={({ currentTarget }) => setMarked(currentTarget.checked ? [...others, rule] : others)}
              />
              <button
                type="button"
                class="line"
                title="Edit this rule"
                aria-expanded={opened === line}
                onClick={() => setOpened(opened === line ? '' : line)}
              >
                {line}
              </button>
              {opened === line && <RuleEditor rule={rule} edit={edit} />}
            </div>
          </Fragment>
        );
      })}
      {found.length === 0 && <p class="soft">No rule to show.</p>}
      {found.length > limit && (
        <button type="button" onClick={() => setShown([section, limit + 5 * PAGE])}>
          More of the {counted(found.length, 'rule')}
        </button>
      )}
    </>
  );
}
