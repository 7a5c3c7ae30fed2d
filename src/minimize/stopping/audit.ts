import type { Task } from '../../support/task.js';
import { endings, type Ending } from './endings.js';
import type { Point } from '../../linalg/point.js';
import type { Objective } from '../objective.js';
import type { RatioTest } from '../step/ratio.js';
import type { RunContext } from '../context.js';
import type { TypicalSizes } from './typical-sizes.js';

/** The test step, relative to x. A gradient that misplaces the minimizer by less goes unnoticed. */
const TEST_STEP = 1e-6;

/**
 * A wrong gradient can vanish where f still slopes. Two values of f either side of the answer
 * show that: at a true minimizer, neither is lower by more than the gradient accounts for.
 */
export function* auditGradient(
  { space, random, box }: RunContext,
  objective: Objective,
  sizes: TypicalSizes,
  ratioTest: RatioTest,
  [point, probe, spare]: readonly Point[],
): Task<Ending | undefined> {
  const { x } = point;
  const move = probe.gradient;
  let claimed = 0;
  for (let i = 0; i < x.length; i++) {
    const step = TEST_STEP * random.uniform() * (sizes.sizeOf(i) || 1);
    const fits =
      !box ||
      (box.clamp(i, x[i] + step) === x[i] + step && box.clamp(i, x[i] - step) === x[i] - step);
    move[i] = fits ? step : 0;
    if (fits) claimed += step * point.gradient[i];
  }
  const place = (factor: number): Point => {
    space.axpby(1, x, factor, move, probe.x);
    return probe;
  };
  yield* objective.evaluate(place(1));
  const ahead = probe.f - point.f;
  yield* objective.evaluate(place(-1));
  const behind = probe.f - point.f;
  const slope = (ahead - behind) / 2;
  const isOff = (): boolean =>
    -Math.min(ahead, behind) > 2 * Math.abs(claimed) + 100 * ratioTest.noise(point);
  if (!isOff() || !(Math.abs(ahead + behind) < Math.abs(slope))) return undefined;
  yield* ratioTest.measureNoise(point, probe.x, spare, Math.abs(slope));
  if (!isOff()) return undefined;
  // A true slope halves with the step; the third derivative at an inflection does not.
  yield* objective.evaluate(place(0.5));
  const halfAhead = probe.f;
  yield* objective.evaluate(place(-0.5));
  const isLinear = Math.abs(halfAhead - probe.f - slope) < 0.2 * Math.abs(slope);
  return isLinear ? endings.contradicted(slope, claimed, objective.derivativeName!) : undefined;
}
