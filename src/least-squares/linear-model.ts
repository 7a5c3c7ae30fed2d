import type { Point } from '../linalg/point.js';
import type { Objective } from '../minimize/objective.js';
import type { Factorization } from './factorization.js';
import type { Loss } from './loss.js';
import type { Residuals } from './residuals.js';
import type { ColumnScaling } from './scaling.js';

/** A sum of squares with its Gauss-Newton model at one point, as the model's helpers see it. */
export interface LinearModel extends Pick<Objective, 'evaluate' | 'differentiate' | 'rounding'> {
  readonly residuals: Residuals;
  readonly loss: Loss | undefined;
  readonly scaling: ColumnScaling;
  /** The model's point, and the factorization there if J is dense. */
  readonly center: Point | undefined;
  readonly factorization: Factorization | undefined;
  /** The column norms there. */
  readonly sensitivities: Float64Array;
  /** One for each variable that no bound holds there, and zero for the rest. */
  readonly freeAtCenter: Float64Array;
  readonly differenceSteps: Float64Array | undefined;
}
