import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import type { Chart } from '../derivatives/chart.js';
import { dot } from '../linalg/dense.js';

/** A vector with more than this share of its square outside the axes is not determined. */
const NULL_SHARE = 1e-8;

/** A principal axis of the scaled parameters: a unit vector, and the standard deviation along it. */
export interface Axis {
  readonly vector: Float64Array;
  readonly deviation: number;
}

/** What a run says of the errors in its answer. */
export interface Errors {
  readonly standardErrors: Float64Array;
  readonly covariance?: Matrix;
  /** Without a covariance: its entry for two variables that a sparse factor joins, and else NaN. */
  readonly entry?: (i: number, j: number) => number;
  /** A sentence for the result's message, or nothing. */
  readonly remark: string;
}

/** The errors of a manifold's coordinates as errors of the user's variables: B·C·Bᵀ for the basis B. */
function lifted({ covariance, entry, remark }: Errors, chart: Chart): Errors {
  const variances = chart.variances(covariance?.get.bind(covariance) ?? entry ?? (() => NaN));
  const standardErrors = variances.map((variance) => Math.sqrt(Math.max(variance, 0)));
  if (!covariance) return { standardErrors, remark };
  const liftRows = (matrix: Matrix): Matrix =>
    new Matrix(matrix.to2DArray().map((row) => chart.lift(row))).transpose();
  // A lift would mix the infinite entries of undetermined coordinates into the others.
  const finite = covariance
    .to2DArray()
    .map((row) => row.map((value) => (value === Infinity ? 0 : value)));
  const whole = liftRows(liftRows(new Matrix(finite)));
  whole.apply((i, j) => {
    if (variances[i] + variances[j] === Infinity) whole.set(i, j, Infinity);
  });
  return { standardErrors, covariance: whole, remark };
}

export function addErrors(result: { message: string }, errors: Errors, chart?: Chart): void {
  const { standardErrors, covariance, remark } = chart ? lifted(errors, chart) : errors;
  Object.assign(
    result,
    { standardErrors, message: result.message + remark },
    covariance && { covariance },
  );
}

/** Rows that are this near to the span of the others count as dependent. */
const DEPENDENT = 1e-9;

/** The right singular vectors of a matrix whose singular values are above `least`. */
function principalRows(matrix: Matrix, least: number): { vector: Float64Array; size: number }[] {
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(matrix, {
    autoTranspose: true,
  });
  return diagonal.flatMap((size, k) =>
    size > least ? { vector: Float64Array.from(rightSingularVectors.getColumn(k)), size } : [],
  );
}

/** The axes that some normals hold fixed, and the projection onto what is left, in scaled variables. */
export function tangentSpace(
  normals: readonly Float64Array[],
  scale: Float64Array,
  free: Float64Array,
): { held: Axis[]; projector: Matrix } {
  const rows = normals.map((normal) => {
    const scaled = normal.map((entry, j) => (free[j] ? entry * scale[j] : 0));
    const length = Math.hypot(...scaled) || 1;
    return scaled.map((entry) => entry / length);
  });
  const held = (rows.length > 0 ? principalRows(new Matrix(rows), DEPENDENT) : []).map(
    ({ vector }) => ({ vector, deviation: 0 }),
  );
  const projector = Matrix.eye(free.length);
  for (const { vector } of held) {
    projector.sub(Matrix.columnVector(vector).mmul(Matrix.rowVector(vector)));
  }
  return { held, projector };
}

/**
 * A covariance by the principal axes of the scaled parameters, so that units play no part in its
 * rank, and a standard error can be in range where its square is not.
 */
export class Spectrum {
  /** The parameters that the axes do not span. */
  readonly undetermined: number[];

  /**
   * @param scale A parameter is this times its scaled self.
   * @param free One for each parameter that is not fixed, and zero for the rest.
   */
  constructor(
    private readonly axes: readonly Axis[],
    private readonly scale: Float64Array,
    readonly free: Float64Array,
  ) {
    const shareOf = (j: number): number =>
      axes.reduce((sum, { vector }) => sum + vector[j] ** 2, 0);
    this.undetermined = [...free.keys()].filter((j) => free[j] && shareOf(j) < 1 - NULL_SHARE);
  }

