// Carries the comments and the weights of the user's rules over to the rules that they have become.

import { append } from '../base/collections.js';
import type { AnnotatedRule } from '../formats/solr.js';
import { nameKey } from '../text/tokenizer.js';
import type { SectionedRule } from './sections.js';

const keysOf = ({ from = [], to }: AnnotatedRule): string[] => [...from, ...to].map(nameKey);

/** Annotates the output rule that best matches each given rule. Comments of an unmatched rule go to the next match. */
export function withAnnotations(rules: SectionedRule[], given: AnnotatedRule[]): SectionedRule[] {
  const copies = rules.map((rule) => ({ ...rule }));
  const byName = new Map<string, SectionedRule[]>();
  for (const rule of copies) if (rule.section === 'own') for (const key of keysOf(rule)) append(byName, key, rule);
  const keepsOrder = given.some(({ comments, closing }) => comments || closing);
  const waiting: string[] = [];
  for (const [place, rule] of given.entries()) {
    const keys = keysOf(rule);
    const fit = (other: SectionedRule): number =>
      Number(!other.from === !rule.from) * keys.length +
      keysOf(other).filter((key) => keys.includes(key)).length -
      keysOf(other).length / 1000;
    const [heir] = keys.flatMap((key) => byName.get(key) ?? []).sort((x, y) => fit(y) - fit(x));
    waiting.push(...(rule.comments ?? []));
    if (heir) {
      if (keepsOrder) heir.place ??= place;
      if (waiting.length > 0) heir.comments = [...(heir.comments ?? []), ...waiting.splice(0)];
      for (const [name, weight] of rule.weights ?? [])
        for (const other of heir.to)
          if (nameKey(other) === nameKey(name)) heir.weights = [...(heir.weights ?? []), [other, weight]];
    }
    waiting.push(...(rule.closing ?? []));
  }
  const [last] = copies
    .filter(({ place }) => place !== undefined)
    .sort((x, y) => (y.place as number) - (x.place as number));
  if (last && waiting.length > 0) last.closing = waiting;
  return copies;
}
