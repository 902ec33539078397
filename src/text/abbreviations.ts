// "Long form (SF)", after Schwartz and Hearst: the short form's letters occur in the long form, in order.

const lettersOf = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, '');

export function looksShort(text: string): boolean {
  const letters = lettersOf(text);
  return letters.length >= 2 && letters.length <= 10 && /\p{L}/u.test(letters);
}

/** How many of the words before a bracket are the long form of `short`; 0 if they are not. All in lower case. */
export function longFormLength(before: string[], short: string): number {
  const letters = lettersOf(short);
  const text = before.slice(-Math.min(letters.length + 5, 2 * letters.length)).join(' ');
  let at = text.length;
  for (let letter = letters.length - 1; letter >= 0; letter--) {
    do at = at > 0 ? text.lastIndexOf(letters[letter], at - 1) : -1;
    while (letter === 0 && at > 0 && text[at - 1] !== ' ');
    if (at < 0) return 0;
  }
  const long = text.slice(at);
  const plain = !/[^\p{L}\p{N}\p{M}' /]/u.test(long) && !long.split(' ').includes(letters);
  return plain && long.length > letters.length + 2 ? long.split(' ').length : 0;
}

/**
 * How well `short` abbreviates the words: the share of word beginnings and letters that it accounts for, from 0 to 1.
 * 0 unless its letters occur in order, starting with the first.
 */
export function abbreviationFit(letters: string, words: string[]): number {
  const long = words.join(' ');
  if (letters[0] !== long[0] || letters.length > 12 || letters.length * 1.5 > long.length) return 0;
  // initials[n]: the most word beginnings among the places of the first n letters so far.
  const initials = [0, 1, ...Array<number>(letters.length).fill(-1)];
  for (let at = 1; at < long.length; at++) {
    for (let n = letters.length; n > 1; n--) {
      if (letters[n - 1] === long[at] && initials[n - 1] >= 0)
        initials[n] = Math.max(initials[n], initials[n - 1] + Number(long[at - 1] === ' '));
    }
  }
  const found = initials[letters.length];
  return found < 0 ? 0 : (found / words.length + found / letters.length) / 2;
}
