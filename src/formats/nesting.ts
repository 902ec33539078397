import { InputError } from '../base/errors.js';

/** Real files stay under a hundred levels. Far deeper ones overflow a parser's stack, or take quadratic time. */
export const MAX_NESTING = 1000;

export function tooDeep(where: string): InputError {
  return new InputError(
    `${where} is nested deeper than the limit of ${MAX_NESTING} levels`,
    'Close what is left open there, or flatten it.',
  );
}
