import type { Pattern } from '../../linalg/sparse/pattern.js';
import type { SparseForm, SparseSource } from '../../linalg/sparse/structure.js';
import type { Task } from '../../support/task.js';
import type { Context } from '../context.js';
import type { Curvature } from '../curvature.js';
import { ANALYSIS_PRICE, PROBE_ABOVE, Recovery } from './recovery.js';

/** The entries of a function's Hessian: the user's own, or recovered from products. */
export class SparseHessian implements SparseSource {
  static readonly VECTORS = 2;
  readonly firstPrice = ANALYSIS_PRICE;
  #recovery: Recovery | undefined;

  /** @param traced Gives the pattern at the model's point, if the products come from a trace. */
  constructor(
    private readonly context: Context,
    private readonly objective: { readonly curvature: Curvature },
    private readonly hint: Pattern | undefined,
    private readonly traced: (() => Pattern | undefined) | undefined,
  ) {}

  get price(): number {
    return this.#recovery?.price ?? 0;
  }

  errorInSlope(): number {
    return 0;
  }

  *form(allowance: number): Task<SparseForm | undefined> {
    const { curvature } = this.objective;
    const { space, random } = this.context;
    if (curvature.cheap) return curvature.sparse && { matrix: curvature.sparse, isNormal: false };
    this.#recovery ??= new Recovery(
      random,
      { input: space.vector(), output: space.vector() },
      this.hint,
    );
    const matrix = yield* this.#recovery.matrixOf(
      {
        accuracy: curvature.accuracy,
        apply: (v, out) => curvature.multiply(v, out),
        pattern: () => this.traced?.(),
      },
      allowance,
      space.n > PROBE_ABOVE,
    );
    return matrix && { matrix, isNormal: false };
  }
}
