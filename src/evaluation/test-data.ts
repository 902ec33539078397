import type { Pairs } from '../dataset/rows.js';
import type { Splits } from '../dataset/splits.js';
import type { Vocabulary } from '../vectors/vocabulary.js';

export interface TestData extends Omit<Splits, 'test'> {
  test: Pairs;
  /** The vectors as they were before training. */
  pretrained?: Vocabulary;
  /** The concepts of the training split. */
  trained?: Set<string>;
}
