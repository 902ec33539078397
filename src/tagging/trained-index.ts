import type { Priors } from '../corpus/priors.js';
import type { Sets } from '../formats/solr.js';
import { SetLinker } from '../linking/dictionary.js';
import { Boundaries } from './boundaries.js';
import { setsById } from './chooser.js';
import type { Candidate } from './find-mentions.js';
import { SmartIndex } from './smart-index.js';

/** A widened span is relinked if the linker's best set has this probability. Otherwise it keeps its original sets. */
const LIKELY = 0.4;

function namesOfIds({ rows }: Priors, ids: readonly string[] = []): [name: string, set: number][] {
  const setsWith = setsById(ids);
  return rows.flatMap(({ name, id }) =>
    setsWith(id)
      .slice(0, 1)
      .map((set): [string, number] => [name, set]),
  );
}

export class TrainedIndex extends SmartIndex {
  private readonly boundaries: Boundaries;
  private linker?: SetLinker;

  constructor(sets: Sets, ids: readonly string[] | undefined, priors: Priors) {
    super(sets, { ids, otherNames: namesOfIds(priors, ids) });
    this.boundaries = new Boundaries(priors);
  }

  private linked(name: string): number[] | undefined {
    this.linker ??= new SetLinker(this.sets);
    const [[best]] = this.linker.rank([name], 1);
    return best?.score >= LIKELY ? [best.set] : undefined;
  }

  override candidates(text: string, lineBreaks = 1): Candidate[] {
    const found = super.candidates(text, lineBreaks);
    for (const [at, span] of this.boundaries.widened(text, found).entries()) {
      if (span.end - span.start === found[at].end - found[at].start) continue;
      Object.assign(found[at], span, {
        sets: this.linked(text.slice(span.start, span.end)) ?? found[at].sets,
        term: undefined,
      });
    }
    return found;
  }
}
