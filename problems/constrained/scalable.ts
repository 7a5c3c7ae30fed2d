// Constrained problems of any size, each with a sparse Jacobian.
import { concat, gather, math, type Traced } from '../../src/autodiff/index.js';
import { checkFits } from '../../src/support/limits.js';
import { table, type Definition, type Instance } from '../definition.js';

/** The chain is this many times as long as the gap between its ends. */
const SLACK = 1.5;

/** Rigid links between two points at one height. The variables are all x and then all y of the joints. */
function hangingChain(n: number): Instance {
  const joints = n / 2;
  const links = joints + 1;
  const along = table(joints, (i) => i / links);
  const differences = (line: Traced): Traced => line.slice(1).sub(line.slice(0, -1));
  return {
    start: [...along, ...along.map((t) => t * (t - 1))],
    objective: (x) => math`sum(${x.slice(joints)}) / ${links}`,
    constraints: {
      values(x) {
        const across = differences(concat(0, x.slice(0, joints), 1));
        const down = differences(concat(0, x.slice(joints), 0));
        return math`(${across}^2 + ${down}^2) * ${(links / SLACK) ** 2}`;
      },
      lower: 1,
      upper: 1,
    },
  };
}

/** Steers a van der Pol oscillator to rest with a limited force, by Euler's method: positions, velocities, forces. */
function vanDerPol(n: number): Instance {
  const steps = n / 3;
  const dt = 10 / steps;
  const isForce = (i: number): boolean => i > 2 * steps;
  return {
    start: new Float64Array(n),
    objective: (x) => math`${dt} * sum(${x}^2)`,
    bounds: {
      lower: table(n, (i) => (isForce(i) ? -0.75 : -Infinity)),
      upper: table(n, (i) => (isForce(i) ? 1 : Infinity)),
    },
    constraints: {
      values(x) {
        const [position, velocity, force] = [0, 1, 2].map((k) =>
          x.slice(k * steps, (k + 1) * steps),
        );
        const [p, v] = [concat(1, position.slice(0, -1)), concat(0, velocity.slice(0, -1))];
        return concat(
          math`${position} - ${p} - ${dt} * ${v}`,
          math`${velocity} - ${v} - ${dt} * ((1 - ${p}^2) * ${v} - ${p} + ${force})`,
        );
      },
      lower: 0,
      upper: 0,
    },
  };
}

/** About what the trace of the energy takes. */
const DOUBLES_PER_PAIR = 64;

/** Thomson's problem. The variables are all x, all y and all z of the charges, which start on a spiral. */
function charges(n: number): Instance {
  const count = n / 3;
  const pairs = (count * (count - 1)) / 2;
  checkFits(DOUBLES_PER_PAIR * pairs, `CHARGES, with ${pairs} pairs,`);
  const [first, second] = [new Int32Array(pairs), new Int32Array(pairs)];
  for (let i = 0, k = 0; i < count; i++) {
    for (let j = 0; j < i; j++, k++) [first[k], second[k]] = [i, j];
  }
  const heights = table(count, (i) => (2 * i - 1) / count - 1);
  const ring = (wave: (angle: number) => number): Float64Array =>
    heights.map((z, i) => Math.sqrt(1 - z * z) * wave(i));
  const sumOverAxes = (x: Traced, term: (axis: Traced) => Traced): Traced =>
    [0, 1, 2]
      .map((k) => term(x.slice(k * count, (k + 1) * count)))
      .reduce((sum, part) => sum.add(part));
  return {
    start: [...ring(Math.cos), ...ring(Math.sin), ...heights],
    objective: (x) =>
      math`sum(1 / sqrt(${sumOverAxes(x, (axis) => math`(${gather(axis, first)} - ${gather(axis, second)})^2`)}))`,
    constraints: { values: (x) => sumOverAxes(x, (axis) => math`${axis}^2`), lower: 1, upper: 1 },
  };
}

export const SCALABLE: Record<string, Definition> = {
  HANGING_CHAIN: {
    source: 'A chain of rigid links, which hangs near a catenary',
    sizes: { usual: 200, least: 4, multipleOf: 2 },
    build: hangingChain,
  },
  VAN_DER_POL: {
    source: 'Optimal control of a van der Pol oscillator',
    sizes: { usual: 300, least: 90, multipleOf: 3 },
    build: vanDerPol,
  },
  CHARGES: {
    source: "Thomson's problem of charges on a sphere",
    sizes: { usual: 75, least: 6, multipleOf: 3 },
    build: charges,
  },
};
