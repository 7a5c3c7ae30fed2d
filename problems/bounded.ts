import { math, type Traced } from '../src/autodiff/index.js';
import { CHAINS } from './chains.js';
import { fixed, squares, type Definition } from './definition.js';
import { SMALL } from './small.js';
import { contributed, hockSchittkowski, OPTIMA } from './sources.js';

const hatfield = (x: Traced): Traced =>
  squares(x.at(0).sub(1), x.slice(0, -1).sub(x.slice(1).sqrt()));

/** Problems with bounds, each with its known minimum. */
export const BOUNDED: Record<string, Definition> = {
  BQP1VAR: fixed(contributed('Gould'), [0.25], ([a]) => math`${a} + ${a}^2`, {
    bounds: { lower: 0, upper: 0.5 },
    minimum: 0,
  }),
  HATFLDA: fixed(OPTIMA, [0.1, 0.1, 0.1, 0.1], hatfield, { bounds: { lower: 1e-7 }, minimum: 0 }),
  HATFLDB: fixed(OPTIMA, [0.1, 0.1, 0.1, 0.1], hatfield, {
    bounds: { lower: 1e-7, upper: [Infinity, 0.8, Infinity, Infinity] },
    minimum: (1 - Math.sqrt(0.8)) ** 2 / 2,
  }),
  HS1: fixed(hockSchittkowski(1), [-2, 1], SMALL.ROSENBR.build(2).objective, {
    bounds: { lower: [-Infinity, -1.5] },
    minimum: 0,
  }),
  HS3: fixed(hockSchittkowski(3), [10, 1], ([a, b]) => math`${b} + 1e-5 * (${b} - ${a})^2`, {
    bounds: { lower: [-Infinity, 0] },
    minimum: 0,
  }),
  HS4: fixed(hockSchittkowski(4), [1.125, 0.125], ([a, b]) => math`(${a} + 1)^3 / 3 + ${b}`, {
    bounds: { lower: [1, 0] },
    minimum: 8 / 3,
  }),
  HS5: fixed(
    hockSchittkowski(5),
    [0, 0],
    ([a, b]) => math`sin(${a} + ${b}) + (${a} - ${b})^2 - 1.5 * ${a} + 2.5 * ${b} + 1`,
    { bounds: { lower: [-1.5, -3], upper: [4, 3] }, minimum: -Math.sqrt(3) / 2 - Math.PI / 3 },
  ),
  HS38: fixed(hockSchittkowski(38), [-3, -1, -3, -1], CHAINS.WOODS.build(4).objective, {
    bounds: { lower: -10, upper: 10 },
    minimum: 0,
  }),
  HS45: fixed(
    hockSchittkowski(45),
    [2, 2, 2, 2, 2],
    ([a, b, c, d, e]) => math`2 - ${a} * ${b} * ${c} * ${d} * ${e} / 120`,
    { bounds: { lower: 0, upper: [1, 2, 3, 4, 5] }, minimum: 1 },
  ),
  LOGROS: fixed(
    contributed('Toint'),
    [-1.2, 1],
    ([a, b]) => math`log1p(1e4 * (${b} - ${a}^2)^2 + (1 - ${a})^2)`,
    { bounds: { lower: 0 }, minimum: 0 },
  ),
};
