const LOOSEST = 0.25;
const TIGHTEST = 1e-8;

/** Beyond this many variables, products cost more than iterations. */
export const MANY_VARIABLES = 200;

/** A step that is expected to be this short, relative to x, has few digits of x left to gain. */
const LAST_STEP = 1e-10;
const LAST_FRACTION = 1e-4;

/**
 * How exactly to solve each subproblem: more so as the gradient falls, lately (Eisenstat and
 * Walker, 1996) and since the start. It uses ratios of gradients alone, so f's units drop out.
 */
export class Forcing {
  #first = NaN;
  #previous = NaN;
  /** The residual to reach, relative to the gradient. */
  fraction = LOOSEST;

  /** The relative size of the step that led to the current point. */
  lastStepSize = Infinity;

  constructor(private readonly n: number) {}

  restart(): void {
    this.#first = this.#previous = NaN;
  }

  /** Call once at each new point. */
  update(gradientNorm: number): void {
    if (!(this.#first > 0)) this.#first = this.#previous = gradientNorm;
    const lately = gradientNorm / this.#previous;
    const overall = gradientNorm / this.#first;
    const wanted = Math.min(LOOSEST, 0.9 * lately * Math.sqrt(lately), Math.sqrt(overall));
    // One lucky step does not show that the run is near its end.
    const gradual = this.n > MANY_VARIABLES ? this.fraction ** 2 : 0;
    this.fraction = Math.max(
      wanted || 0,
      gradual,
      this.lastStepSize * lately < LAST_STEP ? LAST_FRACTION : TIGHTEST,
    );
    this.#previous = gradientNorm;
  }
}
