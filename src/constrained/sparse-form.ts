import { ANALYSIS_PRICE, PROBE_ABOVE, Recovery } from '../derivatives/sparsity/recovery.js';
import { PatternBuilder, transpose, type Pattern, type Sparse } from '../linalg/sparse/pattern.js';
import type { SparseForm, SparseSource } from '../linalg/sparse/structure.js';
import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
import type { LagrangianHessian } from './curvature.js';
import { Gram } from './gram.js';
import { fullMatrix } from './stack.js';

/** A row of J with more entries than this many times √n is left out. It costs the solver one iteration. */
const WIDE = 3;

/** Many such iterations stall the solver. With more wide rows than this the form is dense, up to the second figure in variables. */
const MOST_LEFT_OUT = 12;
const FILLED_UP_TO = 2000;

/** What the form is made of at the model's point. */
interface Parts {
  readonly hessian: LagrangianHessian;
  readonly jacobian: Sparse;
  /** Each row's penalty where it is active, and zero elsewhere. */
  readonly stiffnesses: Float64Array;
  /** A further diagonal. */
  readonly barrier: Float64Array | undefined;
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
  #gram: Gram | undefined;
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

  /** The wide rows, once too many of them have been full of numbers other than zero. */
  #rowsToFill(jacobian: Sparse): number[] | undefined {
    const { rows, columns, pointers, values } = jacobian;
    if (columns > FILLED_UP_TO) return undefined;
    const wide = Array.from({ length: rows }, (_, i) => i).filter(
      (i) => !this.#isNarrow(jacobian, i),
    );
    const isFull = (i: number): boolean =>
      values.subarray(pointers[i], pointers[i + 1]).filter(Boolean).length >
      WIDE * Math.sqrt(columns);
    if (!this.#gram && wide.filter(isFull).length > MOST_LEFT_OUT) {
      this.#gram = new Gram(this.context.space);
      this.#identities = [];
    }
    return this.#gram && wide;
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

  *#recover(allowance: number, isFilled: boolean): Task<Sparse | undefined> {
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
      pattern: () => (isFilled ? fullMatrix(space.n, space.n) : undefined),
    };
    this.#hessian = yield* this.#recovery.matrixOf(map, allowance, space.n > PROBE_ABOVE);
    this.#version = this.#hessian ? hessian.version : -1;
    return this.#hessian;
  }

  *form(allowance: number): Task<SparseForm | undefined> {
    const { jacobian, stiffnesses, barrier } = this.parts;
    const wide = this.#rowsToFill(jacobian);
    const hessian = yield* this.#recover(allowance, !!wide);
    if (!hessian) return undefined;
    if (this.#identities[0] !== jacobian.identity || this.#identities[1] !== hessian.identity) {
      this.#identities = [jacobian.identity, hessian.identity];
      const pattern = this.#patternOf(
        jacobian,
        wide ? fullMatrix(hessian.rows, hessian.rows) : hessian,
      );
      this.#sum = { ...pattern, values: new Float64Array(pattern.indices.length), identity: {} };
    }
    const [sum, columns] = [this.#sum!, this.#columns];
    const row = new Float64Array(sum.rows);
    const gram =
      wide &&
      this.#gram!.of(
        jacobian,
        wide.filter((i) => stiffnesses[i] > 0),
        stiffnesses,
      );
    const add = ({ pointers, indices, values }: Sparse, i: number, factor: number): void => {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) row[indices[k]] += factor * values[k];
    };
    for (let j = 0; j < sum.rows; j++) {
      if (gram) row.set(gram.subarray(j * row.length, (j + 1) * row.length));
      add(hessian, j, 1);
      if (barrier) row[j] += barrier[j];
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
