// First-order optimisers for the small models in this folder. Each updates `weights` in place.
// The network's optimisers are kernels of the backends, in backend/kernels.ts.

type Weights = Float32Array | Float64Array;

/** Adam (Kingma and Ba, 2015), with the bias correction folded into the step size. */
export class Adam {
  private readonly momentum: Float64Array;
  private readonly squares: Float64Array;
  private steps = 0;

  /** `forgetting` is 1 - beta2. Beta1 is 0.9. */
  constructor(
    private readonly weights: Weights,
    private readonly forgetting: number,
    private readonly epsilon: number,
  ) {
    this.momentum = new Float64Array(weights.length);
    this.squares = new Float64Array(weights.length);
  }

  step(gradient: Float64Array, rate: number): void {
    const { weights, momentum, squares, forgetting, epsilon } = this;
    const [step, beta2] = [++this.steps, 1 - forgetting];
    const stepSize = (rate * Math.sqrt(1 - beta2 ** step)) / (1 - 0.9 ** step);
    for (let k = 0; k < weights.length; k++) {
      momentum[k] = 0.9 * momentum[k] + 0.1 * gradient[k];
      squares[k] = beta2 * squares[k] + forgetting * gradient[k] * gradient[k];
      weights[k] -= (stepSize * momentum[k]) / (Math.sqrt(squares[k]) + epsilon);
    }
  }
}

/** Adagrad and RMSProp. Each `step` updates a single weight, which suits sparse gradients. */
export class AdaptiveRate {
  private readonly squares: Float64Array;

  private constructor(
    private readonly weights: Weights,
    private readonly decay: number,
    private readonly gain: number,
  ) {
    this.squares = new Float64Array(weights.length).fill(1);
  }

  static adagrad(weights: Weights): AdaptiveRate {
    return new AdaptiveRate(weights, 1, 1);
  }

  static rmsProp(weights: Weights): AdaptiveRate {
    return new AdaptiveRate(weights, 0.95, 0.05);
  }

  step(k: number, gradient: number, rate: number): void {
    this.squares[k] = this.decay * this.squares[k] + this.gain * gradient ** 2;
    this.weights[k] -= (rate * gradient) / Math.sqrt(this.squares[k]);
  }
}
