/** Levenshtein distance: the fewest insertions, deletions and substitutions that turn one string into the other. */
export function editDistance(a: string, b: string): number {
  const row: number[] = [];
  for (let j = 0; j <= b.length; j++) row.push(j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const replaced = diagonal + (a.charCodeAt(i) === b.charCodeAt(j) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = Math.min(row[j] + 1, diagonal + 1, replaced);
    }
  }
  return row[b.length];
}

/**
 * Weighted Damerau-Levenshtein distance (optimal string alignment). Common typos and misspellings cost less: a wrong
 * accent, two swapped letters, a doubled letter, or a wrong or missing vowel.
 */
export function typingDistance(a: string, b: string): number {
  const isVowel = (letter: string): boolean => 'aeiouy'.includes(letter);
  const omitted = (word: string, at: number): number =>
    word[at] === word[at - 1] ? 0.4 : at === 0 ? 1.3 : isVowel(word[at]) ? 0.7 : 0.9;
  const bare = (letter: string): string => (letter < '\x80' ? letter : letter.normalize('NFD')[0]);
  const rows = [[0]];
  for (let j = 0; j < b.length; j++) rows[0].push(rows[0][j] + omitted(b, j));
  for (let i = 0; i < a.length; i++) {
    const [above, row] = [rows[i], [rows[i][0] + omitted(a, i)]];
    for (let j = 0; j < b.length; j++) {
      const other = (isVowel(a[i]) && isVowel(b[j]) ? 0.7 : 1.1) + (i === 0 ? 0.3 : 0);
      const replaced = a[i] === b[j] ? 0 : bare(a[i]) === bare(b[j]) ? 0.2 : other;
      const swapped =
        i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? rows[i - 1][j - 1] + 0.7 : Number.POSITIVE_INFINITY;
      row.push(Math.min(above[j] + replaced, above[j + 1] + omitted(a, i), row[j] + omitted(b, j), swapped));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** Damerau-Levenshtein distance (optimal string alignment): a swap of two neighbours is one edit. */
export function transpositionDistance(a: string, b: string): number {
  let [older, above] = [[0], Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped =
        i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? older[j - 1] + 1 : Number.POSITIVE_INFINITY;
      row.push(Math.min(above[j] + Number(a[i] !== b[j]), above[j + 1] + 1, row[j] + 1, swapped));
    }
    [older, above] = [above, row];
  }
  return above[b.length];
}
