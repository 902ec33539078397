// An entity token reads `name||concept id||`. The id is the gold label, so spelling features must see only the name.

export function nameOf(token: string): string {
  const bars = token.indexOf('||');
  return bars > 0 ? token.slice(0, bars) : token;
}

export function conceptOf(token: string): string | undefined {
  const bars = token.indexOf('||');
  return (bars > 0 && token.slice(bars + 2).replace(/\|\|$/, '')) || undefined;
}

/** The name as people write it. */
export function spokenName(token: string): string {
  return nameOf(token).replaceAll('_', ' ');
}

/** An entity as one token, with its white space replaced by underscores. */
export function entityToken(cell: string): string {
  return cell.replace(/\s+/g, '_');
}

/** The keys under which a vector file may hold a token, best first. */
export function vectorKeys(token: string): string[] {
  const name = nameOf(token);
  const lower = name.toLowerCase();
  if (lower === name) return name === token ? [token] : [token, name];
  return [token, lower + token.slice(name.length), name, lower];
}

/**
 * The entity's span among a context's tokens, as [start, end). It may differ in case, id or spacing, and a token with
 * an id comes first.
 */
export function locateEntity(entity: string, tokens: string[]): [number, number] | undefined {
  const exact = tokens.indexOf(entity);
  if (exact >= 0) return [exact, exact + 1];
  const wanted = nameOf(entity).toLowerCase();
  const names = tokens.map((token) => nameOf(token).toLowerCase());
  const marked = names.findIndex((name, at) => name === wanted && conceptOf(tokens[at]) !== undefined);
  if (marked >= 0) return [marked, marked + 1];
  for (let start = 0; start < names.length; start++) {
    for (let end = start + 1, joined = names[start]; wanted.startsWith(joined); joined += `_${names[end++]}`) {
      if (joined === wanted) return [start, end];
      if (end === names.length) break;
    }
  }
  return undefined;
}

/** A word as a context token. "|" and "@" become look-alikes, so that no text can forge the format's separators. */
export function plainToken(word: string): string {
  return word.includes('|') || word.includes('@') ? word.replaceAll('|', '¦').replaceAll('@', '＠') : word;
}

export function mentionToken(name: string, concept?: string): string {
  const spelled = (text: string): string => plainToken(text.trim().replace(/[\s\p{Cc}]+/gu, '_'));
  return concept === undefined ? spelled(name) : `${spelled(name)}||${spelled(concept)}||`;
}

/** The single ids in a cell such as "MESH:D001943|OMIM:604370", without their prefixes. */
export const idsIn = (cell: string): string[] =>
  cell
    .split(/[|+;]|,(?! )/)
    .map((id) => id.replace(/^\w+:(?=\S)/, '').trim())
    .filter(Boolean);
