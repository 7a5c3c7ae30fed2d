import { ExtremeBlock, SegmentSumBlock } from '../blocks/segments.js';
import { BINARY, UNARY, type Rule } from '../rules.js';
import { Tape } from '../tape/tape.js';
import { apply, applyToScalars, fold } from './arithmetic.js';
import { picked } from './structure.js';
import {
  fromScalars,
  fused,
  isShort,
  leafOf,
  listOf,
  nodeOf,
  onTape,
  Scalar,
  scalarAt,
  scalarsOf,
  tensorAt,
  Vector,
  type Tensor,
  type Value,
} from './value.js';

export function total(value: Value): Scalar {
  if (value instanceof Scalar) return value;
  if (!isShort(value.length)) {
    return onTape((tape) =>
      scalarAt(fused(tape, nodeOf(value, tape), value.length, true), 0, tape),
    ) as Scalar;
  }
  const scalars = scalarsOf(value);
  let sum = scalars.length > 0 ? scalars[0] : new Scalar(0);
  for (let i = 1; i < scalars.length; i++) sum = applyToScalars(BINARY.add, sum, scalars[i]);
  return sum;
}

/** The first element that no other beats: the greatest for the sign 1, and the least for −1. */
export function extreme(value: Value, sign: number, name: string): Value {
  if (value instanceof Scalar) return value;
  if (value.length === 0) throw new RangeError(`${name} needs at least one element.`);
  if (isShort(value.length)) return fold(sign > 0 ? BINARY.max : BINARY.min, scalarsOf(value));
  return onTape((tape) => {
    const leaf = tape.run([leafOf(value, tape)], 1, (site) => new ExtremeBlock(site, sign));
    return scalarAt(leaf, 0, tape);
  });
}

/** √Σx², by way of a power of two that keeps the squares and their derivatives in range. */
export function scaledRoot(
  largest: Value,
  parts: readonly Value[],
  sum: (squares: Value[]) => Value,
): Value {
  const scale = apply(UNARY.binade, largest);
  const factor = apply(BINARY.div, new Scalar(1), scale);
  const squares = parts.map((part) => {
    const scaled = apply(BINARY.mul, part, factor);
    // Fused with the square, the factor would be squared too.
    if (scaled instanceof Vector) leafOf(scaled, scaled.tape);
    return apply(UNARY.square, scaled);
  });
  return apply(BINARY.mul, apply(UNARY.root, sum(squares)), scale);
}

export function euclideanNorm(x: Value): Value {
  if (x instanceof Scalar) return apply(UNARY.abs, x);
  if (!Tape.active?.isForReplay || x.length === 0) {
    const sum = total(apply(UNARY.square, x));
    if ((sum.number > 1e-100 && sum.number < 1e100) || x.length === 0) {
      return apply(UNARY.sqrt, sum);
    }
  }
  return scaledRoot(extreme(apply(UNARY.abs, x), 1, 'norm'), [x], ([squares]) => total(squares));
}

/** ln Σ exp(x), after a shift by the largest term. `spread` gives each element the shift of its sum. */
function shiftedLogSum(
  x: Value,
  largest: Value,
  spread: (shift: Value) => Value,
  sum: (terms: Value) => Value,
): Value {
  const shift = apply(UNARY.finitePart, largest);
  const terms = apply(UNARY.exp, apply(BINARY.sub, x, spread(shift)));
  return apply(BINARY.add, apply(UNARY.log, sum(terms)), shift);
}

export function logSumOfExps(x: Value): Value {
  return shiftedLogSum(x, extreme(x, 1, 'logSumExp'), (shift) => shift, total);
}

/** The segment of each element, and how many segments there are. */
export interface Segments {
  readonly of: Int32Array;
  readonly count: number;
}

function foldSegments(
  rule: Rule,
  x: Tensor,
  { of, count }: Segments,
  empty: number,
  columns: number,
): Tensor {
  const results: (Scalar | undefined)[] = [];
  scalarsOf(x).forEach((scalar, i) => {
    const before = results[of[i]];
    results[of[i]] = before ? applyToScalars(rule, before, scalar) : scalar;
  });
  return fromScalars(
    listOf(count, (k) => results[k] ?? new Scalar(empty)),
    columns,
  );
}

export function segmentSums(x: Tensor, segments: Segments, columns: number = 0): Tensor {
  if (isShort(x.length)) return foldSegments(BINARY.add, x, segments, 0, columns);
  return onTape((tape) => {
    const at = tape.heap.allocateIntegers(x.length);
    tape.heap.integers(at, x.length).set(segments.of);
    const sums = tape.run(
      [leafOf(x, tape)],
      segments.count,
      (site) => new SegmentSumBlock(site, at),
    );
    return tensorAt(sums, tape, columns);
  }) as Tensor;
}

function segmentMaxima(x: Tensor, segments: Segments): Value {
  if (isShort(x.length)) return foldSegments(BINARY.max, x, segments, -Infinity, 0);
  return onTape((tape) =>
    tensorAt(
      tape.run([leafOf(x, tape)], segments.count, (site) => new ExtremeBlock(site, 1, segments.of)),
      tape,
    ),
  );
}

export function segmentLogSums(x: Tensor, segments: Segments): Value {
  const pick = (out: Int32Array | number[]): void => {
    for (let i = 0; i < out.length; i++) out[i] = segments.of[i];
  };
  return shiftedLogSum(
    x,
    segmentMaxima(x, segments),
    (shift) => picked(shift as Tensor, x.length, x.columns, pick),
    (terms) => segmentSums(terms as Tensor, segments),
  );
}
