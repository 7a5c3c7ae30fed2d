const LOOSEST = 0.25;
const TIGHTEST = 1e-8;

/**
 * How exactly to solve each subproblem: more so as the gradient falls, lately (Eisenstat and
 * Walker, 1996) and since the start. It uses ratios of gradients alone, so f's units drop out.
 */
export class Forcing {
  #first = NaN;
  #previous = NaN;
  /** The residual to reach, relative to the gradient. */
  fraction = LOOSEST;

  restart(): void {
    this.#first = this.#previous = NaN;
  }

  /** Call once at each new point. */
  update(gradientNorm: number): void {
    if (!(this.#first > 0)) this.#first = this.#previous = gradientNorm;
    const lately = gradientNorm / this.#previous;
    const overall = gradientNorm / this.#first;
    const wanted = Math.min(LOOSEST, 0.9 * lately * Math.sqrt(lately), Math.sqrt(overall));
    this.fraction = wanted > TIGHTEST ? wanted : TIGHTEST;
    this.#previous = gradientNorm;
  }
}
