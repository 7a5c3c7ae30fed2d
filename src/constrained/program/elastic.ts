import { withDiagonal } from '../../linalg/sparse/assembly.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import type { Iterate, Program } from './program.js';
import type { UserIterate, UserProgram } from './user-program.js';

export interface ElasticIterate extends Iterate {
  /** The user's problem at the same x. */
  inner: UserIterate;
}

/** The least violation: minimize ½‖t‖² over x and t, with c(x) − sizes∘t within the limits. */
export class ElasticProgram implements Program {
  static readonly VECTORS = 3;
  readonly n: number;
  readonly m: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly lowerBound = 0;
  readonly scale = undefined;
  /** The violation of each constraint that counts as 1. */
  readonly sizes: Float64Array;
  readonly #sources = new Map<Sparse, object>();
  #hessian: Sparse | undefined;
  #jacobian: Sparse | undefined;

  constructor(
    private readonly user: UserProgram,
    space: Workspace,
  ) {
    const { n, m } = user;
    [this.n, this.m] = [n + m, m];
    [this.lower, this.upper] = [user.lower, user.upper].map((limits, side) => {
      const extended = space.vector().fill(side ? Infinity : -Infinity);
      extended.set(limits.subarray(0, n));
      extended.set(limits.subarray(n), n + m);
      return extended;
    });
    this.sizes = space.vector(m);
  }

  get accuracy(): number {
    return this.user.hessian.ofConstraintsAccuracy;
  }

  createIterate(space: Workspace): ElasticIterate {
    const [v, gradient, values] = [
      space.vector(),
      space.vector(this.n).fill(0),
      space.vector(this.m),
    ];
    return { v, f: NaN, values, gradient, jacobian: undefined!, inner: undefined! };
  }

  *evaluate(iterate: ElasticIterate): Task {
    const { inner, v } = iterate;
    inner.v.set(v.subarray(0, this.user.n));
    yield* this.user.evaluate(inner);
    this.takeValues(iterate);
  }

  /** Sets the iterate's values from those of the user's problem. */
  takeValues(iterate: ElasticIterate): void {
    const { inner, v, values } = iterate;
    const { n, m } = this.user;
    let squares = 0;
    for (let i = 0; i < m; i++) {
      values[i] = inner.values[i] - this.sizes[i] * v[n + i];
      squares += v[n + i] ** 2;
    }
    iterate.f = Number.isFinite(inner.f) ? squares / 2 : NaN;
  }

  *differentiate(iterate: ElasticIterate): Task {
    yield* this.user.differentiate(iterate.inner);
    this.takeSlopes(iterate);
  }

  takeSlopes(iterate: ElasticIterate): void {
    const { inner, v, gradient } = iterate;
    const { n, m } = this.user;
    for (let j = n; j < n + m; j++) gradient[j] = v[j];
    const joined = this.#extend(inner.jacobian, 0, (i) => -this.sizes[i], this.#jacobian);
    this.#jacobian = joined;
    iterate.jacobian = { ...joined, values: joined.values.slice() };
  }

  /** The same pattern keeps its identity, so that its factor is not analysed again. */
  #extend(
    matrix: Sparse,
    firstRow: number,
    entry: (i: number) => number,
    last: Sparse | undefined,
  ): Sparse {
    const extended = withDiagonal(matrix, firstRow, this.m, entry);
    const isAlike = last && this.#sources.get(last) === matrix.identity;
    const result = isAlike ? { ...last, values: extended.values } : extended;
    if (last) this.#sources.delete(last);
    this.#sources.set(result, matrix.identity);
    return result;
  }

  *curveAt(
    { inner }: ElasticIterate,
    multipliers: Float64Array,
    sizes: Float64Array,
  ): Task<Sparse | undefined> {
    const hessian = yield* this.user.curveAt(inner, multipliers, sizes, false);
    return hessian && (this.#hessian = this.#extend(hessian, this.user.n, () => 1, this.#hessian));
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    yield* this.user.multiply(v, out);
    for (let j = this.user.n; j < this.n; j++) out[j] = v[j];
  }

  noise({ v, inner }: ElasticIterate): number {
    const { n, m } = this.user;
    const { pointers, indices, values } = inner.jacobian;
    let sum = 0;
    for (let i = 0; i < m; i++) {
      let terms = Math.abs(inner.values[i]);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        terms += Math.abs(values[k] * v[indices[k]]) || 0;
      }
      const error = (Number.EPSILON * terms + this.user.noiseOf(i)) / this.sizes[i];
      sum += error * (error + Math.abs(v[n + i]));
    }
    return sum;
  }

  noiseOf(): number {
    return 0;
  }

  addGradientErrors(multipliers: Float64Array, out: Float64Array): void {
    this.user.system.addErrors(multipliers, out);
  }

  *refine(): Task<'point' | undefined> {
    return this.user.system.refine() ? 'point' : undefined;
  }
}
