import { IntList, isNew, range } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import { mentionToken } from '../text/entity.js';
import { type TermMatch, TermMatcher } from '../text/matcher.js';
import { lowerCase, nameKey, type Tokens } from '../text/tokenizer.js';

/** A term with the other ways in which the text writes it. */
export interface Term {
  name: string;
  forms?: string[];
  /** Whether the term matches case-sensitively, as an acronym that also spells an ordinary word must. */
  exact?: boolean;
}

/** A list of distinct terms, each in its first spelling. Case is ignored, except for `exact` terms. */
export class TermList {
  readonly names: string[] = [];
  readonly forms = new Map<number, string[]>();
  readonly exact = new Map<string, number>();
  private readonly keys = new StringTable();
  /** The term for each id in `keys`, which holds the keys of names and of their forms. */
  private readonly termOf = new IntList();

  constructor(terms: Iterable<string | Term> = []) {
    for (const term of terms) {
      if (typeof term === 'string') this.add(term);
      else this.addTerm(term);
    }
  }

  get size(): number {
    return this.names.length;
  }

  private addTerm({ name, forms = [], exact }: Term): void {
    const term = this.names.push(name) - 1;
    if (forms.length > 0) this.forms.set(term, forms);
    for (const spelling of [name, ...forms]) {
      if (exact) this.exact.set(spelling, term);
      else if (this.keys.add(nameKey(spelling)) === this.termOf.length) this.termOf.push(term);
    }
  }

  /** Returns the name's term index, adding it if it is new. A mere form of another term becomes a term of its own. */
  add(name: string): number {
    const known = this.find(name);
    if (
      known !== undefined &&
      (this.exact.has(name) || !this.forms.has(known) || nameKey(this.names[known]) === nameKey(name))
    )
      return known;
    if (known !== undefined) {
      const otherForms = (this.forms.get(known) ?? []).filter((form) => nameKey(form) !== nameKey(name));
      this.forms.set(known, otherForms);
    }
    const key = this.keys.add(nameKey(name));
    if (key === this.termOf.length) this.termOf.push(0);
    this.termOf.set(key, this.size);
    return this.names.push(name) - 1;
  }

  find(name: string): number | undefined {
    const key = this.keys.find(nameKey(name));
    return this.exact.get(name) ?? (key === undefined ? undefined : this.termOf.at(key));
  }

  spellingsOf(term: number): string[] {
    return [this.names[term], ...(this.forms.get(term) ?? [])];
  }

  isExact(term: number): boolean {
    return this.exact.get(this.names[term]) === term;
  }

  /** Returns the terms in the form that the constructor takes. */
  entries(): (string | Term)[] {
    return this.names.map((name, term) =>
      this.forms.has(term) || this.isExact(term)
        ? { name, forms: this.forms.get(term), exact: this.isExact(term) }
        : name,
    );
  }

  /** Returns a distinct mention token for each term, with its concept id if `conceptOf` gives one. */
  tokens(conceptOf: (term: number) => string | undefined = () => undefined): string[] {
    const taken = new Set<string>();
    return this.names.map((name, term) => {
      let spelled = this.isExact(term) ? name : lowerCase(name);
      // "a b" and "a_b" would otherwise collide.
      while (!isNew(taken, mentionToken(spelled))) spelled += '_';
      return mentionToken(spelled, conceptOf(term));
    });
  }

  /** Returns a function that finds the mentions of the terms in a text, in any of their forms. */
  finder(): (tokens: Tokens) => TermMatch[] {
    const owners = range(this.size).flatMap((term) => this.spellingsOf(term).map(() => term));
    const matcher = new TermMatcher(range(this.size).flatMap((term) => this.spellingsOf(term)));
    const sharedWithExact = new Set([...this.exact].flatMap(([name, term]) => [term, this.find(lowerCase(name))]));
    return (tokens) =>
      matcher.findIn(tokens).filter((match) => {
        const owner = owners[match.term];
        const written = sharedWithExact.has(owner) ? tokens.text.slice(match.start, match.end) : undefined;
        match.term = written === undefined ? owner : (this.find(written) ?? (this.isExact(owner) ? -1 : owner));
        return match.term >= 0;
      });
  }
}
