// Operations that only move numbers about.
import { ConcatBlock, GatherBlock, StridedBlock } from '../blocks/linear.js';
import { Leaf } from '../tape/leaf.js';
import { sizeOf } from './shape.js';
import {
  element,
  fromScalars,
  isShort,
  leafOf,
  List,
  listOf,
  onTape,
  Scalar,
  tensorAt,
  Vector,
  type Tensor,
  type Value,
} from './value.js';

/** Every `stride`th element, from `first` on. */
export function sliced(tensor: Tensor, first: number, length: number, stride: number): Tensor {
  if (isShort(length)) return new List(listOf(length, (i) => element(tensor, first + i * stride)));
  return onTape((tape) => {
    const whole = leafOf(tensor, tape);
    const part =
      stride === 1
        ? new Leaf(whole.at + first, length, whole.isTraced ? whole.variable + first : -1)
        : tape.run([whole], length, (site) => new StridedBlock(site, first, stride));
    return new Vector(part, length, tape);
  }) as Tensor;
}

/** Lists the indices of elements. */
type Picker = (out: Int32Array | number[]) => void;

/** The elements at the indices that `pick` lists. */
export function picked(tensor: Tensor, length: number, columns: number, pick: Picker): Tensor {
  if (isShort(length)) {
    const indices = new Array<number>(length);
    pick(indices);
    return new List(
      indices.map((i) => element(tensor, i)),
      columns,
    );
  }
  return onTape((tape) => {
    const indices = tape.heap.allocateIntegers(length);
    pick(tape.heap.integers(indices, length));
    const leaf = tape.run([leafOf(tensor, tape)], length, (site) => new GatherBlock(site, indices));
    return new Vector(leaf, length, tape, columns);
  }) as Tensor;
}

/** Lists i·rowStep + j·columnStep, row by row. */
export function grid(rows: number, columns: number, rowStep: number, columnStep: number): Picker {
  return (out) => {
    for (let i = 0, k = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) out[k++] = i * rowStep + j * columnStep;
    }
  };
}

/** Repeats a single row or column to fill a matrix. */
export function stretched(tensor: Tensor, [rows, columns]: readonly number[]): Tensor {
  const [height, width] = sizeOf(tensor);
  if (height === rows && tensor.columns === columns) return tensor;
  const indices = grid(rows, columns, height === 1 ? 0 : width, width === 1 ? 0 : 1);
  return picked(tensor, rows * columns, columns, indices);
}

export function transposed(tensor: Tensor): Tensor {
  const [rows, columns] = sizeOf(tensor);
  return picked(tensor, tensor.length, rows, grid(columns, rows, 1, columns));
}

/** Scalars and vectors, one after another. */
export function joined(parts: readonly Value[], columns: number = 0): Tensor {
  // Scalars and short vectors that follow each other make one part.
  const merged: Tensor[] = [];
  let scalars: Scalar[] = [];
  for (const part of parts) {
    if (part instanceof Scalar) scalars.push(part);
    else if (part instanceof List) scalars.push(...part.scalars);
    else {
      if (scalars.length > 0) merged.push(fromScalars(scalars));
      merged.push(part);
      scalars = [];
    }
  }
  if (merged.length === 0) return fromScalars(scalars, columns);
  if (scalars.length > 0) merged.push(fromScalars(scalars));
  return onTape((tape) => {
    const leaves = merged.map((part) => leafOf(part, tape));
    const length = leaves.reduce((sum, leaf) => sum + leaf.length, 0);
    return tensorAt(
      tape.run(leaves, length, (site) => new ConcatBlock(site)),
      tape,
      columns,
    );
  }) as Tensor;
}
