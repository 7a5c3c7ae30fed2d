import { symmetricEigen } from '../../linalg/eigen.js';
import type { Task } from '../../support/task.js';
import type { Line } from './line.js';
import type { Prober } from './prober.js';
import { LARGE, MOST_LINES } from './tolerances.js';

/** A direction with less than this share of its steps' curvature needs a line of its own. */
const COUPLED = 0.05;

/** Each round of sampling resolves curvatures at least a hundred times smaller. */
const MAX_ROUNDS = 5;

/**
 * Probes the axes, and then the directions in which they are coupled, until f is well conditioned
 * in the lines probed. False if that could not be shown. It does not rest on the model at all.
 */
export function* probeEverywhere(prober: Prober, variables: readonly number[]): Task<boolean> {
  const { line, scan } = prober;
  const { current, sensitivities } = prober.state;
  if (variables.length > MOST_LINES) {
    const downhill = new Float64Array(current.x.length);
    for (const i of variables) {
      downhill[i] = current.gradient[i] / sensitivities[i] / sensitivities[i] || 0;
    }
    yield* prober.alongSlant(downhill, 0, false);
    return false;
  }
  prober.steps = [];
  for (const i of variables) yield* prober.alongAxis(i);
  for (let round = 0; round < MAX_ROUNDS && prober.steps.length > 1; round++) {
    const axes = yield* sampleAxes(line, prober.steps);
    prober.steps = [];
    for (const { vector, curvature, share, decrease } of axes) {
      if (share > COUPLED && decrease < scan.visible) {
        prober.steps.push(vector.map((entry) => entry / Math.sqrt(share)));
      } else yield* prober.alongSlant(vector, curvature, false);
    }
    if (axes.length === 0 || line.hasMoved) return false;
    if (axes.every(({ share }) => share > COUPLED)) return true;
  }
  return prober.steps.length <= 1 && current.x.length <= LARGE;
}

/** A direction in the user's units, with f's curvature along it and the decrease that its slope promises. */
interface SampledAxis {
  readonly vector: Float64Array;
  readonly curvature: number;
  readonly decrease: number;
  /** The curvature, relative to that along each of the steps that it was sampled with. */
  readonly share: number;
}

/**
 * The principal axes of f within the span of some steps, from its values alone. Each step should
 * raise f well above its noise. Sampling again along the axes resolves flatter ones each time, as
 * in Brent's PRAXIS (1973). Nothing if a value is not finite.
 */
function* sampleAxes(line: Line, steps: readonly Float64Array[]): Task<SampledAxis[]> {
  const [slopes, bends]: number[][] = [[], []];
  const matrix = steps.map(() => steps.map(() => 1));
  for (const [i, step] of steps.entries()) {
    line.direction = step;
    const [ahead, behind] = [yield* line.change(1), yield* line.change(-1)];
    bends[i] = ahead + behind;
    slopes[i] = (ahead - behind) / 2;
    for (let j = 0; j < i; j++) {
      line.direction = step.map((entry, k) => entry + steps[j][k]);
      const both = (yield* line.change(1)) + (yield* line.change(-1));
      matrix[i][j] = matrix[j][i] =
        (both - bends[i] - bends[j]) / 2 / Math.sqrt(bends[i]) / Math.sqrt(bends[j]);
    }
  }
  if (
    !matrix.flat().every(Number.isFinite) ||
    !bends.every((bend) => bend > 0 && bend < Infinity)
  ) {
    return [];
  }
  return symmetricEigen(matrix).map(({ value: share, vector: weights }) => {
    const vector = new Float64Array(steps[0].length);
    let slope = 0;
    const unit = Math.sqrt(Math.min(...bends));
    steps.forEach((step, i) => {
      const weight = (unit * weights[i]) / Math.sqrt(bends[i]);
      step.forEach((entry, j) => (vector[j] += weight * entry));
      slope += weight * slopes[i];
    });
    const curvature = share * unit * unit;
    return { vector, curvature, share, decrease: (slope / curvature) * (slope / 2) };
  });
}
