// Reads a rule file as strictly as Lucene does, but records a line that Lucene would refuse instead of stopping.

import { InputError, quoted } from '../../base/errors.js';
import type { Line } from '../../base/strings.js';
import { hasTableName } from '../../formats/lists/grid.js';
import { allLines, filledLines, openList } from '../../formats/lists/list.js';
import { otherFormIn, postgresFormIn, readerOf } from '../../formats/lists/recognise.js';
import { readRules } from '../../formats/lists/synonyms.js';
import { namesOf, parseSolr, type Rule, solrLine } from '../../formats/solr.js';
import type { TextOptions } from '../../formats/text.js';
import { analyse } from '../index/analysis.js';

export interface RuleLine {
  /** The line number, or the rule's position if the file is not in Solr's format. */
  line: number;
  text: string;
  rule?: Rule;
  /** A name that has a weight, which the standard tokenizer reads as a word of the name. */
  weighted?: string;
  /** Why Lucene refuses this line. One such line makes it refuse the whole file. */
  refusal?: string;
}

/** Matches a name that is only white space. Lucene refuses it, although it skips an empty name between commas. */
const BLANK_NAME = /(^|(?<!\\),|=>)\s+(,|=>|$)/;

function checked(line: number, text: string, rule: Rule): RuleLine {
  const dropped = namesOf(rule).find((name) => analyse(name).length === 0);
  return dropped === undefined
    ? { line, text, rule }
    : { line, text, refusal: `the tokenizer drops all of ${quoted(dropped)}` };
}

function ofSolrLine({ text, number }: Line): RuleLine[] {
  if (text === '' || text.startsWith('#')) return [];
  if (BLANK_NAME.test(text))
    return [
      {
        line: number,
        text,
        refusal: text.trim() ? 'it has a name of white space alone' : 'it is not empty, and has only white space',
      },
    ];
  try {
    // Only a "#" in the first column starts a comment, and an arrow with nothing at all on one side is ignored.
    const [{ from, to, weights } = { to: [] }] = parseSolr(
      [{ text: text.replace(/^\s+#/, '\\#').replace(/^=>|(?<!\\)=>$/, ''), number }],
      '',
    ).rules;
    return [{ ...checked(number, text, { from, to }), weighted: weights?.[0]?.[0] }];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [{ line: number, text, refusal: 'it has more than one "=>", or no name on one side' }];
  }
}

export async function readRuleLines(path: string, options: TextOptions): Promise<RuleLine[]> {
  const source = await openList(path, options);
  const lines = await allLines(source);
  const filled = filledLines(lines);
  const isTable = hasTableName(path) || filled.filter(({ text }) => text.includes('\t')).length > lines.length / 2;
  const isOther = isTable || readerOf(source) || otherFormIn(filled) || postgresFormIn(filled, path);
  if (source.saysSolr || !isOther) return lines.flatMap(ofSolrLine);
  return (await readRules(path, options)).map((rule, at) => checked(at + 1, solrLine(rule), rule));
}
