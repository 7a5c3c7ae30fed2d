import type { GaussNewton } from '../least-squares/gauss-newton.js';
import type { LeastSquaresResult } from '../least-squares/options.js';
import type { End } from '../minimize/end.js';
import { endedAs } from '../minimize/stopping/endings.js';
import { Interruption, type Task } from '../support/task.js';
import { rankAt } from './rank.js';
import { resolutionAt, unmetOf } from './resolution.js';
import type { RootResult } from './result.js';
import { isAtRest } from './verdict.js';

/** The end of a fit, with what it shows of the equations. */
export interface Attempt extends RootResult {
  /** Absent unless the fit has come to rest, and the limits have left room to probe there. */
  resolution?: Float64Array;
  /** What the statistics and the rank add to the message. */
  remark: string;
}

/** The first fit is probed and gives its rank. A polish is only probed, and a root that it finds only needs its rank. */
export type Stage = 'first' | 'polish' | 'root';

export function isRoot({ residuals, resolution }: Attempt): boolean {
  return !!resolution && unmetOf(residuals, resolution).length === 0;
}

/** Examines the end of a fit within the run's limits, which may cut that short. */
export function* examine(
  result: LeastSquaresResult & { remark: string },
  objective: GaussNewton,
  end: End,
  stage: Stage,
): Task<Attempt> {
  let attempt: Attempt = { ...result, degreesOfFreedom: NaN, redundant: [] };
  // A polish may use up its few iterations at a root.
  const mayBeRoot = isAtRest(result) || (stage === 'polish' && !end.active && result.f < Infinity);
  const needsProbes = stage !== 'root' && mayBeRoot;
  const needsRank =
    stage === 'root' || (stage === 'first' && (result.converged || !!result.reason));
  end.context.host.applyLimits(true);
  try {
    if (needsProbes) attempt.resolution = yield* resolutionAt(objective, end);
    const rank = needsRank ? yield* rankAt(objective, end) : {};
    if (rank) Object.assign(attempt, rank);
    else attempt.remark += ' The system is too large to find its degrees of freedom.';
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    if (needsProbes && !attempt.resolution) {
      attempt = endedAs(attempt, { status: error.status, message: error.reason });
    } else attempt.remark += ` The degrees of freedom are unknown. ${error.reason}`;
  }
  return { ...attempt, evaluations: objective.evaluations };
}
