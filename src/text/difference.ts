export function commonPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}

export function commonSuffix(a: string, b: string, most = Math.min(a.length, b.length)): number {
  let length = 0;
  while (length < most && a.charCodeAt(a.length - 1 - length) === b.charCodeAt(b.length - 1 - length)) length++;
  return length;
}

/** What is left of each string without their common start and end. */
export function remainders(a: string, b: string): [string, string] {
  const start = commonPrefix(a, b);
  const end = commonSuffix(a, b, Math.min(a.length, b.length) - start);
  return [a.slice(start, a.length - end), b.slice(start, b.length - end)];
}

/** Whether two words look like inflections of one stem. A spelling heuristic for any language that uses suffixes. */
export function sameStem(a: string, b: string): boolean {
  if (a === b) return true;
  const shared = commonPrefix(a, b);
  const [shorter, longer] = a.length < b.length ? [a.length, b.length] : [b.length, a.length];
  return (
    shared >= 3 &&
    shared >= shorter - (shared >= 4 ? 2 : 0) &&
    longer - shared <= 4 &&
    !/\d/.test(a.slice(shared) + b.slice(shared))
  );
}

const CONTRARY_STARTS = `hyper/hypo pre/post in/ex in/out in/de im/ex up/down over/under micro/macro endo/exo intra/inter
  intra/extra tachy/brady homo/hetero mono/poly uni/bi min/max sub/super sub/supra pro/anti ab/ad`;
const NEGATIONS = ['un', 'in', 'im', 'ir', 'il', 'non', 'anti', 'dis', 'a', 'ab', 'an', 'de', 'ant', 'fe'];
const OPPOSITE_STARTS = [
  ...CONTRARY_STARTS.split(/\s+/).map((pair) => pair.split('/')),
  ...NEGATIONS.map((negation) => [negation, '']),
];
const OPPOSITE_WORDS = new Set([
  'left right',
  'high low',
  'higher lower',
  'lower upper',
  'acute chronic',
  'negative positive',
  'north south',
  'east west',
  'major minor',
  'anterior posterior',
]);

function opposed(a: string, b: string): boolean {
  if (OPPOSITE_WORDS.has(a < b ? `${a} ${b}` : `${b} ${a}`)) return true;
  const turns = (x: string, y: string): boolean =>
    OPPOSITE_STARTS.some(
      ([p, q]) =>
        x.length >= p.length + 4 &&
        x.startsWith(p) &&
        !(p === 'a' && /^a[aeiou]/.test(x)) &&
        y.startsWith(q) &&
        sameStem(x.slice(p.length), y.slice(q.length)) &&
        !sameStem(x, y),
    );
  return a !== b && (turns(a, b) || turns(b, a));
}

/** Whether the words that only one name has make it the other's opposite. The prefixes are English, Latin and Greek. */
export function areOpposites(onlyA: string[], onlyB: string[]): boolean {
  const negated = (words: string[]): boolean =>
    words.some((word) => word === 'non' || word === 'anti' || word === 'not');
  // The negation may be part of a word: "non-smoker" is "nonsmoker", and the N of "NSCLC" stands for "non".
  const [plain, other] = negated(onlyA) ? [onlyB, onlyA] : [onlyA, onlyB];
  if (negated(onlyA) !== negated(onlyB))
    return (
      plain.length < other.length &&
      !plain.some((word) => /^(n|anti|un|in)/.test(word) || (word.length <= 5 && word[0] === 'a'))
    );
  return onlyA.some((a) => onlyB.some((b) => opposed(a, b)));
}

export function unshared(words: string[], others: string[]): string[] {
  return words.filter((word) => !others.some((other) => sameStem(word, other)));
}

/** Letter alternations between spelling variants in Latin-alphabet languages. "_" stands for the empty string. */
const ALTERNATIONS = new Set(
  `s/z c/k c/s c/z t/z c/t f/ph f/v v/w g/j k/que c/qu ss/ß f/gh ct/x er/re _/h _/s _/e _/ue _/al _/me _/c _/k _/n _/en`.split(
    ' ',
  ),
);

/** Whether two words differ as spellings of one word do: in vowels, a doubled letter, or a usual alternation. */
export function differAsSpellings(a: string, b: string): boolean {
  const [x, y] = remainders(a, b);
  const start = commonPrefix(a, b);
  const isDoubled = x.length + y.length === 1 && x + y === a[start - 1];
  return isDoubled || /^[aeiouyäöüéèêáàíóú]*$/.test(x + y) || ALTERNATIONS.has([x || '_', y || '_'].sort().join('/'));
}
