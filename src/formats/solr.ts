// Solr's synonym format, as Lucene's SolrSynonymParser reads it.

import { groupBy } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { counted, type Line, oneLine } from '../base/strings.js';

/** A "|" is escaped only where it would be read as the start of a weight. */
const NEEDS_ESCAPE = /[\\,]|=(?=>)|^#|\|(?=\.?\d)/g;

/** A file with this first line is read as Solr rules, without format detection. */
export const SOLR_MARK = '# Solr rules';

export const solrName = (name: string): string => oneLine(name).replace(NEEDS_ESCAPE, '\\$&');

export function solrRule(names: string[]): string {
  return names.map(solrName).join(', ');
}

/** Tokenises a rule into escaped characters, arrows, commas, weights (as in "couch|0.9") and other text. */
const PIECE = /\\(.)|(=>)|(,)|(\|\d*\.?\d+(?=\s|,|=>|$))|[^\\=,|]+|./gsu;

/** `joint` separates the file name from the line number in error messages. */
export function parseSolr(lines: Line[], path: string, joint = ':'): { rules: AnnotatedRule[]; remarks: string[] } {
  const rules: AnnotatedRule[] = [];
  let comments: string[] = [];
  let misplacedWeight: number | undefined;
  for (const { text, number } of lines) {
    if (text.trimStart().startsWith('#')) comments.push(text.trim());
    if (!text.trim() || text.trimStart().startsWith('#')) continue;
    const sides = [['']];
    const weighted: [side: string[], at: number, weight: number, after: string][] = [];
    for (const [piece, escaped, arrow, comma, weight] of text.matchAll(PIECE)) {
      const side = sides[sides.length - 1];
      if (arrow) sides.push(['']);
      else if (comma) side.push('');
      else if (weight) weighted.push([side, side.length - 1, Number(weight.slice(1)), side[side.length - 1]]);
      else side[side.length - 1] += escaped ?? piece;
    }
    const [names, targets, extra] = sides.map((side) => side.map((name) => name.trim()).filter(Boolean));
    if (extra || targets?.length === 0 || (targets && names.length === 0)) {
      throw new InputError(
        `${path}${joint}${number} is not a Solr rule`,
        'Write "a, b, c" or "a, b => c", with a backslash before a literal comma or "=>".',
      );
    }
    if (weighted.some(([side, at, , after]) => side !== sides.at(-1) || side[at].trim() !== after.trim()))
      misplacedWeight ??= number;
    const weights = weighted
      .filter(([side]) => side === sides.at(-1))
      .map(([side, at, weight]): [string, number] => [side[at].trim(), weight]);
    rules.push({
      ...(targets ? { from: names, to: targets } : { to: names }),
      ...(comments.length > 0 && { comments }),
      ...(weights.length > 0 && { weights }),
    });
    comments = [];
  }
  if (comments.length > 0 && rules.length > 0) rules[rules.length - 1].closing = comments;
  const remark = `a name keeps only its last weight, and none to the left of "=>", as on line ${misplacedWeight}`;
  return { rules, remarks: misplacedWeight ? [remark] : [] };
}

/** Without `from`, the names of `to` are all equivalent. With it, each name of `from` is replaced by all of `to`. */
export interface Rule<Name = string> {
  from?: Name[];
  to: Name[];
}

export const namesOf = <Name>({ from = [], to }: Rule<Name>): Name[] => [...new Set([...from, ...to])];

/** The names that make an engine apply the rule. */
export const leftOf = <Name>({ from, to }: Rule<Name>): Name[] => from ?? to;

/** The pairs of names that a rule links. In a one-way rule, names on the same side are not paired. */
export function pairsOfRule<Name>({ from, to }: Rule<Name>): [Name, Name][] {
  const partnersOf = (name: Name, at: number): Name[] =>
    from ? to.filter((other) => other !== name) : to.slice(at + 1);
  return (from ?? to).flatMap((name, at) => partnersOf(name, at).map((other): [Name, Name] => [name, other]));
}

/** A rule with the comments and weights that it has in its file. */
export interface AnnotatedRule extends Rule {
  /** `comments` are the comment lines above the rule. The file's last rule has those below it in `closing`. */
  comments?: string[];
  closing?: string[];
  /** The weights of names in `to`, written as in "couch|0.9". */
  weights?: [name: string, weight: number][];
}

