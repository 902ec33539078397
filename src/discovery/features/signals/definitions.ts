// "Long form (SF)": how often the text defines one term as the other, and as something else.

import { append, groupBy } from '../../../base/collections.js';
import type { Definition } from '../../../corpus/definitions.js';
import { isSound } from '../../../corpus/terms/find.js';
import { pairKey } from '../../../rules/pairs.js';
import { sparseDot } from '../../../vectors/sparse.js';
import type { Name } from '../names.js';
import { oncePerPair, type Pair, type RerankingInputs, rerankingSignal, shorterFirst } from './signal.js';

/** Two long forms count as spelling variants if the cosine of their character n-grams is at least this. */
const SAME_LONG_FORM = 0.55;

/** Counts of a short form's definitions in the text, relative to one long form. */
export interface Defining {
  /** How often the short form is defined as this long form, as this or a similarly spelled one, and in total. */
  exactly: number;
  alike: number;
  all: number;
  inCapitals: number;
}

export class Definitions {
  private readonly byShort = new Map<number, (Definition & { term?: number; name: Name })[]>();

  constructor(private readonly sources: Pick<RerankingInputs, 'terms' | 'names' | 'evidence' | 'language'>) {
    const { terms, names, evidence, language } = sources;
    for (const definition of evidence.definitions) {
      const { short, long, inCapitals } = definition;
      const term = (inCapitals > 0 ? terms.exact.get(short.toUpperCase()) : undefined) ?? terms.find(short);
      if (term !== undefined && isSound(definition, language))
        append(this.byShort, term, { ...definition, term: terms.find(long), name: names.describe(long) });
    }
  }

  /** The defined pairs of terms, each as [short form, long form]. */
  pairs(): number[][] {
    return [...this.byShort].flatMap(([short, definitions]) =>
      definitions.flatMap(({ term }) => (term === undefined ? [] : [[short, term]])),
    );
  }

  of(short: number, long: number): Defining {
    const defining = { exactly: 0, alike: 0, all: 0, inCapitals: 0 };
    for (const { term, name, count, inCapitals } of this.byShort.get(short) ?? []) {
      defining.all += count;
      if (term === long || areAlike(name, this.sources.names.all[long])) defining.alike += count;
      if (term !== long) continue;
      defining.exactly += count;
      defining.inCapitals += inCapitals;
    }
    return defining;
  }

  /** The `pairKey`s of all pairs of long forms that the text defines with the same short form. */
  shareShortForm(): Set<number> {
    const groups = [...groupBy(this.pairs(), ([short]) => short).values()];
    return new Set(groups.flatMap((group) => group.flatMap(([, a]) => group.map(([, b]) => pairKey(a, b)))));
  }
}

export const areAlike = (a: Name, b: Name): boolean => sparseDot(a.grams, b.grams) >= SAME_LONG_FORM;

export const definitionsSignal = rerankingSignal({
  name: 'definitions',
  build(sources) {
    const definitions = new Definitions(sources);
    const shorter = oncePerPair((pair) => shorterFirst(pair, sources.names));
    return {
      definitions,
      rivals: definitions.shareShortForm(),
      defining: oncePerPair((pair) => definitions.of(...shorter(pair))),
      shortCount: (pair: Pair): number => sources.evidence.counts[shorter(pair)[0]] || 1,
      longCount: (pair: Pair): number => sources.evidence.counts[shorter(pair)[1]] || 1,
    };
  },
  propose: ({ definitions }) => definitions.pairs(),
  features: {
    exactly: (pair, { defining }) => defining(pair).exactly,
    inCapitals: (pair, { defining }) => defining(pair).inCapitals > 0,
    share: (pair, { defining }) => defining(pair).exactly / (defining(pair).all || 1),
    alikeShare: (pair, { defining }) => defining(pair).alike / (defining(pair).all || 1),
    otherwise: (pair, { defining }) => defining(pair).all - defining(pair).alike,
    ofShort: (pair, { defining, shortCount }) => defining(pair).alike / shortCount(pair),
    ofLong: (pair, { defining, longCount }) => defining(pair).exactly / longCount(pair),
    sameShortForm: ({ a, b }, { rivals }) => rivals.has(pairKey(a, b)),
  },
});
