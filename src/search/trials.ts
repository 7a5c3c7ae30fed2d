import type { CommonOptions, IterationInfo, Minimum } from '../minimize/options.js';
import type { Ending } from '../minimize/stopping/endings.js';
import type { Method } from '../minimize/run.js';
import { Interruption, isPromise, type Task } from '../support/task.js';
import { QUIET, type Budget, type Counted, type Local } from './budget.js';
import { byMerit, violationOf, type Candidate, type Order } from './ranking.js';
import type { Region } from './region.js';
import { Sample } from './sample.js';

/** Values that differ by less than this share are a tie. */
const TIE = 1e-12;

/** The relative error in x that is enough, until the last run. */
const COARSE = 1e-6;

/** A run is beaten if this many times its last gain would not bring it among the best so many minima. */
const HOPE = 4;
const CONTENDERS = 10;

/** A run is bound for a known minimum once this share of the way to it is left. */
const ARRIVED = 0.04;

/** Minima that are nearer than this share of the variables' sizes may be one. */
const NEAR = 0.01;

/** So many of the best ends of runs are kept. */
const KEPT = 50;

/** Where a run has ended. */
export interface Stop extends Candidate, Ending {
  /** The calls that it was allowed, if it needed more. */
  exhausted: number;
}

/** A search keeps many points, so it lets go of their gradients and residuals. */
function candidateOf({ x, f, converged, constraintViolation = 0 }: Counted): Candidate {
  return { x, f, converged, constraintViolation };
}

/** Takes samples and makes cheap runs, and keeps what they find. */
export class Trials {
  /** The distinct points at which runs have converged, best first. */
  readonly minima: Stop[] = [];
  /** Those at which any have ended, likewise. */
  readonly stops: Stop[] = [];
  /** A run that ends the search: the user has stopped it, or f has no minimum. */
  decisive: Counted | undefined;

  /** A run from f alone learns the scale slowly, so it is told that of the bounds. */
  readonly #needsScale: boolean;

  constructor(
    private readonly local: Local<Counted>,
    private readonly options: CommonOptions,
    private readonly budget: Budget,
    readonly region: Region,
    private readonly order: Order,
    public best: Counted,
  ) {
    this.#needsScale = best.evaluations.grad === 0 && best.x.every((_, i) => region.isBounded(i));
  }

  /** Whether a result is better than the best. Rounding must not displace a minimum by a point beside it. */
  isBetter(result: Counted): boolean {
    const { f, converged } = result;
    const lead = +converged - +this.best.converged;
    const comparison = this.order({ ...result, f: f - lead * TIE * Math.abs(f) }, this.best);
    return (comparison || -lead) < 0;
  }

  /** Throws an `Interruption` once the search is over. */
  *#solve(x: Float64Array, changes?: object, method?: Method): Task<Counted> {
    if (this.decisive || this.budget.isSpent) throw new Interruption('stopped', '');
    const result = yield* this.budget.solve(this.local, x, { ...QUIET, ...changes }, method);
    if (this.isBetter(result)) this.best = result;
    return result;
  }

  *sample(x: Float64Array): Task<Candidate> {
    return candidateOf(yield* this.#solve(x, undefined, Sample));
  }

  /** A test for a run that is beaten, or bound for a known minimum. Under constraints f may yet rise. */
  #futility(start: Float64Array): (info: IterationInfo) => boolean {
    const { minima, region } = this;
    const distanceTo = region.distanceFrom(start);
    const radii = minima.map(({ x }) => ARRIVED * distanceTo(x));
    let [before, gain] = [NaN, NaN];
    return ({ x, f, accepted, constraintViolation }) => {
      if (!accepted) return false;
      const isFree = constraintViolation === undefined;
      const isSettling = before - f < gain / 2;
      [before, gain] = [f, before - f];
      const away = region.distanceFrom(x);
      return (
        (isFree && isSettling && f - HOPE * gain > minima[CONTENDERS - 1]?.f) ||
        minima.some((known, k) => (f >= known.f || !isFree) && away(known.x) < radii[k])
      );
    };
  }

  /** A cheap run, of so many calls at most. */
  *descend(start: Float64Array, calls: number): Task {
    const { options, budget, region } = this;
    const { onIteration } = budget.left;
    const isFutile = this.#futility(start);
    let isDropped = false;
    const hasTolerance = options.gradientTolerance ?? options.fTolerance ?? options.xTolerance;
    const result = yield* this.#solve(start, {
      xTolerance: hasTolerance === undefined ? COARSE : options.xTolerance,
      scale: options.scale ?? (this.#needsScale ? region.scaleAt(start) : undefined),
      maxIterations: options.maxIterations,
      maxEvaluations: Math.min(calls, budget.callsLeft),
      onIteration(info: IterationInfo) {
        const decide = (answer: unknown): boolean =>
          answer === true || (isDropped = isFutile(info));
        const answer = onIteration?.(info);
        return isPromise(answer) ? answer.then(decide) : decide(answer);
      },
    });
    yield* this.record(result, calls, isDropped);
  }

  /** Takes note of a run that was allowed so many calls. */
  *record(result: Counted, calls: number, isDropped = false): Task {
    const { stops } = this;
    const { converged, status, message } = result;
    const exhausted = status === 'max-iterations' ? calls : 0;
    const stop = { ...candidateOf(result), status, message, exhausted };
    if (status === 'unbounded' || (status === 'stopped' && !isDropped)) this.decisive = result;
    stops.push(stop);
    stops.sort(byMerit).splice(KEPT);
    if (converged) yield* this.#list(stop);
  }

  /** The best minimum, if a point is as good and no further from it than a cheap run can tell. */
  minimumAt(point: Candidate): Stop | undefined {
    const [known] = this.minima;
    const isSame = known && this.region.distanceFrom(point.x)(known.x) < COARSE;
    return isSame && this.order(point, known) <= 0 ? known : undefined;
  }

  /** The answer if it is feasible, and then the other minima. */
  minimaAfter(answer: Counted): Minimum[] {
    const away = this.region.distanceFrom(answer.x);
    const others = this.minima.filter(({ x }, k) => k > 0 || away(x) >= NEAR);
    const isFeasible = Number.isFinite(answer.f) && !violationOf(answer);
    return [...(isFeasible && answer.status !== 'unbounded' ? [answer] : []), ...others].map(
      ({ x, f }) => ({ x: x.slice(), f }),
    );
  }

  /** Lists a minimum, unless no hill parts it from a known one (Ursem, 1999). */
  *#list(found: Stop): Task {
    const { minima, region, order } = this;
    const away = region.distanceFrom(found.x);
    const known = minima.reduce((a, b) => (away(b.x) < away(a.x) ? b : a), minima[0]);
    let isKnown = known && away(known.x) < COARSE;
    const isTie = ({ f }: Candidate): boolean => Math.abs(f - found.f) <= TIE * Math.abs(f);
    if (known && !isKnown && (away(known.x) < NEAR || isTie(known))) {
      // Off the middle, where symmetry may put a third minimum.
      const between = yield* this.sample(
        region.reach(known.x, (i) => 0.62 * known.x[i] + 0.38 * found.x[i]),
      );
      isKnown =
        away(known.x) < NEAR
          ? isTie(between) || between.f <= Math.max(known.f, found.f)
          : isTie(between) && !between.constraintViolation;
    }
    if (!isKnown) minima.push(found);
    else if (found.f < known.f) minima[minima.indexOf(known)] = found;
    minima.sort(order);
  }
}
