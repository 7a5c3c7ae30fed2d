// Products and factorizations. Small ones are spelt out in scalars.
import { FactorBlock, LogDeterminantBlock, LowerBlock, SolveBlock } from '../blocks/cholesky.js';
import type { Sizes } from '../blocks/dense.js';
import { Tape } from '../tape/tape.js';
import { SparseBlock } from '../blocks/linear.js';
import { ProductBlock } from '../blocks/product.js';
import { BINARY, UNARY } from '../rules.js';
import type { Block, Site } from '../tape/block.js';
import { apply, applyToScalars } from './arithmetic.js';
import { total } from './reductions.js';
import { picked, sliced } from './structure.js';
import {
  element,
  fromScalars,
  isShort,
  leafOf,
  List,
  listOf,
  onTape,
  Prepared,
  Scalar,
  scalarsOf,
  tensorAt,
  type Tensor,
  type Value,
} from './value.js';

const ZERO = new Scalar(0);

function byBlock(
  operands: readonly Tensor[],
  length: number,
  columns: number,
  make: (site: Site) => Block,
): Tensor {
  return onTape((tape) => {
    const leaves = operands.map((operand) => leafOf(operand, tape));
    return tensorAt(tape.run(leaves, length, make), tape, columns);
  }) as Tensor;
}

/** @param resultColumns 0 for a vector. */
export function matrixProduct(a: Tensor, b: Tensor, sizes: Sizes, resultColumns: number): Tensor {
  const [rows, inner, columns] = sizes;
  const sparse = a instanceof Prepared && columns === 1 && !Tape.active?.isUnrolled && a.sparse;
  if (sparse) return byBlock([b], rows, resultColumns, (site) => new SparseBlock(site, sparse));
  if (!isShort(a.length) || !isShort(b.length)) {
    return byBlock([a, b], rows * columns, resultColumns, (site) => new ProductBlock(site, sizes));
  }
  const [left, right] = [scalarsOf(a), scalarsOf(b)];
  const entries = listOf(rows * columns, (entry) => {
    const j = entry % columns;
    const row = ((entry - j) / columns) * inner;
    let sum = ZERO;
    for (let k = 0; k < inner; k++) {
      const term = applyToScalars(BINARY.mul, left[row + k], right[k * columns + j]);
      sum = k > 0 ? applyToScalars(BINARY.add, sum, term) : term;
    }
    return sum;
  });
  return fromScalars(entries, resultColumns);
}

/** What can be had from a Cholesky factorization A = L·Lᵀ. */
export interface Factorization {
  lower(): Tensor;
  solve(b: Tensor): Tensor;
  logDeterminant(): Value;
}

function factorizeByBlocks(given: Tensor, n: number): Factorization {
  const matrix = picked(given, n * n, n, (out) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) out[i * n + j] = out[j * n + i] = i * n + j;
    }
  });
  const both = [matrix, byBlock([matrix], n * n, n, (site) => new FactorBlock(site))];
  return {
    lower: () => byBlock(both, n * n, n, (site) => new LowerBlock(site)),
    solve: (b) => byBlock([...both, b], b.length, b.columns, (site) => new SolveBlock(site)),
    logDeterminant: () =>
      element(
        byBlock(both, 1, 0, (site) => new LogDeterminantBlock(site)),
        0,
      ),
  };
}

function minusProduct(sum: Scalar, a: Scalar, b: Scalar): Scalar {
  return applyToScalars(BINARY.sub, sum, applyToScalars(BINARY.mul, a, b));
}

function factorizeByScalars(given: Tensor, n: number): Factorization {
  const entries = listOf(n * n, () => ZERO);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = element(given, i * n + j);
      for (let k = 0; k < j; k++) rest = minusProduct(rest, entries[i * n + k], entries[j * n + k]);
      entries[i * n + j] =
        i === j
          ? applyToScalars(UNARY.sqrt, rest)
          : applyToScalars(BINARY.div, rest, entries[j * n + j]);
    }
  }
  const lower = new List(entries, n);

  function solve(b: Tensor): Tensor {
    if (!isShort(b.length)) return factorizeByBlocks(given, n).solve(b);
    const [x, width] = [scalarsOf(b).slice(), b.length / n];
    for (let step = 0; step < 2 * n; step++) {
      // Down by L, and then up by Lᵀ.
      const isDown = step < n;
      const i = isDown ? step : 2 * n - 1 - step;
      for (let j = 0; j < width; j++) {
        let rest = x[i * width + j];
        for (let k = isDown ? 0 : i + 1; k < (isDown ? i : n); k++) {
          rest = minusProduct(rest, entries[isDown ? i * n + k : k * n + i], x[k * width + j]);
        }
        x[i * width + j] = applyToScalars(BINARY.div, rest, entries[i * n + i]);
      }
    }
    return new List(x, b.columns);
  }

  return {
    lower: () => lower,
    solve,
    logDeterminant: () =>
      apply(BINARY.mul, total(apply(UNARY.log, sliced(lower, 0, n, n + 1))), new Scalar(2)),
  };
}

/** Reads the lower triangle of an n×n matrix. */
export function factorize(matrix: Tensor, n: number): Factorization {
  return isShort(matrix.length) ? factorizeByScalars(matrix, n) : factorizeByBlocks(matrix, n);
}
