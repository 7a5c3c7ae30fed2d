import { symmetrized, union, type Pattern, type Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { probeDiagonals } from './diagonals.js';
import { ColouredMatrix } from './colouring.js';
import { probePattern, type Probe } from './probing.js';

/** Up to this many variables, sparsity is not looked for, and up to the second figure it is not used. */
export const PROBE_ABOVE = 200;
export const DENSE_UP_TO = 32;

/** About what it costs, in products, to analyse a pattern, and the least that is worth allowing to probe for one. */
export const ANALYSIS_PRICE = 50;
export const PROBING_PRICE = 400;

/** A row that is this many times longer than the mean is read by a product of its own. */
const WIDE = 10;

/** A row may differ from the products by this many times their accuracy. */
const MARGIN = 10;

/** A matrix by its products. They get the vectors that `vectors` gives. */
export interface LinearMap {
  /** The relative error of a product. Infinite if a pattern is to be taken on trust. */
  readonly accuracy: number;
  apply(v: Float64Array, out: Float64Array): Task;
  /** Absent if the matrix is symmetric. */
  applyTranspose?(w: Float64Array, out: Float64Array): Task;
  /** The pattern at this point, if the map can tell it. */
  pattern(): Pattern | undefined;
}

/** Writes out a sparse matrix from its products, and checks it against one more of them. */
export class Recovery {
  #matrix: ColouredMatrix | undefined;
  readonly #sizes: Float64Array;

  /**
   * @param vectors Scratch, of the lengths that the map takes and gives.
   * @param hint Where the entries are said to be.
   */
  constructor(
    private readonly random: Random,
    private readonly vectors: { readonly input: Float64Array; readonly output: Float64Array },
    private hint: Pattern | undefined,
  ) {
    this.#sizes = new Float64Array(vectors.output.length);
  }

  /** The products that the next matrix should take. */
  get price(): number {
    return (this.#matrix?.price ?? 0) + 1;
  }

  /** Gives the next matrix more places to look at. */
  suggest(hint: Pattern | undefined): void {
    this.hint = hint;
  }

  /**
   * The map's entries, or nothing if they cannot be had.
   * @param allowance The most products to spend on probing, and on the entries.
   */
  *matrixOf(map: LinearMap, allowance: number, mayProbe: boolean): Task<Sparse | undefined> {
    if (this.hint) this.#learn(map, this.hint, allowance);
    this.hint = undefined;
    if (yield* this.#fill(map, allowance)) return this.#matrix;
    if (this.price > allowance) return undefined;
    const traced = map.pattern();
    if (traced) return yield* this.#tryPattern(map, traced, allowance);
    if (!mayProbe) return undefined;
    const { input, output } = this.vectors;
    const probe = this.#probeOf(map);
    if (!map.applyTranspose) {
      const known = this.#matrix;
      const matrix = yield* this.#tryPattern(
        map,
        yield* probeDiagonals(probe, input.length),
        allowance,
      );
      if (matrix) return matrix;
      this.#matrix = known;
    }
    if (allowance < PROBING_PRICE) return undefined;
    return yield* this.#tryPattern(
      map,
      yield* probePattern(probe, output.length, input.length, allowance),
      allowance,
    );
  }

  *#tryPattern(
    map: LinearMap,
    pattern: Pattern | undefined,
    allowance: number,
  ): Task<Sparse | undefined> {
    if (!pattern) return undefined;
    this.#learn(map, pattern, allowance);
    return (yield* this.#fill(map, allowance)) ? this.#matrix : undefined;
  }

  /** Adds to the pattern, which never shrinks: an entry that has come and gone may come again. */
  #learn(map: LinearMap, found: Pattern, allowance: number): void {
    const joined = union(this.#matrix ? [found, this.#matrix] : [found]);
    const pattern = map.applyTranspose ? joined : symmetrized(joined);
    const mean = pattern.indices.length / pattern.rows;
    // No colouring has fewer colours than a row has entries.
    if (mean <= allowance) this.#matrix = new ColouredMatrix(pattern, WIDE * Math.max(mean, WIDE));
  }

  #probeOf(map: LinearMap): Probe {
    const { input, output } = this.vectors;
    const { random } = this;
    return function* (first, step) {
      input.fill(0);
      for (let j = first; j < input.length; j += step) input[j] = 1 + random.uniform() / 2;
      yield* map.apply(input, output);
      return output;
    };
  }

  *#fill(map: LinearMap, allowance: number): Task<boolean> {
    const { input, output } = this.vectors;
    const matrix = this.#matrix;
    if (!matrix || matrix.price > allowance) return false;
    for (let colour = 0; colour < matrix.groups.rows; colour++) {
      input.fill(0);
      for (const j of matrix.group(colour)) input[j] = 1;
      yield* map.apply(input, output);
      matrix.read(colour, output, input);
    }
    for (const i of matrix.wideRows) {
      output.fill(0)[i] = 1;
      yield* map.applyTranspose ? map.applyTranspose(output, input) : map.apply(output, input);
      for (let k = matrix.pointers[i]; k < matrix.pointers[i + 1]; k++) {
        matrix.values[k] = input[matrix.indices[k]];
      }
    }
    return map.accuracy === Infinity || (yield* this.#agrees(map, matrix));
  }

  *#agrees(map: LinearMap, matrix: ColouredMatrix): Task<boolean> {
    const { input, output } = this.vectors;
    const sizes = this.#sizes;
    this.random.fillUniform(input);
    yield* map.apply(input, output);
    matrix.subtractProduct(input, output, sizes);
    // Terms may cancel within a row, so its error follows the typical row as well as itself.
    let typical = 0;
    for (let i = 0; i < sizes.length; i++) typical += sizes[i] / sizes.length;
    for (let i = 0; i < sizes.length; i++) {
      if (!(Math.abs(output[i]) <= MARGIN * map.accuracy * (sizes[i] + typical))) return false;
    }
    return true;
  }
}
