// One recurrent layer over sequences of any lengths. Its twin is ../portable/recurrent.ts.
#pragma once

#include "matmul.h"

struct Recurrence {
  bool gru, everyState;
  Precision precision;
  Index inputRows, inputSize, hiddenSize, sequences;
  const float* inputs;     // [inputRows, inputSize]
  const int32_t* rows;     // [tokens]: the row of `inputs` that each token reads
  const int32_t* offsets;  // [sequences + 1]: where each sequence starts in `rows`
  const float *inputWeights, *recurrentWeights, *bias;
  float* tape;           // null when no backward pass follows
  const int32_t* picks;  // if not null, the tokens whose states a forward pass gives
  Index pickCount;

  Index tokens() const { return offsets[sequences]; }
  Index stateCount() const { return picks ? pickCount : everyState ? tokens() : sequences; }
  Index gateSize() const { return hiddenSize * (gru ? 3 : 4); }
};

struct RecurrenceGradients {
  float *inputs, *inputWeights, *recurrentWeights, *bias;
};

Index tapeSize(bool gru, Index tokens, Index hiddenSize);

// `states` is [stateCount, hiddenSize].
void recurrentForward(const Recurrence& layer, float* states);

// Overwrites the tape that the forward pass wrote, so it can run only once.
void recurrentBackward(const Recurrence& layer, const float* dStates, const RecurrenceGradients& out);
