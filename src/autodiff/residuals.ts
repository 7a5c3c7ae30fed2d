import { Matrix } from 'ml-matrix';
import { TRACED_PATTERN, type Pattern } from '../linalg/sparse/pattern.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../support/limits.js';
import { readVector, type VectorInput } from '../support/vectors.js';
import { Recorder, type AutodiffOptions } from './recorder.js';
import { hessianPattern, jacobianPattern } from './tape/sparsity.js';
import type { Operand, Traced } from './traced.js';
import { valueOf } from './values/operand.js';
import type { Value } from './values/value.js';

/** A Jacobian by its products, each in `out` or a fresh vector. */
export interface JacobianProducts {
  /** J·v */
  apply: (v: VectorInput, out?: Float64Array) => Float64Array;
  /** Jᵀ·w */
  applyTranspose: (w: VectorInput, out?: Float64Array) => Float64Array;
}

/** Residuals with exact derivatives, which `leastSquares` takes as they are. */
export interface DifferentiatedResiduals {
  /** The residuals at x. Unless it is compiled, every call runs the closure and reads captured data afresh. */
  (x: VectorInput): Float64Array;
  /** The dense Jacobian at x, with one row per residual. */
  jacobian: (x: VectorInput) => Matrix;
  /** The Jacobian at x, by its products. */
  linearize: (x: VectorInput) => JacobianProducts;
  /** Σ weightsᵢ·∇²rᵢ·v at x, as a constraint needs. */
  hvp: (x: VectorInput, weights: VectorInput, v: VectorInput, out?: Float64Array) => Float64Array;
}

function readResiduals(returned: unknown): Value {
  return valueOf(returned, 'autodiffResiduals (the value returned)');
}

/**
 * Differentiates a closure that returns residuals: a traced vector, or an array of traced values.
 *
 * @example
 * leastSquares(autodiffResiduals(([a, k]) => math`${a} * exp(-${k} * ${times}) - ${counts}`), [1, 1]);
 */
export function autodiffResiduals(closure: (x: Traced) => Operand): DifferentiatedResiduals;
/** Differentiates a closure that returns residuals, and compiles it if the options say so. */
export function autodiffResiduals(
  closure: (x: Traced) => Operand,
  options?: AutodiffOptions,
): DifferentiatedResiduals;
export function autodiffResiduals(
  closure: (x: Traced) => Operand,
  options: AutodiffOptions = {},
): DifferentiatedResiduals {
  const recorder = new Recorder(closure, readResiduals, options, 'autodiffResiduals');

  function residuals(x: VectorInput): Float64Array {
    return recorder.record(x).values();
  }

  function jacobian(x: VectorInput): Matrix {
    const recording = recorder.forDerivative(x);
    const [m, n] = [recording.result.length, recording.input.length];
    checkFits(m * (n + DOUBLES_PER_OBJECT), `The Jacobian, as a dense ${m}×${n} matrix,`);
    const matrix = new Matrix(m, n);
    const axis = new Float64Array(Math.min(m, n));
    for (let k = 0; k < axis.length; k++) {
      axis.fill(0)[k] = 1;
      if (n <= m) matrix.setColumn(k, recording.jacobianTimes(axis));
      else matrix.setRow(k, recording.transposedTimes(axis));
    }
    return matrix;
  }

  function pattern(x: Float64Array): Pattern | undefined {
    const { tape, result } = recorder.forProduct(x);
    return jacobianPattern(tape, x.length, result.variable, result.length);
  }

  function linearize(x: VectorInput): JacobianProducts {
    const point = readVector(x, 'x');
    recorder.forDerivative(point);
    const products: JacobianProducts = {
      apply: (v, out) => recorder.forProduct(point).jacobianTimes(v, out),
      applyTranspose: (w, out) => recorder.forProduct(point).transposedTimes(w, out),
    };
    return Object.defineProperty(products, TRACED_PATTERN, { value: pattern });
  }

  const hvp: DifferentiatedResiduals['hvp'] = (x, weights, v, out) =>
    recorder.forProduct(x).hessianTimes(v, out, weights);
  Object.defineProperty(hvp, TRACED_PATTERN, {
    value: (x: Float64Array) => hessianPattern(recorder.forProduct(x).tape, x.length),
  });

  return Object.assign(residuals, { jacobian, linearize, hvp });
}
