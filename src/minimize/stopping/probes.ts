import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { probeEverywhere } from './conjugate.js';
import { isCorner } from './corner.js';
import type { Findings, NewtonStep, Undecided } from './evidence.js';
import { Line } from './line.js';
import { measureNoise } from './noise.js';
import { probeAtRandom, probeInsensitive } from './null-space.js';
import { Prober, type History } from './prober.js';
import { LineScan } from './shape.js';
import { IMMATERIAL, MOST_LINES } from './tolerances.js';

/** Where f is zero, changes must be this large for the terms inside it not to underflow. */
const CLEAR_OF_UNDERFLOW = 1e-200;

/** Lets values of f decide where derivatives cannot. Once f has fallen, it only finishes the lines of that kind. */
export function* probe(
  state: RunState,
  { insensitive, nullDirections, isEverywhere, rounding: modelled }: Undecided,
  newton: NewtonStep | undefined,
  history: History,
): Task<Findings> {
  const { current, model, objective, context } = state;
  const size = Math.abs(current.f);
  const measured = yield* measureNoise(state);
  // The model's own idea of rounding is no better than its derivatives.
  const credible = Math.max(100 * measured, IMMATERIAL * size, 1e-300);
  const rounding = modelled > 1e4 * credible ? objective.rounding(current) : modelled;
  const line = new Line(state);
  const lastBits = yield* line.changeWithin(4 * Number.EPSILON, context.random);
  const scan = new LineScan(
    line,
    Math.max(measured, Math.min(rounding, credible), size === 0 ? CLEAR_OF_UNDERFLOW : 0),
    Math.max(history.immaterial, lastBits),
  );
  const prober = new Prober(state, scan, history);
  const { probes } = prober;

  yield* probeInsensitive(prober, insensitive);
  for (const vector of nullDirections.slice(0, MOST_LINES)) {
    if (!line.hasMoved) yield* prober.alongSlant(vector, 0, true);
  }
  if (insensitive.length + nullDirections.length > 1) {
    yield* probeAtRandom(prober, insensitive, nullDirections);
  }
  // A kink shows that derivatives are no guide. So does a rise at once, where differences saw nothing.
  const isBlind = probes.some(
    ({ shape, isInsensitive }) =>
      shape === 'kink' || (shape === 'parabola' && isInsensitive && !objective.derivativeName),
  );
  let isComplete = false;
  if (!line.hasMoved && (isEverywhere || isBlind)) {
    if (newton?.move) {
      yield* prober.alongSlant(newton.move, 2 * newton.decrease, history.isDiverging);
    }
    const done = new Set(isBlind ? [] : insensitive);
    const rest = [...current.x.keys()].filter((i) => model.isFree(i) && !done.has(i));
    isComplete = yield* probeEverywhere(prober, rest);
  }

  return {
    probes,
    noise: { level: scan.noise > CLEAR_OF_UNDERFLOW || size > 0 ? scan.noise : 0, rounding },
    isComplete,
    isCorner: isComplete && (yield* isCorner(line, prober.kinks, context.random)),
    lower: line.hasMoved ? { x: line.origin, f: line.value } : undefined,
  };
}
