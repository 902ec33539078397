import type { TokenFile } from '../../corpus/token-file.js';
import type { Decision } from '../../formats/decisions.js';
import type { AnnotatedRule } from '../../formats/solr.js';
import type { BuiltSignal } from '../features/signals/all.js';
import type { StagedSignalInputs } from '../features/signals/signal.js';
import type { LexiconChoice } from '../lexicon-choice.js';
import type { EncodedTerms } from '../stages/encoder/stage.js';
import type { NeighbourLists } from '../stages/neighbours.js';
import type { QueryRules } from '../stages/queries.js';
import type { Text } from '../stages/scan.js';
import type { ChosenTerms } from '../stages/terms.js';

/** The outputs of the stages that run before scoring. */
export interface StageOutputs extends StagedSignalInputs, ChosenTerms {
  text: Text;
  corpus: TokenFile;
  lexicon: LexiconChoice;
  queries: QueryRules;
  decisions: Decision[];
  annotated?: AnnotatedRule[];
  network: StagedSignalInputs['network'] & { path: string };
  encoder?: EncodedTerms;
  signals: BuiltSignal[];
  neighbours: NeighbourLists;
  /** The cache key of the rank stage, which depends on the keys of the stages before it. */
  key: string;
}
