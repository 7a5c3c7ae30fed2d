import { ConstraintSystem } from '../constrained/program/system.js';
import type { Point } from '../linalg/point.js';
import { strideOf } from '../linalg/workspace.js';
import type { RunContext } from '../minimize/context.js';
import type { Objective } from '../minimize/objective.js';
import type { Outcome, Run } from '../minimize/run.js';
import type { Ending } from '../minimize/stopping/endings.js';
import type { Task } from '../support/task.js';

/** A run that only evaluates its start, so that a sample meets the same checks, loss and manifold as any other. */
export class Sample implements Run {
  readonly active = undefined;
  readonly work = [];
  readonly point: Point;
  #violation = 0;

  static footprint(n: number): number {
    return 2 * strideOf(n);
  }

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
  ) {
    this.point = { x: context.start, gradient: context.space.vector().fill(NaN), f: NaN };
  }

  *run(): Task<Ending> {
    const { context, point } = this;
    const { constraints } = context.options;
    yield* this.objective.evaluate(point);
    if (constraints?.length) {
      const system = new ConstraintSystem(context, constraints);
      const values = yield* system.evaluate(point.x, undefined);
      this.#violation = values.reduce(
        (most, _, i) => Math.max(most, system.violationOf(values, i)),
        0,
      );
    }
    return { status: 'max-iterations', message: 'No run has started from this point.' };
  }

  outcome(): Outcome {
    return {
      gradientNorm: NaN,
      iterations: 0,
      radius: 1,
      multiplier: 0,
      ...(this.context.options.constraints && { constraintViolation: this.#violation }),
    };
  }
}
