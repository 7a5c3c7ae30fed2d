import { offsetOf, strideOf, type Workspace } from '../workspace.js';
import { WIDEST_PANEL, type Symbolic } from './symbolic.js';

/** SIMD tiles read this many doubles past the last entry. */
const OVERHANG = 4;

/** A signed update copies this many entries of its source. */
const SIGNED_COPY = WIDEST_PANEL ** 2 + OVERHANG;

/**
 * A supernodal Cholesky factorization that looks left (Ng and Peyton, 1993), for one pattern. Its
 * signed form is L·D·Lᵀ with ±1 in D. That has no pivoting, and so suits quasi-definite matrices.
 */
export class SparseCholesky {
  /** The lower triangle to factorize, and then its factor. The last entry takes what has no place. */
  readonly values: Float64Array;
  /** The vector to solve for, in the factor's order. */
  readonly work: Float64Array;
  /** D in the signed form, in the factor's order. It has the matrix's inertia. */
  readonly signs: Float64Array | undefined;
  readonly #scratch: number;
  readonly #rows: Int32Array;
  readonly #layout: Int32Array;
  /** Where each row lies in the panel being formed. */
  readonly #places: Int32Array;
  /** The finished panels that update each later one next, linked, and the row that each has reached. */
  readonly #heads: Int32Array;
  readonly #links: Int32Array;
  readonly #reached: Int32Array;
  #cursor = 0;

  static footprint(
    { order, panels, rows, firstValues }: Symbolic,
    isSigned: boolean = false,
  ): number {
    const integers = [rows.length, 3 * panels + 3, order.length].map((count) =>
      strideOf(Math.ceil(count / 2)),
    );
    return (
      strideOf(firstValues[panels] + OVERHANG) +
      2 * strideOf(order.length) +
      (isSigned ? strideOf(order.length + SIGNED_COPY) : 0) +
      integers.reduce((a, b) => a + b)
    );
  }

  constructor(
    private readonly space: Workspace,
    readonly symbolic: Symbolic,
    isSigned: boolean = false,
  ) {
    const { order, panels, rows, firstColumns, firstRows, firstValues } = symbolic;
    this.values = space.vector(firstValues[panels] + OVERHANG);
    this.work = space.vector(order.length);
    this.signs = isSigned ? space.vector(order.length) : undefined;
    this.#scratch = offsetOf(space.vector(order.length + (isSigned ? SIGNED_COPY : 0)));
    (this.#rows = space.integers(rows.length)).set(rows);
    this.#layout = space.integers(3 * panels + 3);
    this.#places = space.integers(order.length);
    for (let panel = 0; panel <= panels; panel++) {
      this.#layout[3 * panel] = firstColumns[panel];
      this.#layout[3 * panel + 1] = firstRows[panel];
      this.#layout[3 * panel + 2] = firstValues[panel];
    }
    [this.#heads, this.#links, this.#reached] = [0, 0, 0].map(() => new Int32Array(panels));
  }

  /** Where the entry for two variables lies in `values`. It is quickest for neighbours in turn. */
  placeOf(a: number, b: number): number {
    const { positions, firstColumns, firstRows, firstValues, rows } = this.symbolic;
    const row = Math.max(positions[a], positions[b]);
    const column = Math.min(positions[a], positions[b]);
    const panel = this.symbolic.panelOf[column];
    const first = firstRows[panel];
    const end = firstRows[panel + 1];
    let at = row < firstColumns[panel + 1] ? first + row - firstColumns[panel] : this.#cursor + 1;
    if (!(at >= first && at < end && rows[at] === row)) {
      at = first;
      for (let high = end - 1; at < high;) {
        const middle = (at + high) >>> 1;
        if (rows[middle] < row) at = middle + 1;
        else high = middle;
      }
      if (rows[at] !== row) return this.values.length - 1;
    }
    this.#cursor = at;
    return firstValues[panel] + (column - firstColumns[panel]) * (end - first) + at - first;
  }

  /**
   * Factorizes `values` in place. False if the matrix is not positive definite, or in the signed form if a pivot is zero.
   * @param isDone Marks panels that are factorized already, and whose updates have been made.
   */
  factorize(isDone?: Uint8Array): boolean {
    const { kernels } = this.space;
    const { panels, firstColumns, firstRows, firstValues, rows } = this.symbolic;
    const [heads, links, reached, places] = [
      this.#heads.fill(-1),
      this.#links,
      this.#reached,
      this.#places,
    ];
    const [values, rowsAt, placesAt] = [
      offsetOf(this.values),
      this.#rows.byteOffset >>> 2,
      places.byteOffset >>> 2,
    ];
    const signs = this.signs ? offsetOf(this.signs) : 0;
    for (let panel = 0; panel < panels; panel++) {
      if (isDone?.[panel]) continue;
      const height = firstRows[panel + 1] - firstRows[panel];
      const width = firstColumns[panel + 1] - firstColumns[panel];
      const target = values + firstValues[panel];
      for (let i = 0; heads[panel] >= 0 && i < height; i++) places[rows[firstRows[panel] + i]] = i;
      for (let source = heads[panel]; source >= 0;) {
        const next = links[source];
        const from = reached[source];
        const end = firstRows[source + 1];
        let to = from + 1;
        while (to < end && rows[to] < firstColumns[panel + 1]) to++;
        kernels.updatePanel(
          values + firstValues[source] + from - firstRows[source],
          end - firstRows[source],
          firstColumns[source + 1] - firstColumns[source],
          rowsAt + from,
          end - from,
          to - from,
          placesAt,
          target,
          height,
          signs && signs + firstColumns[source],
          this.#scratch,
        );
        this.#passOn(source, to);
        source = next;
      }
      const ownSigns = signs && signs + firstColumns[panel];
      if (!kernels.factorPanel(target, height, width, ownSigns, this.#scratch)) return false;
      this.#passOn(panel, firstRows[panel] + width);
    }
    return true;
  }

  /** Queues a finished panel for the one that its given row belongs to, if it has that row. */
  #passOn(source: number, at: number): void {
    const { firstRows, rows } = this.symbolic;
    if (at === firstRows[source + 1]) return;
    const panel = this.symbolic.panelOf[rows[at]];
    this.#reached[source] = at;
    this.#links[source] = this.#heads[panel];
    this.#heads[panel] = source;
  }

  /** work = (L·D·Lᵀ)⁻¹·work */
  solve(): void {
    const [layout, rows] = [this.#layout.byteOffset >>> 2, this.#rows.byteOffset >>> 2];
    this.space.kernels.solvePanels(
      layout,
      this.symbolic.panels,
      rows,
      offsetOf(this.values),
      offsetOf(this.work),
      this.signs ? offsetOf(this.signs) : 0,
      this.#scratch,
    );
  }
}
