// Problems with a limit at every point of a curve or a region.
import { concat, gather, math } from '../../src/autodiff/index.js';
import { onGrid, table, type Definition, type Instance } from '../definition.js';
import { cops } from '../sources.js';

/** The convex cam of greatest area. The variables are its N radii, after two that are fixed and before one more. */
function camshape(N: number): Instance {
  const angle = (2 * Math.PI) / (5 * (N + 1));
  const twiceCosine = 2 * Math.cos(angle);
  const limits = (ofSlope: number, ofOthers: number): number[] => [
    ...table(2 * N + 3, (i) => (i > N + 1 && i <= 2 * N + 2 ? ofSlope : ofOthers)),
  ];
  return {
    start: table(N + 3, (i) => (i <= 2 ? 1 : i === N + 3 ? 2 : 1.5)),
    bounds: {
      lower: table(N + 3, (i) => (i === N + 3 ? 2 : 1)),
      upper: table(N + 3, (i) => (i <= 2 ? 1 : 2)),
    },
    objective: (r) => math`${-Math.PI / N} * sum(${r.slice(2, -1)})`,
    constraints: {
      values(r) {
        const [before, at, after, last] = [r.slice(0, -2), r.slice(1, -1), r.slice(2), r.at(N + 1)];
        return concat(
          math`${twiceCosine} * ${before} * ${after} - ${at} * (${before} + ${after})`,
          after.sub(at),
          math`${twiceCosine} * ${last}^2 - 4 * ${last}`,
        );
      },
      lower: limits(-1.5 * angle, -Infinity),
      upper: limits(1.5 * angle, 0),
    },
  };
}

/** The state at the (N + 1)² points of a square, row by row, and then the control at the (N − 1)² inside. */
function elliptic(N: number): Instance {
  const [side, h] = [N + 1, 1 / N];
  const points = side * side;
  const inside = Int32Array.from(
    { length: (N - 1) ** 2 },
    (_, k) => (Math.floor(k / (N - 1)) + 1) * side + (k % (N - 1)) + 1,
  );
  const neighbours = [-1, 1, -side, side].map((offset) => inside.map((k) => k + offset));
  const sag = (k: number): number => k * h * (k * h - 1);
  const target = Float64Array.from(
    inside,
    (k) => 1 + 2 * (sag(Math.floor(k / side)) + sag(k % side)),
  );
  const list = (state: number, control: number): Float64Array => {
    const values = new Float64Array(points + inside.length).fill(control, points);
    for (const k of inside) values[k] = state;
    return values;
  };
  return {
    start: list(0, 3),
    bounds: { lower: list(-Infinity, 1.5), upper: list(0.185, 4.5) },
    objective: (x) =>
      math`${(h * h) / 2} * sum((${gather(x, inside)} - ${target})^2 + 0.001 * ${x.slice(points)}^2)`,
    constraints: {
      values(x) {
        const y = gather(x, inside);
        const around = neighbours
          .map((indices) => gather(x, indices))
          .reduce((sum, part) => sum.add(part));
        return math`4 * ${y} - ${around} + ${h * h} * (${y}^3 - ${y} - ${x.slice(points)})`;
      },
      lower: 0,
      upper: 0,
    },
  };
}

export const DESIGN: Record<string, Definition> = {
  CAMSHAPE: onGrid(cops('the shape of a cam'), 'N + 3', (N) => N + 3, 200, camshape),
  ELLIPTIC: onGrid(
    'Control of a semilinear elliptic equation with a limit on the state, after Maurer and Mittelmann',
    '2N² + 2',
    (N) => 2 * N * N + 2,
    32,
    elliptic,
  ),
};
