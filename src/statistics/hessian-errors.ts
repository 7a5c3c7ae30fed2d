import { Matrix } from 'ml-matrix';
import { exactSymmetricFactor } from '../linalg/sparse/exact-factor.js';
import { symmetricEigen } from '../linalg/eigen.js';
import { EXACT } from '../derivatives/curvature.js';
import type { Point } from '../linalg/point.js';
import { DONE, Interruption, type Task } from '../support/task.js';
import { unfixedOf, type RunContext } from '../minimize/context.js';
import type { FunctionObjective } from '../minimize/function-objective.js';
import type { End } from '../minimize/end.js';
import * as endings from '../minimize/stopping/endings.js';
import {
  DECOMPOSED_UP_TO,
  refusal,
  sparseErrors,
  TOO_CONSTRAINED,
  TOO_DENSE,
  WRITTEN_UP_TO,
} from './sparse-errors.js';
import { Spectrum, tangentSpace, type Axis, type Errors } from './spectrum.js';

/** Differences along principal axes find those axes in a few passes. */
const PASSES = 3;

/** A differenced curvature within this factor of its error is measured again. */
const DOUBTFUL = 1e4;

/** That takes a step over which f rises by about this much: a thirtieth of a standard error. */
const RISE = 1e-3;

/** Brings the most accurate curvature that the objective has to the point. */
function* sharpen(objective: FunctionObjective, point: Point): Task {
  yield* objective.refine('accuracy');
  for (let pass = 0; pass < PASSES; pass++) yield* objective.refine('speed');
  for (let pass = objective.derivativeName ? 1 : PASSES; pass > 0; pass--) {
    if (!objective.derivativeName) yield* objective.differentiate(point);
    yield* objective.centerAt(point);
  }
}

/**
 * The curvature along a line from values of f, or NaN unless two steps agree on it. A small error
 * in the direction changes it only by its square.
 */
function* curvatureAlong(
  { box }: RunContext,
  objective: FunctionObjective,
  point: Point,
  direction: Float64Array,
  guess: number,
  probe: Point,
): Task<number> {
  const rise = Math.max(RISE, 1e-9 * Math.abs(point.f));
  const found: number[] = [];
  for (const stretch of [1, 1, 2]) {
    const step = stretch * Math.sqrt(rise / (found[0] ?? guess));
    let bend = 0;
    for (const signed of [step, -step]) {
      direction.forEach((entry, j) => (probe.x[j] = point.x[j] + signed * entry));
      if (!probe.x.every((x, j) => Number.isFinite(x) && (!box || box.clamp(j, x) === x))) {
        return NaN;
      }
      yield* objective.evaluate(probe);
      bend += probe.f - point.f;
    }
    found.push(bend / step / step);
  }
  const [, near, far] = found;
  return Math.abs(far / near - 1) < 0.05 ? near + (near - far) / 3 : NaN;
}

function* denseErrors(
  objective: FunctionObjective,
  { context, point, work: [axis, image], active }: End,
  free: Float64Array,
): Task<Errors> {
  const { n } = context.space;
  const hessian = new Matrix(n, n);
  for (let j = 0; j < n; j++) {
    if (!free[j]) continue;
    axis.fill(0)[j] = 1;
    yield* (active ?? objective).multiply(axis, image);
    hessian.setRow(
      j,
      image.map((entry, i) => (free[i] ? entry : 0)),
    );
  }
  const scale = Float64Array.from(hessian.diag(), (entry) => (entry > 0 ? entry ** -0.5 : 1));
  hessian.mulRowVector(scale).mulColumnVector(scale);
  if (!Number.isFinite(hessian.sum())) return refusal(n, 'the Hessian is not finite here');
  const { held, projector } = tangentSpace(active?.normals() ?? [], scale, free);
  const reduced = held.length > 0 ? projector.mmul(hessian).mmul(projector) : hessian;
  const pairs = symmetricEigen(reduced.to2DArray());
  const { accuracy } = active ?? objective.curvature;
  const error = accuracy * Math.max(pairs.at(-1)!.value, 1);
  const axes: Axis[] = held;
  for (const { value, vector: entries } of pairs) {
    const vector = Float64Array.from(entries);
    let curvature = value > error ? value : NaN;
    if (!active && accuracy > EXACT && value < DOUBTFUL * error) {
      const direction = vector.map((entry, j) => entry * scale[j] * free[j]);
      const probe = { x: axis, gradient: image, f: NaN };
      curvature =
        (yield* curvatureAlong(
          context,
          objective,
          point,
          direction,
          Math.max(value, error),
          probe,
        )) || curvature;
    }
    if (curvature > 0) axes.push({ vector, deviation: curvature ** -0.5 });
  }
  const spectrum = new Spectrum(axes, scale, free);
  const { standardErrors, covariance } = spectrum.matrices();
  const { undetermined } = spectrum;
  const remark = ` f does not curve upwards in ${endings.names(context.symbol, undetermined)}: the standard error is infinite.`;
  return { standardErrors, covariance, remark: undetermined.length > 0 ? remark : '' };
}

/** The inverse Hessian at the end of a run, which is the covariance if f is a negative log-likelihood. */
export function* hessianErrors(objective: FunctionObjective, end: End): Task<Errors> {
  const { context, point, active } = end;
  const { space } = context;
  const free = unfixedOf(context);
  if (!(Number.isFinite(point.f) && space.isFinite(point.gradient))) {
    return refusal(space.n, 'f or its gradient is not finite here');
  }
  try {
    if (active && space.n > WRITTEN_UP_TO) return refusal(space.n, TOO_CONSTRAINED);
    yield* active?.centerAtEnd() ?? sharpen(objective, point);
    const form =
      !active &&
      space.n > DECOMPOSED_UP_TO &&
      (yield* objective.sparse?.form(WRITTEN_UP_TO) ?? DONE);
    const errors = form && sparseErrors(space, form, exactSymmetricFactor, free, 1);
    if (errors && (errors.covariance || space.n > WRITTEN_UP_TO)) return errors;
    return space.n > WRITTEN_UP_TO
      ? refusal(space.n, TOO_DENSE)
      : yield* denseErrors(objective, end, free);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    return refusal(space.n, 'the run was cut short before its Hessian was found');
  }
}
