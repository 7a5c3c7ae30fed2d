import { Matrix } from 'ml-matrix';
import { TRACED_PATTERN, type Pattern } from '../linalg/sparse/pattern.js';
import { readVector, type VectorInput } from '../support/vectors.js';
import type { Leaf } from './fusion/node.js';
import { Recorder, type Recording } from './recorder.js';
import { jacobianPattern } from './tape/sparsity.js';
import { FIRST_INPUT } from './tape/tape.js';
import type { Operand, Traced } from './traced.js';
import { joined, stored, valueOf, Vector } from './values/value.js';

/** A Jacobian by its products, each in `out` or a fresh vector. */
export interface JacobianProducts {
  /** J·v */
  apply: (v: VectorInput, out?: Float64Array) => Float64Array;
  /** Jᵀ·w */
  applyTranspose: (w: VectorInput, out?: Float64Array) => Float64Array;
}

/** Residuals with exact derivatives, which `leastSquares` takes as they are. */
export interface DifferentiatedResiduals {
  /** The residuals at x. Every call runs the closure, and so reads captured data afresh. */
  (x: VectorInput): Float64Array;
  /** The dense Jacobian at x, with one row per residual. */
  jacobian: (x: VectorInput) => Matrix;
  /** The Jacobian at x, by its products. */
  linearize: (x: VectorInput) => JacobianProducts;
}

interface Residuals {
  readonly leaf: Leaf;
  readonly m: number;
}

function readResiduals(returned: unknown): Residuals {
  const value = valueOf(returned, 'autodiffResiduals (the value returned)');
  // Constant residuals get variables too, so that sweeps need no special case.
  const traced = value instanceof Vector && stored(value).variable >= 0 ? value : joined([value]);
  return { leaf: stored(traced), m: traced.length };
}

/**
 * Differentiates a closure that returns residuals: a traced vector, or an array of traced values.
 *
 * @example
 * leastSquares(autodiffResiduals(([a, k]) => math`${a} * exp(-${k} * ${times}) - ${counts}`), [1, 1]);
 */
export function autodiffResiduals(closure: (x: Traced) => Operand): DifferentiatedResiduals {
  const recorder = new Recorder(closure, readResiduals);

  function times(
    { tape, n, result }: Recording<Residuals>,
    v: VectorInput,
    out?: Float64Array,
  ): Float64Array {
    recorder.write(v, 'v', tape.tangents + FIRST_INPUT, n);
    tape.forward(false);
    return recorder.deliver(tape.tangents + result.leaf.variable, result.m, out);
  }

  function transposedTimes(
    { tape, n, result, work }: Recording<Residuals>,
    w: VectorInput,
    out?: Float64Array,
  ): Float64Array {
    tape.clear(work);
    recorder.write(w, 'w', work + result.leaf.variable, result.m);
    tape.backward(work);
    return recorder.deliver(work + FIRST_INPUT, n, out);
  }

  function residuals(x: VectorInput): Float64Array {
    const { leaf, m } = recorder.record(x).result;
    return recorder.deliver(leaf.at, m);
  }

  function jacobian(x: VectorInput): Matrix {
    const state = recorder.forDerivative(x);
    const [m, n] = [state.result.m, state.n];
    const matrix = new Matrix(m, n);
    const axis = new Float64Array(Math.min(m, n));
    for (let k = 0; k < axis.length; k++) {
      axis.fill(0)[k] = 1;
      if (n <= m) matrix.setColumn(k, times(state, axis));
      else matrix.setRow(k, transposedTimes(state, axis));
    }
    return matrix;
  }

  function pattern(x: Float64Array): Pattern | undefined {
    const { tape, n, result } = recorder.forProduct(x);
    return jacobianPattern(tape, n, result.leaf.variable, result.m);
  }

  function linearize(x: VectorInput): JacobianProducts {
    const point = readVector(x, 'x');
    recorder.forDerivative(point);
    const products: JacobianProducts = {
      apply: (v, out) => times(recorder.forProduct(point), v, out),
      applyTranspose: (w, out) => transposedTimes(recorder.forProduct(point), w, out),
    };
    return Object.defineProperty(products, TRACED_PATTERN, { value: pattern });
  }

  return Object.assign(residuals, { jacobian, linearize });
}
