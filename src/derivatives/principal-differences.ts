import { combine, inverse, multiply, transpose, type Dense } from '../linalg/dense.js';
import { symmetricEigen } from '../linalg/eigen.js';
import { ExplicitOperator } from '../linalg/operator.js';
import type { Point } from '../linalg/point.js';
import { strideOf } from '../linalg/workspace.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Context } from './context.js';
import { StoredCurvature } from './curvature.js';
import { secondDifferences } from './differenced-hessian.js';
import { Differencer, NO_LIMITS } from './differencer.js';
import { STENCIL_STEP } from './step-search.js';

/** One rotation trusts curvatures down to this share of those that it was sampled with. */
const RESOLVED = 1e-4;

/** No step is longer than this share of x. */
const LONGEST = 0.1;

/**
 * The gradient and Hessian of a small, ill-conditioned f, by differences along the last Hessian's
 * principal axes. Along the variables' own axes, a narrow valley's walls swamp its floor. Along
 * these, each direction has a step of its own and the problem is well conditioned.
 */
export class PrincipalDifferences extends StoredCurvature {
  readonly accuracy = 1e-6;
  /** Bounds on the error of the last gradient. */
  readonly error: Float64Array;
  readonly differencer: Differencer;
  protected readonly matrix: ExplicitOperator;
  /** The axes as rows, and the inverse of that matrix. Coordinates along them are all 1 at the point in hand. */
  #axes!: Dense;
  #inverse!: Dense;
  readonly #ones: Float64Array;
  readonly #moved: Float64Array;
  readonly #base: Float64Array;
  readonly #slope: Float64Array;
  #x!: Float64Array;

  /** @param steps The steps that have suited the variables' own axes. */
  constructor(
    context: Context,
    private readonly f: Callback,
    steps: Float64Array,
  ) {
    super(context);
    const values = context.space.child(1, Differencer.footprint(1) + 2 * strideOf(1), '');
    this.matrix = new ExplicitOperator(context.space, 'The Hessian');
    this.error = new Float64Array(steps.length);
    this.#moved = new Float64Array(steps.length);
    this.#ones = steps.map(() => 1);
    this.#base = values.vector();
    this.#slope = values.vector();
    this.differencer = new Differencer(values, NO_LIMITS, this.#ones.slice(), (t, out) =>
      this.#valueInto(t, out),
    );
    this.#setAxes(
      Array.from(steps, (step, k) => Array.from(steps, (_, i) => (i === k ? step : 0))),
    );
  }

  /** Takes each row as the next stencil step along a new axis, unless they have become dependent. */
  #setAxes(steps: Dense): void {
    const axes = steps.map((step) => step.map((entry) => entry / STENCIL_STEP));
    const inverted = inverse(axes);
    const isIdentity = multiply(axes, inverted).every((row, k) =>
      row.every((entry, j) => Math.abs(entry - Number(j === k)) < 1e-6),
    );
    if (this.#axes && !isIdentity) return;
    [this.#axes, this.#inverse] = [axes, inverted];
    axes.forEach((_, k) => this.differencer.forget(k, 1));
  }

  *#value(t: Float64Array): Task<number> {
    const moved = this.#moved;
    moved.set(this.#x);
    t.forEach((entry, k) => {
      for (let i = 0; entry !== 1 && i < moved.length; i++) {
        moved[i] += (entry - 1) * this.#axes[k][i];
      }
    });
    return moved.every(Number.isFinite) ? yield* this.f.number(moved) : NaN;
  }

  *#valueInto(t: Float64Array, out: Float64Array): Task {
    out[0] = yield* this.#value(t);
  }

  *compute({ x, f, gradient }: Point): Task {
    const { differencer, error } = this;
    this.#x = x;
    this.#base[0] = f;
    gradient.fill(0);
    error.fill(0);
    for (let k = 0; k < x.length; k++) {
      yield* differencer.accurate(this.#ones, this.#base, k, Math.abs(f), this.#slope);
      for (let i = 0; i < x.length; i++) {
        gradient[i] += this.#slope[0] * this.#inverse[i][k];
        error[i] += differencer.error * Math.abs(this.#inverse[i][k]);
      }
    }
  }

  *centerAt({ x, f }: Point): Task {
    const n = x.length;
    const stencilSteps = this.differencer.steps.slice();
    const steps = stencilSteps.map((step) => (this.differencer.noise > 0 ? step / 2 : step / 4));
    this.#x = x;
    const rows = yield* secondDifferences((t) => this.#value(t), this.#ones, f, steps);
    const hessian = multiply(
      this.#inverse.map((row) => combine(rows, row)),
      transpose(this.#inverse),
    );
    this.matrix.load(hessian.map((row, i) => row.map((entry, j) => (entry + hessian[j][i]) / 2)));

    const bends = rows.map((row, k) => Math.sqrt(Math.abs(row[k])) * stencilSteps[k]);
    const unit = Math.min(...bends);
    if (!(unit > 0)) return;
    const weights = bends.map((bend, k) => stencilSteps[k] / bend);
    const normalized = rows.map((row, k) =>
      Array.from(row, (entry, j) => entry * weights[k] * weights[j]),
    );
    const typical = Math.exp(bends.reduce((sum, bend) => sum + Math.log(bend), 0) / n);
    const { start } = this.context;
    const next = symmetricEigen(normalized).map(({ value, vector }) => {
      const axis = combine(
        this.#axes,
        vector.map((entry, k) => entry * weights[k]),
      );
      const reach = Math.max(
        ...axis.map((entry, i) => Math.abs(entry) / (Math.abs(x[i]) + Math.abs(start[i]) || 1)),
      );
      const length = Math.min(
        typical / Math.sqrt(Math.max(Math.abs(value), RESOLVED)),
        LONGEST / reach,
      );
      return axis.map((entry) => length * entry);
    });
    if (next.flat().every(Number.isFinite)) this.#setAxes(next);
  }
}
