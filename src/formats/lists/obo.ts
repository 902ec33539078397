// OBO ontologies: each term's name and its exact synonyms.

import { InputError } from '../../base/errors.js';
import { detached } from '../../base/strings.js';
import { splitLines } from '../text.js';
import { type ListReader, leftOut, withIds } from './list.js';

interface Term {
  id?: string;
  names: string[];
  obsolete: boolean;
}

const unescaped = (value: string): string =>
  detached(value.replace(/\\(.)/g, (_, sign) => ('ntW'.includes(sign) ? ' ' : sign)));

/** Strips a value's comment and trailing modifiers. Braces with no "=" belong to a chemical's name. */
function plainValue(value: string): string {
  // Escapes and quoted text are masked, so that a "!" or a brace in them is ignored.
  const masked = value.replace(/\\.|(?<==\s?)"[^"]*"/g, (text) => '_'.repeat(text.length));
  const uncommented = masked.split(/(?<=^|[\s}])!/, 1)[0].trimEnd();
  const modifiers = uncommented.lastIndexOf('{');
  const hasModifiers =
    modifiers >= 0 && uncommented.endsWith('}') && /^\{\s*[\w:./#-]+\s*=/.test(uncommented.slice(modifiers));
  return value.slice(0, hasModifiers ? modifiers : uncommented.length).trim();
}

export const readObo: ListReader = async ({ pieces, name }) => {
  const terms: Term[] = [];
  let term: Term | undefined;
  let inexact = 0;
  for await (const lines of splitLines(pieces, name)) {
    for (const { text, number } of lines) {
      const stanza = /^\s*\[(\w+)\]\s*(!|$)/.exec(text)?.[1];
      if (stanza) term = stanza === 'Term' ? { names: [], obsolete: false } : undefined;
      if (stanza && term) terms.push(term);
      const [, tag, value] = /^\s*(\w+):\s*(.*)$/s.exec(text) ?? [];
      if (!term || !tag) continue;
      if (tag === 'name') term.names.unshift(unescaped(plainValue(value)));
      else if (tag === 'id') term.id = unescaped(plainValue(value));
      else if (tag === 'is_obsolete') term.obsolete = plainValue(value) === 'true';
      else if (tag.endsWith('synonym')) {
        const [, written, scope] = /^"((?:[^"\\]|\\.){0,2000})"\s*(\w*)/.exec(value) ?? [];
        if (written === undefined)
          throw new InputError(`${name}:${number} has a synonym without its quotes`, 'Write synonym: "name" EXACT [].');
        if (tag === 'exact_synonym' || scope === 'EXACT') term.names.push(unescaped(written));
        else inexact++;
      }
    }
  }
  const current = terms.filter(({ obsolete }) => !obsolete);
  return {
    rules: withIds(current.map(({ id, names }) => [id, names])),
    remarks: [
      'read as OBO',
      leftOut(terms.length - current.length, 'obsolete term'),
      leftOut(inexact, 'synonym that is not EXACT', 'synonyms that are not EXACT'),
    ],
  };
};
