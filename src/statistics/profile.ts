// Confidence intervals from the profile of a cost or a likelihood (Bates and Watts, 1988, chapter 6).
import type { Matrix } from 'ml-matrix';
import type { CommonResult } from '../minimize/options.js';
import type { Task } from '../support/task.js';

/** An answer whose profiles are wanted. */
export interface Basin {
  readonly x: Float64Array;
  readonly f: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Guides the first steps. */
  readonly covariance: Matrix | undefined;
  /** How many standard errors the ends would be from x, if f were quadratic. */
  readonly reach: number;
  /** The rise in f at the ends. */
  readonly rise: number;
  /** Minimizes f within some bounds. Nothing if a limit forbids it. */
  descend(
    start: Float64Array,
    bounds: Pick<Basin, 'lower' | 'upper'>,
  ): Task<CommonResult | undefined>;
}

/** A point on a profile. Its height is the root of its rise, and so about straight. It is 1 at the end. */
interface Station {
  readonly x: Float64Array;
  readonly distance: number;
  readonly height: number;
}

/** A step aims to climb by this much, and is at most so many times the last. Longer ones leap over ridges. */
const CLIMB = 1 / 3;
const GROWTH = 4;

/** An end that is not within this many times its linear estimate is infinite. */
const FAR = 1e8;

/** The share of its height or its distance by which an end may be wrong. */
const TOLERANCE = 1e-8;

/** The cost of a run's answer, or Infinity if it has none or breaks the constraints. */
function feasibleCost({ f, converged, reason, constraintViolation = 0 }: CommonResult): number {
  const isBroken = reason === 'infeasible' || (!converged && !(constraintViolation <= 1e-6));
  return isBroken || Number.isNaN(f) ? Infinity : f;
}

/** Follows the profile of x[j] to one side, each run starting on the line through the last two answers. */
function* endOf(basin: Basin, j: number, side: number): Task<number> {
  const { x, lower, upper, covariance } = basin;
  const bound = (side < 0 ? lower : upper)[j];
  const variance = covariance?.get(j, j) ?? NaN;
  const isKnown = variance > 0 && variance < Infinity;
  const linear = isKnown ? basin.reach * Math.sqrt(variance) : Math.abs(x[j]) || 1;
  const [toBound, toZero] = [Math.abs(bound - x[j]), -side * x[j]];
  const valueAt = (distance: number): number =>
    distance < toBound ? x[j] + side * distance : bound;
  let tangent = x.map((_, i) => (isKnown ? (side * covariance!.get(i, j)) / variance : 0));
  let inner: Station = { x, distance: 0, height: 0 };

  function* stationAt(distance: number, lead: number): Task<Station> {
    const held = (entry: number, i: number): number => (i === j ? valueAt(distance) : entry);
    const start = inner.x.map((entry, i) => {
      const ahead = entry + lead * tangent[i];
      return held(
        ahead >= lower[i] && ahead <= upper[i] && Number.isFinite(ahead) ? ahead : entry,
        i,
      );
    });
    const result = yield* basin.descend(start, { lower: lower.map(held), upper: upper.map(held) });
    const height = result
      ? Math.sqrt(Math.max(feasibleCost(result) - basin.f, 0) / basin.rise)
      : NaN;
    // The line may have left f's domain, or its valley.
    if (lead && height > 1 && !result!.converged) return yield* stationAt(distance, 0);
    return { x: result?.x ?? x, distance, height };
  }

  let outer: Station | undefined;
  let [last, step, older] = [inner, CLIMB * linear, Infinity];
  while (inner.distance < toBound && (outer || inner.distance < FAR * linear)) {
    // Many models have a pole at zero, beyond which they fit well again. The profile must climb it.
    const atPole = (1 - 1e-6) * toZero;
    const distance = Math.min(
      last.distance + step,
      toBound,
      inner.distance < atPole ? atPole : Infinity,
    );
    const station = yield* stationAt(distance, distance - inner.distance);
    if (!(Math.abs(station.height - 1) > TOLERANCE)) return valueAt(distance) + 0 * station.height;
    if (station.height < 1) {
      tangent = x.map((_, i) => (station.x[i] - inner.x[i]) / (distance - inner.distance));
      inner = station;
    } else outer = station;
    if (
      outer &&
      outer.distance - inner.distance <= TOLERANCE * (outer.distance + TOLERANCE * linear)
    ) {
      // A jump is the edge of the domain, unless the run beyond it had only lost its way.
      const again = yield* stationAt(outer.distance, 0);
      if (!(again.height < 1)) return valueAt(inner.distance);
      [inner, last, step, outer] = [again, again, CLIMB * again.distance, undefined];
      continue;
    }
    const run = distance - last.distance;
    const perHeight = run / (station.height - last.height);
    if (outer) {
      // The secant, or bisection where that is slow or leaves the bracket (Dekker; Brent, 1973).
      const secant = (1 - station.height) * perHeight;
      const isInside = distance + secant > inner.distance && distance + secant < outer.distance;
      step =
        isInside && Math.abs(secant) < older / 2
          ? secant
          : (inner.distance + outer.distance) / 2 - distance;
      older = Math.abs(run);
    } else {
      const climb = perHeight > 0 ? Math.min(1 - station.height, CLIMB) * perHeight : Infinity;
      step = Math.min(climb, GROWTH * run);
    }
    last = station;
  }
  return bound;
}

/** Where each variable's profile has risen far enough. An end that a limit has cut off is NaN. */
export function* profileIntervals(basin: Basin): Task<[number, number][]> {
  const { x, lower, upper, rise } = basin;
  const intervals: [number, number][] = [];
  for (let j = 0; j < x.length; j++) {
    if (rise === 0 || lower[j] === upper[j]) intervals.push([x[j], x[j]]);
    else if (!Number.isFinite(basin.f)) intervals.push([NaN, NaN]);
    else if (rise === Infinity) intervals.push([lower[j], upper[j]]);
    else intervals.push([yield* endOf(basin, j, -1), yield* endOf(basin, j, 1)]);
  }
  return intervals;
}
