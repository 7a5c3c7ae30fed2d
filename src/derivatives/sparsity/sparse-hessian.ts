import type { Pattern, Sparse } from '../../linalg/sparse/pattern.js';
import { plainWork, symmetricSeed } from '../../linalg/sparse/seeds.js';
import {
  isDominant,
  type Face,
  type ShiftedInverse,
  type SparseForm,
} from '../../linalg/sparse/shifted.js';
import type { SparseSource } from '../../linalg/sparse/source.js';
import type { Task } from '../../support/task.js';
import type { Context } from '../context.js';
import { EXACT, type Curvature } from '../curvature.js';
import { PROBE_ABOVE } from './products.js';
import { Recovery } from './recovery.js';

/** About what it costs, in products, to find a simple pattern and to make a first seed. */
const FIRST_PRICE = 60;

/** The entries of a function's Hessian: the user's own, or recovered from products. */
export class SparseHessian implements SparseSource {
  static readonly VECTORS = 2;
  readonly firstPrice: number;
  readonly plainWork: SparseSource['plainWork'] = (form) => plainWork(form) / this.#fill;
  /** Multigrid would only add to a matrix that has filled up. */
  readonly seedFor: SparseSource['seedFor'] = (space, form, allowance, mustBeExact) =>
    symmetricSeed(space, form, allowance / this.#fill, mustBeExact || this.#fill > 1);
  readonly #fill: number;
  #standIn: ShiftedInverse | undefined;
  readonly #recovery: Recovery;
  #matrix: Sparse | undefined;
  #input: Float64Array | undefined;
  #output: Float64Array | undefined;

  /** @param traced Gives the pattern at the model's point, if the products come from a trace. */
  constructor(
    private readonly context: Context,
    private readonly objective: { readonly curvature: Curvature },
    hint: Pattern | undefined,
    private readonly traced: (() => Pattern | undefined) | undefined,
  ) {
    this.#fill = context.chart?.fill ?? 1;
    this.firstPrice = this.#fill * FIRST_PRICE;
    this.#recovery = new Recovery(context.random, hint);
  }

  get price(): number {
    return this.#recovery.price;
  }

  get productError(): number {
    const { accuracy } = this.objective.curvature;
    return accuracy > EXACT ? accuracy : 0;
  }

  errorInSlope(): number {
    return 0;
  }

  *form(allowance: number): Task<SparseForm | undefined> {
    const { curvature } = this.objective;
    const { space } = this.context;
    if (curvature.cheap) this.#matrix = curvature.sparse;
    else if (!this.#standIn) {
      const map = {
        accuracy: curvature.accuracy,
        input: (this.#input ??= space.vector()),
        output: (this.#output ??= space.vector()),
        apply: (v: Float64Array, out: Float64Array) => curvature.multiply(v, out),
        pattern: this.traced,
      };
      this.#matrix = yield* this.#recovery.matrixOf(map, allowance, space.n > PROBE_ABOVE);
    }
    return this.#matrix && { matrix: this.#matrix };
  }

  isDominant(shift: number, face: Face): boolean {
    return !!this.#matrix && isDominant(this.#matrix, shift, face);
  }

  /** Differences are more exact along a smooth vector than entry by entry, so they go on. So does a stored matrix. */
  standIn(inverse: ShiftedInverse | undefined): void {
    const isWanted = !this.productError && !this.objective.curvature.cheap;
    this.#standIn = inverse?.multiply && isWanted ? inverse : undefined;
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.#standIn ? this.#multiplyStored(v, out) : this.objective.curvature.multiply(v, out);
  }

  *#multiplyStored(v: Float64Array, out: Float64Array): Task {
    const { host } = this.context;
    if (host.watching) yield* host.checkpoint();
    this.#standIn!.multiply!(v, out);
  }
}
