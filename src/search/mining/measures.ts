// Rules for the ways people type the measures that the documents have: "18v" for "18-Volt", "2x4" for "2 in. x 4 in.".

import { increment, memoised, range } from '../../base/collections.js';
import type { Rule } from '../../formats/solr.js';
import { CATALOGUE_UNITS } from '../../names/units.js';
import { analyse } from '../index/analysis.js';
import type { Collection } from '../index/collection.js';

const MAX_MEASURES = 2500;
const MAX_WRITTEN_FORMS = 6;
const MIN_UNIT_COUNT = 10;
/** Texts are a catalogue if they have at least this many measures per word. Running text has far fewer. */
const CATALOGUE_SHARE = 0.01;

const UNIT_OF = new Map(CATALOGUE_UNITS.flatMap((unit) => unit.map((spelling) => [spelling, unit])));
const LENGTH = 'in|inch|inches|ft|foot|feet|yd|mm|cm|m';
const NUMBER = '\\d+(?:[.,]\\d+)?';

// These match analysed text, in which one space stands between words.
const MEASURE = new RegExp(
  `(?<=^| )(${NUMBER})( ?)(${[...UNIT_OF.keys()].sort((x, y) => y.length - x.length).join('|')})(?= |$)`,
  'g',
);
/** One side of a dimension such as "2 in x 4 in". `TIMES` allows a label after it, such as "w" or "high". */
const SIDE = `(${NUMBER})(?: ?(${LENGTH}))?`;
const TIMES = '(?: (?:[whdlt]|wide|high|deep|long|thick|dia))? ?x ?';
const DIMENSIONS = [2, 3].map(
  (sides) => new RegExp(`(?<=^| )(?=(${Array(sides).fill(SIDE).join(TIMES)})(?: |$))`, 'g'),
);

export function isCatalogue(texts: string[]): boolean {
  const words = texts.flatMap(analyse);
  return [...words.join(' ').matchAll(MEASURE)].length >= Math.max(10, CATALOGUE_SHARE * words.length);
}

interface Measure {
  /** How people may type it. */
  typed: string[];
  /** How often the documents have each way of writing it. */
  written: Map<string, number>;
  documents: number;
}

function* measuresIn(
  text: string,
  isBrand: (word: string) => boolean,
): Generator<[key: string, written: string, typed: () => string[]]> {
  for (const [written, number, , spelling] of text.matchAll(MEASURE)) {
    if (isBrand(written)) continue;
    const unit = UNIT_OF.get(spelling) as string[];
    // People seldom type the comma of "12,000".
    const digits = number.replace(/(?<=^[1-9]\d{0,2}),(?=\d{3}$)/, '');
    const typed = (): string[] =>
      unit.flatMap((one) => [`${digits} ${one}`, ...(one.includes(' ') ? [] : [digits + one])]);
    yield [`${digits} ${unit[0]}`, written, typed];
  }
  for (const pattern of DIMENSIONS)
    for (const [, written, ...parts] of text.matchAll(pattern)) {
      const numbers = parts.filter((_, at) => at % 2 === 0);
      yield [
        numbers.join('x'),
        written,
        () => (numbers.length > 2 ? ['x', ' x '] : ['x', ' x ', 'x ', ' by ']).map((times) => numbers.join(times)),
      ];
    }
}

/** Rules from a unit's other spellings to its commonest one in the documents. They apply whatever the number. */
function unitRules(spellings: Map<string, number>): Rule[] {
  return CATALOGUE_UNITS.flatMap((unit) => {
    const [usual, ...others] = unit.toSorted((x, y) => (spellings.get(y) ?? 0) - (spellings.get(x) ?? 0));
    // A short spelling, such as "in" or "w", is often something else where it has no number.
    const typed = others.filter((one) => (one.length > 3 || one === 'ft') && one !== `${usual}s`);
    return (spellings.get(usual) ?? 0) >= MIN_UNIT_COUNT ? typed.map((one) => ({ from: [one], to: [one, usual] })) : [];
  });
}

/** Rules for the most frequent measures in the documents and for their units, at most `MAX_MEASURES` in all. */
export function measureRules(collection: Collection): Rule[] {
  const measures = new Map<string, Measure>();
  // A word like "3M" is a brand if it mostly starts a document, and no other number with that letter starts one.
  const isBrand = memoised(
    (word: string) =>
      /^\d+\p{L}$/u.test(word) &&
      (collection.wordsAt(word, -1).get('') ?? 0) > collection.countOf(word) / 2 &&
      !collection.words.some(
        (other) =>
          other !== word &&
          other.endsWith(word.at(-1) as string) &&
          /^\d+\p{L}$/u.test(other) &&
          collection.wordsAt(other, -1).has(''),
      ),
  );
  for (const document of range(collection.size)) {
    for (const [key, written, typed] of measuresIn(collection.wordsOf(document).join(' '), isBrand)) {
      const measure = measures.get(key) ?? { typed: typed(), written: new Map(), documents: 0 };
      measures.set(key, measure);
      increment(measure.written, written);
      measure.documents++;
    }
  }
  const spellings = new Map<string, number>();
  for (const { written } of measures.values())
    for (const [form, count] of written) increment(spellings, form.replace(/^[\d.,]+ ?/, ''), count);
  const ofUnits = unitRules(spellings);
  const ofNumbers = [...measures]
    .sort(([x, ofX], [y, ofY]) => ofY.documents - ofX.documents || x.length - y.length || (x < y ? -1 : 1))
    .slice(0, MAX_MEASURES - ofUnits.length)
    .map(([, { typed, written }]) => {
      const commonest = [...written].sort((x, y) => y[1] - x[1]).slice(0, MAX_WRITTEN_FORMS);
      const others = commonest.map(([form]) => form).filter((form) => !typed.includes(form));
      // The rule is one-way, because "2x4" should find "2 in x 4 in" and "2 ft x 4 ft", which are not synonyms.
      return others.length > 0 ? { from: typed, to: [...typed, ...others.sort()] } : { to: typed };
    });
  return [...ofNumbers, ...ofUnits];
}
