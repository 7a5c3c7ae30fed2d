import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
import { HessianEvidence } from '../minimize/hessian-evidence.js';
import type { AugmentedLagrangian } from './lagrangian.js';

/** A fit's model leaves out the residuals' curvature, which a search for a saddle may need. */
export class LagrangianEvidence extends HessianEvidence {
  constructor(
    context: RunContext,
    private readonly lagrangian: AugmentedLagrangian,
  ) {
    super(context, lagrangian);
  }

  override *withWholeHessian<T>(search: (accuracy: number) => Task<T>): Task<T> {
    const { objective, hessian, sizes } = this.lagrangian;
    const whole =
      objective.sensitivities && hessian.share > 0
        ? yield* objective.evidence.withWholeHessian((accuracy) =>
            hessian.byCalls(() => search(Math.max(accuracy / sizes.strength, this.accuracy))),
          )
        : undefined;
    return whole ?? (yield* search(this.accuracy));
  }
}