export function annotatedLines({ from, to, comments = [], closing = [], weights }: AnnotatedRule): string[] {
  const weightOf = new Map(weights);
  const targets = to.map((name) => solrName(name) + (weightOf.has(name) ? `|${weightOf.get(name)}` : '')).join(', ');
  return [...comments, from ? `${solrRule(from)} => ${targets}` : targets, ...closing];
}

export function solrLine({ from, to }: Rule): string {
  return from ? `${solrRule(from)} => ${solrRule(to)}` : solrRule(to);
}

/** Groups one preferred name's variants into sets. If the name itself comes first, each repeat starts a new set. */
export function splitAtOwnName(name: string, variants: string[]): string[][] {
  const sets = [[name]];
  for (const [at, variant] of variants.entries()) {
    if (variant !== name) sets[sets.length - 1].push(variant);
    else if (at > 0 && variants[0] === name) sets.push([name]);
  }
  return sets.map((set) => [...new Set(set)]);
}

/** Names that mean the same, the preferred one first. */
export interface SynonymSet extends ReadonlyArray<string> {
  /** The first name stood only on the right of "=>": the others become it, and it is never rewritten itself. */
  readonly oneWay?: boolean;
}

export type Sets = readonly SynonymSet[];

/** What the API takes as synonyms. Rules are plain data, so they keep their direction through JSON and any other copy. */
export type Synonyms = Sets | readonly Rule[];

export function asSets(synonyms: Synonyms): Sets {
  if (synonyms.every((entry) => Array.isArray(entry))) return synonyms as Sets;
  return rulesAsSets(synonyms.map((entry) => ('to' in entry ? entry : { to: [...entry] })));
}

/** Converts a one-way rule to one set per target, since targets are not synonyms unless they are also on the left. */
function setsOfOneWay(from: string[], to: string[]): string[][] {
  const left = new Set(from.map((name) => name.toLowerCase()));
  const mutual = to.filter((target) => left.has(target.toLowerCase()));
  return to.flatMap((target) => {
    if (to.length === 1 && mutual.length === 1) return splitAtOwnName(target, from);
    if (left.has(target.toLowerCase())) return target === mutual[0] ? [[...new Set([...mutual, ...from])]] : [];
    // `oneWay` is not enumerable, so that the set is still deep-equal to a plain array for API users.
    return [Object.defineProperty([...new Set([target, ...from])], 'oneWay', { value: true })];
  });
}

/** Converts rules to sets with the preferred name first. One-way rules with the same targets are merged. */
export function rulesAsSets(rules: Rule[]): string[][] {
  const byTarget = groupBy(rules, (rule) => (rule.from ? rule.to.join('\n').toLowerCase() : rule));
  return [...byTarget.values()].flatMap((same) =>
    same[0].from
      ? setsOfOneWay(
          same.flatMap(({ from = [] }) => from),
          same[0].to,
        )
      : [[...new Set(same[0].to)]],
  );
}

/**
 * Whether Lucene's standard tokenizer would drop all of a name, which fails the whole file, or a symbol whose loss
 * makes it another name, as in "C++", "C#" and ".NET".
 */
export function isMangled(name: string): boolean {
  return (
    !/[\p{L}\p{Nd}\p{Emoji_Presentation}]/u.test(name) ||
    /[#%$€£*<>=@°~^±²³]|\+(?! )|(?<! )\+|(^| )[.-][\p{L}\p{N}]|\p{L}-( |$)/u.test(name)
  );
}

/** Warns of names in the user's rules or decisions that a search engine's analyzer would drop or change. */
export function warnOfMangled(rules: Rule[], onNotice?: (message: string) => void): void {
  const names = [...new Set(rules.flatMap(namesOf))].filter(isMangled);
  if (names.length === 0) return;
  const examples = names.slice(0, 5).map(quoted).join(', ');
  onNotice?.(
    `warning: the standard tokenizer of Lucene, Solr and Elasticsearch drops the signs of ${counted(names.length, 'name')} in these rules (${examples}). A name of signs alone fails the whole file, and "C++" becomes "c"; take them out, or see "Loading the file" in docs/search.md`,
  );
}

/** Removes some names from a rule. Returns an empty list if the rule then links no two names. */
export function withoutNames<Given extends Rule>(rule: Given, shouldRemove: (name: string) => boolean): Given[] {
  const [from, to] = [rule.from, rule.to].map((names) => names?.filter((name) => !shouldRemove(name)));
  const saysSomething = to && (from ?? to).some((name) => to.some((other) => other !== name));
  return saysSomething ? [{ ...rule, from, to }] : [];
}
