import * as endings from '../../minimize/stopping/endings.js';
import type { Ending } from '../../minimize/stopping/endings.js';
import type { Task } from '../../support/task.js';
import type { Monitor } from '../monitor.js';
import { ROUGHLY_FEASIBLE, type State } from '../state.js';
import type { LineSearch } from '../step/line-search.js';
import { estimateMultipliers } from '../step/multipliers.js';
import type { Stepper } from '../step/stepper.js';
import type { Examination } from '../stopping/examination.js';
import { claimAt, FLOOR, SAME_POINT, STUCK } from '../stopping/optimality.js';
import type { Face } from './face.js';
import { Rounding } from './rounding.js';

/** So many steps in a row may gain nothing, unless each is shorter than all of them by the second factor. */
export const MOST_IDLE = 3;
const CLOSING = 0.8;

/** A guess that has served for this many steps is not given up for a rejected step, or for indefinite curvature. */
const PROOF = 4;

/** A model that was made with multipliers further than this from the final ones vouches for nothing. */
const SAME_MODEL = 1e-4;

/** An ending, or where the run is to go on: from the start of the central path, on it, or by restoring feasibility. */
export type Outcome = Ending | 'enter' | 'path' | 'restore';

/** How long to keep to a guess at the active set. */
export interface Patience {
  /** The corrections that it may need for one step. */
  readonly corrections: number;
  /** The rejections that a step may have. If there is no limit, the guess is never given up. */
  readonly rejections: number;
}

/** For a guess from the central path, for one from an earlier solution, and for one that nothing can replace. */
export const TENTATIVE: Patience = { corrections: 3, rejections: 0 };
export const WARM: Patience = { corrections: 12, rejections: 2 };
export const FINAL: Patience = { corrections: 12, rejections: Infinity };

/** Takes a run to its ending on the face that has been guessed. */
export class Finish {
  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly face: Face,
    private readonly search: LineSearch,
    private readonly examination: Examination,
    private readonly monitor: Monitor,
  ) {}

  *byNewton({ corrections, rejections }: Patience): Task<Outcome> {
    const { state, stepper, face, search, monitor } = this;
    const isFinal = rejections === Infinity;
    let [lastSize, leastSize, mostSize] = [Infinity, Infinity, Infinity];
    let idle = 0;
    let areLeast = false;
    for (let steps = 0; ;) {
      const isProven = isFinal || steps >= PROOF;
      yield* state.updateModel();
      const isSettled = yield* face.findStep(corrections, !isProven);
      if (!isSettled && !isFinal) return 'path';
      const size = state.sizeOf(state.step.v);
      const claim = isSettled ? claimAt(state, face, stepper, lastSize) : undefined;
      if ((claim || steps > 0) && !areLeast && state.isSwollen) {
        areLeast = true;
        estimateMultipliers(state, stepper.kkt, face, Infinity);
        continue;
      }
      if (claim && state.modelError > SAME_MODEL && idle++ < MOST_IDLE) {
        face.advance(1);
        state.outdate();
        continue;
      }
      if (!claim && idle < MOST_IDLE) {
        const hasMoved = yield* search.run(face, isProven ? Infinity : rejections);
        const ending = monitor.ending(!hasMoved);
        if (ending) return ending;
        if (!isFinal && (!hasMoved || search.isBlocked)) return 'path';
        if ((!hasMoved || search.rejections > 1) && (yield* state.refine(!hasMoved)) && !hasMoved) {
          continue;
        }
        if (search.isBlocked) return 'restore';
        if (hasMoved) {
          const isClosing = search.hasGained || size < CLOSING * leastSize;
          // Beside a pole, steps start too short to gain anything and grow.
          const isLeaving = CLOSING * size > mostSize && size < SAME_POINT;
          idle = isClosing || isLeaving ? 0 : idle + 1;
          if (isClosing) leastSize = size;
          mostSize = isClosing ? size : Math.max(mostSize, size);
          lastSize = size;
          steps++;
          areLeast = false;
          continue;
        }
      }
      if (yield* state.refine(true)) {
        [idle, lastSize, leastSize] = [0, Infinity, Infinity];
        continue;
      }
      if (!claim && isFinal) face.releaseUnreached();
      if (!claim && !face.holds(ROUGHLY_FEASIBLE)) return isFinal ? 'restore' : 'path';
      const edge =
        !claim && search.isAtEdge ? endings.nonFiniteAround(search.share * size) : undefined;
      const ending =
        (!claim && monitor.ending(true)) || (edge ?? (yield* this.examination.run(claim ?? STUCK)));
      if (!ending) return 'enter';
      if (!claim && !isFinal && ending.status !== 'converged') return 'path';
      face.advance(1);
      return ending;
    }
  }

  /** The barrier must be posed. @param mayStayInside As for `Rounding`. */
  *byRounding(mayStayInside: boolean): Task<Outcome> {
    const { state, stepper, face, monitor } = this;
    if (!(yield* new Rounding(state, stepper.kkt, face, monitor).run(mayStayInside))) return 'path';
    yield* state.updateModel();
    face.adopt();
    return (yield* this.examination.run(FLOOR)) ?? 'enter';
  }
}
