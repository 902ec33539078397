import { choice, flag, integer, type SettingsOf, share } from '../base/settings.js';

/** What a saved model needs to score as it did in training. */
export const MODEL_SETTINGS = {
  model_type: choice(['confluence', 'bilstm', 'gru', 'transformer'], 'Context encoder; --encoder implies transformer'),
  layer_size: integer(256, [1, 8192], 'Hidden units in each direction'),
  num_rnn: integer(1, [1, 16], 'Stacked layers in each direction'),
  context_length: integer(80, [1, 10000], 'Tokens are kept if they are less than this far from the entity'),
  matching: choice(
    ['paper', 'reference', 'mean'],
    "The paper's equations, the behaviour of the authors' released code, or the plain mean of the contexts",
  ),
  leaky: flag(true, 'Let a context that matches nothing count for less'),
  learn_leak: flag(
    false,
    "Learn the leaky unit's logit, as an offset from a pair's best match, in place of the fixed 0",
  ),
  best_match: share(0, "Share of the score that is the cosine of the two closest contexts; 0 is the paper's score"),
  name_share: share(0.5, "With --encoder: the bare name's share of each context's vector"),
  loss: choice(['contrastive', 'siamese', 'triplet'], 'Training objective'),
};
type Extension = 'learn_leak' | 'best_match' | 'name_share';
type All = SettingsOf<typeof MODEL_SETTINGS>;
export type ModelSettings = Omit<All, Extension> & Partial<Pick<All, Extension>>;