  /** For a point where the derivatives are not finite, or could not be had. */
  static unknown(free: Float64Array): Spectrum {
    return new Spectrum(
      [{ vector: free.map(() => NaN), deviation: NaN }],
      free.map(() => 1),
      free,
    );
  }

  /** How many independent directions the axes hold fixed. */
  get held(): number {
    return this.axes.filter(({ deviation }) => deviation === 0).length;
  }

  /** The same for parameters that must stay orthogonal to some normals. */
  along(normals: readonly Float64Array[]): Spectrum {
    const { axes, scale, free } = this;
    if (normals.length === 0 || axes.some(({ deviation }) => Number.isNaN(deviation))) return this;
    const { held, projector } = tangentSpace(normals, scale, free);
    const roots = new Matrix([
      ...axes.map(({ vector, deviation }) => vector.map((entry) => entry / deviation)),
      new Float64Array(free.length),
    ]);
    const least = DEPENDENT * roots.norm();
    const tangents = principalRows(roots.mmul(projector), least).map(({ vector, size }) => ({
      vector,
      deviation: 1 / size,
    }));
    return new Spectrum([...held, ...tangents], scale, free);
  }

  /** The same with every variance multiplied. */
  times(variance: number): Spectrum {
    const factor = Math.sqrt(variance);
    const axes = this.axes.map(({ vector, deviation }) => ({
      vector,
      deviation: deviation && deviation * factor,
    }));
    return new Spectrum(axes, this.scale, this.free);
  }

  /** The scaled covariance. The row and column of an undetermined parameter are infinite, and those of a fixed one zero. */
  #core(): Matrix {
    const { axes, free, undetermined } = this;
    const core = new Matrix(free.length, free.length);
    const isOpen = axes.some(({ deviation }) => deviation === Infinity);
    const isKnown = Array.from(free, (_, j) => !isOpen && !undetermined.includes(j));
    const rows = Array.from(free, (_, j) =>
      Float64Array.from(axes, ({ vector, deviation }) => vector[j] * deviation),
    );
    for (let i = 0; i < free.length; i++) {
      for (let j = 0; j <= i; j++) {
        if (!free[i] || !free[j]) continue;
        const entry = isKnown[i] && isKnown[j] ? dot(rows[i], rows[j]) : Infinity;
        core.set(i, j, entry).set(j, i, entry);
      }
    }
    return core;
  }

  /** A correlation with a fixed parameter is 0, and one with an undetermined parameter NaN. */
  matrices(): { standardErrors: Float64Array; covariance: Matrix; correlation: Matrix } {
    const { scale, free } = this;
    const core = this.#core();
    const roots = Float64Array.from(core.diag(), Math.sqrt);
    const correlation = core.clone();
    correlation.apply((i, j) => {
      const entry = free[i] && free[j] ? core.get(i, j) / roots[i] / roots[j] : 0;
      correlation.set(i, j, i === j ? 1 : Math.max(-1, Math.min(entry, 1)));
    });
    return {
      standardErrors: roots.map((root, j) => root * scale[j]),
      covariance: core.mulRowVector(scale).mulColumnVector(scale),
      correlation,
    };
  }

  /** The standard deviation of a function with this gradient. It does not cancel, as gᵀ·C·g would. */
  deviationOf(gradient: Float64Array): number {
    const scaled = gradient.map((entry, j) => (this.free[j] ? entry * this.scale[j] : 0));
    const parts = this.axes.map(({ vector }) =>
      vector.reduce((sum, entry, j) => sum + entry * scaled[j], 0),
    );
    if (Math.hypot(...parts) < Math.sqrt(1 - NULL_SHARE) * Math.hypot(...scaled)) return Infinity;
    return Math.hypot(...parts.map((part, k) => part && part * this.axes[k].deviation));
  }
}
