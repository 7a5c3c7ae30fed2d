import { ANALYSIS_PRICE, PROBE_ABOVE, Recovery } from '../../derivatives/sparsity/recovery.js';
import {
  PatternBuilder,
  transpose,
  type Pattern,
  type Sparse,
} from '../../linalg/sparse/pattern.js';
import type { SparseForm, SparseSource } from '../../linalg/sparse/structure.js';
import type { Task } from '../../support/task.js';
import type { RunContext } from '../context.js';
import type { LagrangianHessian } from './curvature.js';

/** A row of J with more entries than this many times √n is left out. It costs the solver one iteration. */
const WIDE = 3;

/** What the form is made of at the model's point. */
interface Parts {
  readonly hessian: LagrangianHessian;
  readonly jacobian: Sparse;
  /** Each row's penalty where it is active, and zero elsewhere. */
  readonly stiffnesses: Float64Array;
}

/** The entries of the augmented Lagrangian's Hessian, H + Jᵀ·diag(stiffnesses)·J. */
export class PenalizedForm implements SparseSource {
  static readonly VECTORS = 2;
  readonly firstPrice = ANALYSIS_PRICE;
  #recovery: Recovery | undefined;
  #hessian: Sparse | undefined;
  #version = -1;
  #columns!: ReturnType<typeof transpose>;
  #sum: Sparse | undefined;
  #identities: unknown[] = [];

  constructor(
    private readonly context: RunContext,
    private readonly parts: Parts,
  ) {}

  get price(): number {
    return this.#recovery?.price ?? 0;
  }

  errorInSlope(): number {
    return 0;
  }

  #isNarrow({ pointers, columns }: Pattern, i: number): boolean {
    return pointers[i + 1] - pointers[i] <= WIDE * Math.sqrt(columns);
  }

  /** The pattern of JᵀJ and the diagonal, with that of a Hessian. It has room for every row, active or not. */
  #patternOf(jacobian: Sparse, hessian: Pattern | undefined): Pattern {
    const n = jacobian.columns;
    const { pointers, indices } = (this.#columns = transpose(jacobian));
    const builder = new PatternBuilder(n, n, 4 * n);
    for (let j = 0; j < n; j++) {
      builder.add(j);
      if (hessian) builder.addRowOf(hessian, j);
      for (let k = pointers[j]; k < pointers[j + 1]; k++) {
        if (this.#isNarrow(jacobian, indices[k])) builder.addRowOf(jacobian, indices[k]);
      }
      builder.endRow();
    }
    return builder.finish();
  }

  *#recover(allowance: number): Task<Sparse | undefined> {
    const { space, random } = this.context;
    const { hessian, jacobian } = this.parts;
    if (this.#version === hessian.version) return this.#hessian;
    // The constraints' own curvature lies within the pattern of JᵀJ, and often f's does too.
    this.#recovery ??= new Recovery(
      random,
      { input: space.vector(), output: space.vector() },
      this.#patternOf(jacobian, undefined),
    );
    const map = {
      accuracy: hessian.accuracy,
      apply: hessian.multiply.bind(hessian),
      pattern: () => undefined,
    };
    this.#hessian = yield* this.#recovery.matrixOf(map, allowance, space.n > PROBE_ABOVE);
    this.#version = this.#hessian ? hessian.version : -1;
    return this.#hessian;
  }

  *form(allowance: number): Task<SparseForm | undefined> {
    const { jacobian, stiffnesses } = this.parts;
    const hessian = yield* this.#recover(allowance);
    if (!hessian) return undefined;
    if (this.#identities[0] !== jacobian.identity || this.#identities[1] !== hessian.identity) {
      this.#identities = [jacobian.identity, hessian.identity];
      const pattern = this.#patternOf(jacobian, hessian);
      this.#sum = { ...pattern, values: new Float64Array(pattern.indices.length), identity: {} };
    }
    const [sum, columns] = [this.#sum!, this.#columns];
    const row = new Float64Array(sum.rows);
    const add = ({ pointers, indices, values }: Sparse, i: number, factor: number): void => {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) row[indices[k]] += factor * values[k];
    };
    for (let j = 0; j < sum.rows; j++) {
      add(hessian, j, 1);
      for (let k = columns.pointers[j]; k < columns.pointers[j + 1]; k++) {
        const i = columns.indices[k];
        if (stiffnesses[i] && this.#isNarrow(jacobian, i)) {
          add(jacobian, i, stiffnesses[i] * jacobian.values[columns.entries[k]]);
        }
      }
      for (let k = sum.pointers[j]; k < sum.pointers[j + 1]; k++) {
        sum.values[k] = row[sum.indices[k]];
        row[sum.indices[k]] = 0;
      }
    }
    return { matrix: sum, isNormal: false };
  }
}
