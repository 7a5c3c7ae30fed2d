import {
  dropZeros,
  groupsOf,
  symmetrized,
  union,
  withValues,
  type Pattern,
  type Sparse,
} from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import { colourColumns } from './colouring.js';
import { modulusFor, sampleColumns, withDiagonals } from './diagonals.js';
import { agrees, widestIn, type LinearMap } from './products.js';
import { priceOfRatios, RatioProbe } from './ratios.js';

export interface SymmetricMap extends LinearMap {
  /** The pattern at this point, if the map can tell it. */
  readonly pattern?: (() => Pattern | undefined) | undefined;
}

/** Writes out a sparse symmetric matrix from its products, and checks it against one more of them. */
export class Recovery {
  #matrix: Sparse | undefined;
  /** Groups of columns that share no row, so that one product gives a whole group. */
  #groups: Pattern | undefined;

  /** @param hint Where the entries are said to be. It may be set again, to add to them. */
  constructor(
    private readonly random: Random,
    public hint: Pattern | undefined,
  ) {}

  /** The products that the next matrix should take. */
  get price(): number {
    // Until it is needed, the colouring is guessed at twice the length of a row.
    const matrix = this.#matrix;
    return 1 + (this.#groups?.rows ?? (matrix ? (2 * matrix.values.length) / matrix.rows : 0));
  }

  /**
   * The map's entries, or nothing if they cannot be had.
   * @param allowance The most products to spend on probing, and on the entries.
   */
  *matrixOf(map: SymmetricMap, allowance: number, mayProbe: boolean): Task<Sparse | undefined> {
    this.#learn(this.hint, allowance);
    this.hint = undefined;
    if (yield* this.#fill(map, allowance)) return this.#matrix;
    if (this.price > allowance) return undefined;
    let found = map.pattern?.();
    if (!found && mayProbe) {
      const [known, groups] = [this.#matrix, this.#groups];
      found = yield* this.#probe(map, allowance);
      if (found && !known) return this.#matrix;
      [this.#matrix, this.#groups] = [known, groups];
    }
    return this.#learn(found, allowance) && (yield* this.#fill(map, allowance))
      ? this.#matrix
      : undefined;
  }

  *#probe(map: LinearMap, allowance: number): Task<Sparse | undefined> {
    const n = map.input.length;
    const { length, offsets } = yield* sampleColumns(map, allowance);
    if (offsets) {
      const modulus = modulusFor(offsets);
      const colours = new Int32Array(n);
      for (let j = 0; j < n; j++) colours[j] = j % modulus;
      this.#groups = groupsOf(colours, modulus);
      this.#matrix = withDiagonals(n, offsets);
      if (yield* this.#fill(map, allowance)) return (this.#matrix = dropZeros(this.#matrix));
    }
    if (priceOfRatios(map, length) > allowance) return undefined;
    const matrix = yield* new RatioProbe(map, this.random, length).find(allowance);
    return matrix && (yield* agrees(map, matrix, this.random))
      ? this.#adopt(dropZeros(matrix))
      : undefined;
  }

  /** Adds to the pattern, which never shrinks: an entry that has come and gone may come again. */
  #learn(found: Pattern | undefined, allowance: number): Sparse | undefined {
    const pattern = found && symmetrized(this.#matrix ? union([found, this.#matrix]) : found);
    if (!pattern) return undefined;
    // No colouring has fewer colours than a row has entries.
    if (pattern.indices.length > allowance * pattern.rows) return undefined;
    return this.#adopt(withValues(pattern));
  }

  #adopt(matrix: Sparse): Sparse {
    this.#groups = undefined;
    return (this.#matrix = matrix);
  }

  *#fill(map: LinearMap, allowance: number): Task<boolean> {
    const matrix = this.#matrix;
    if (!matrix) return false;
    const groups = (this.#groups ??= colourColumns(matrix, matrix, widestIn(matrix)));
    if (groups.rows > allowance) return false;
    for (let colour = 0; colour < groups.rows; colour++) {
      const group = groups.indices.subarray(groups.pointers[colour], groups.pointers[colour + 1]);
      indicate(group, map.input);
      yield* map.apply(map.input, map.output);
      readColumns(matrix, group, map.output);
    }
    return yield* agrees(map, matrix, this.random);
  }
}

function indicate(group: Int32Array, out: Float64Array): void {
  clear(out);
  for (let p = 0; p < group.length; p++) out[group[p]] = 1;
}

/**
 * Stores a group's columns as their rows. A wide row mixes the columns of a group, so a column that
 * is alone sets its mirror images too, and such columns come last.
 */
function readColumns(
  { pointers, indices, values }: Sparse,
  group: Int32Array,
  image: Float64Array,
): void {
  for (let p = 0; p < group.length; p++) {
    const j = group[p];
    for (let k = pointers[j], end = pointers[j + 1]; k < end; k++) {
      const i = indices[k];
      values[k] = image[i];
      if (group.length > 1) continue;
      for (let m = pointers[i]; m < pointers[i + 1]; m++) {
        if (indices[m] === j) values[m] = image[i];
      }
    }
  }
}
