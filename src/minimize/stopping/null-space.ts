// Probes for where the Hessian is singular, so that terms of higher degree decide.
import type { Task } from '../../support/task.js';
import type { Prober } from './prober.js';
import type { Shape } from './shape.js';
import { FEW_LINES, LARGE, MOST_LINES } from './tolerances.js';

/** If f falls along half of all directions, one in 4,000 such points goes unnoticed by this many. */
const DRAWS = 12;

/** Variables with no effect here. They can hide each other, so they are also moved together, to the start and to zero. */
export function* probeInsensitive(prober: Prober, variables: readonly number[]): Task {
  const { line } = prober;
  const { origin } = line;
  line.solves = prober.isInsensitive = true;
  for (const i of variables.slice(0, origin.length > LARGE ? FEW_LINES : MOST_LINES)) {
    const shape = yield* prober.alongAxis(i);
    if (shape === 'flat') prober.revise(yield* throughDecades(prober, i), Infinity);
    else if (shape === 'basin' && origin.length > 1) yield* prober.alongValley(line.direction, i);
  }
  for (const target of variables.length > 1 ? [prober.state.context.start, undefined] : []) {
    const direction = new Float64Array(origin.length);
    for (const i of variables) direction[i] = (target?.[i] ?? 0) - origin[i];
    if (line.hasMoved || direction.every((entry) => entry === 0)) continue;
    yield* prober.along(direction, 0, variables);
  }
  line.solves = prober.isInsensitive = false;
}

/** A line from far out steps over all that lies near zero. This visits each order of magnitude on the way. */
function* throughDecades({ line, scan, state }: Prober, i: number): Task<Shape> {
  const x = line.origin.slice();
  const least = 1e-6 * Math.min(Math.abs(x[i]), state.sizes.unitOf(i));
  let shape: Shape = 'flat';
  for (x[i] /= 10; Math.abs(x[i]) > least && shape !== 'descent'; x[i] /= 10) {
    const change = yield* line.changeAt(x);
    if (change < -scan.visible) shape = 'descent';
    else if (change > scan.visible && change < Infinity) shape = 'plateau';
  }
  if (shape === 'descent') line.moveToLowest();
  return shape;
}

/**
 * In a null space f starts with a form of higher degree, which may vanish along every axis, as
 * a·b·c does. If it is negative anywhere, it is so in a cone, which random directions meet.
 */
export function* probeAtRandom(
  prober: Prober,
  variables: readonly number[],
  directions: readonly Float64Array[],
): Task {
  const { line, scan } = prober;
  const { random, box } = prober.state.context;
  const { origin } = line;
  const lengths = directions.map((vector) =>
    prober.sharesOf(vector).reduce((a, b) => Math.max(a, b)),
  );
  for (
    let draws = origin.length > LARGE ? FEW_LINES : DRAWS;
    draws > 0 && !line.hasMoved;
    draws--
  ) {
    const direction = (line.direction = new Float64Array(origin.length));
    for (const i of variables) {
      const move = random.uniform() * prober.sizeOf(i);
      direction[i] = box?.clamp(i, origin[i] + move) === origin[i] ? -move : move;
    }
    directions.forEach((vector, k) => {
      const weight = random.uniform() / lengths[k];
      vector.forEach((entry, i) => (direction[i] += weight * entry));
    });
    // The shortest distance at which f shows a change decides.
    for (let [t, least] = [1 / 64, 0]; t <= 1 && Math.abs(least) <= scan.visible; t *= 8) {
      least = Math.min(yield* line.change(t), yield* line.change(-t));
      if (!(least < -scan.visible)) continue;
      line.moveToLowest();
      const moved = [...direction.keys()].filter((i) => direction[i] !== 0);
      prober.probes.push({
        shape: 'descent',
        variables: moved,
        isAxis: false,
        isInsensitive: true,
        width: 1,
      });
    }
  }
}
