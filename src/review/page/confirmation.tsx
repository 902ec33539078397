// A dialog that says what a change to many pairs will do, before it is made.

import type { JSX } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { counted } from '../../base/strings.js';
import type { Decision } from '../../formats/decisions.js';
import { solrLine } from '../../formats/solr.js';
import { ReviewState } from '../core/state.js';
import type { Session } from './session.js';

const LINES_SHOWN = 8;

export interface Proposal {
  title: string;
  remark?: string;
  entries: Decision[];
}

function Lines({ label, lines }: { label: string; lines: string[] }): JSX.Element {
  return (
    <>
      <h3>
        {counted(lines.length, 'rule')} {label}
        {lines.length > LINES_SHOWN && `; the longest ${LINES_SHOWN}:`}
      </h3>
      <pre>
        {lines
          .toSorted((x, y) => y.length - x.length)
          .slice(0, LINES_SHOWN)
          .join('\n')}
      </pre>
    </>
  );
}

export function Confirmation({
  session,
  proposal,
  close,
}: {
  session: Session;
  proposal: Proposal;
  close(): void;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const { added, removed, conflicts } = useMemo(() => {
    const before = session.refresh();
    const after = new ReviewState(before.base, [...before.log, ...proposal.entries]);
    const [old, now] = [before, after].map(({ rules }) => new Set(rules.map(solrLine)));
    return {
      added: [...now].filter((line) => !old.has(line)),
      removed: [...old].filter((line) => !now.has(line)),
      conflicts: after.conflicts().length - before.conflicts().length,
    };
  }, [session, proposal]);
  const confirm = (): void => {
    if (proposal.entries.length > 0) session.store.add(proposal.entries);
    session.refresh();
    close();
  };
  return (
    <dialog ref={dialog} onClose={close}>
      <h2>{proposal.title}</h2>
      <p>
        {proposal.remark} {conflicts > 0 && `It brings ${counted(conflicts, 'conflict')}, which History will show. `}You
        can undo it under History.
      </p>
      <Lines label="will be written" lines={added} />
      <Lines label="will go" lines={removed} />
      <div class="bar">
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button type="button" id="confirm" onClick={confirm}>
          Go ahead
        </button>
      </div>
    </dialog>
  );
}

/** What the views of pairs and of rules get: the session, the text of the search box, and a way to ask for confirmation. */
export interface ViewProps {
  session: Session;
  query: string;
  propose(proposal: Proposal): void;
}
