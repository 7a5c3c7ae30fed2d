import { math } from '../src/autodiff/index.js';
import { fixed, squares, type Definition } from './definition.js';
import { buckley, contributed, dennisSchnabel, mgh } from './sources.js';

/** Formulas in two or three variables. */
export const SMALL: Record<string, Definition> = {
  BEALE: fixed(
    mgh(5),
    [1, 1],
    ([a, b]) =>
      math`(1.5 - ${a} * (1 - ${b}))^2 + (2.25 - ${a} * (1 - ${b}^2))^2 + (2.625 - ${a} * (1 - ${b}^3))^2`,
  ),
  BRKMCC: fixed(
    buckley(85),
    [2, 2],
    ([a, b]) =>
      math`(${a} - 2)^2 + (${b} - 1)^2 + 0.04 / (1 - ${a}^2 / 4 - ${b}^2) + 5 * (${a} - 2 * ${b} + 1)^2`,
  ),
  BROWNBS: fixed(
    mgh(4),
    [1, 1],
    ([a, b]) => math`(${a} - 1e6)^2 + (${b} - 2e-6)^2 + (${a} * ${b} - 2)^2`,
  ),
  CLIFF: fixed(
    buckley(206),
    [0, -1],
    ([a, b]) => math`(0.01 * ${a} - 0.03)^2 - ${a} + ${b} + exp(20 * (${a} - ${b}))`,
  ),
  CUBE: fixed(buckley(5), [-1.2, 1], ([a, b]) => math`(${a} - 1)^2 + 100 * (${b} - ${a}^3)^2`),
  DENSCHNA: fixed(
    dennisSchnabel(206),
    [1, 1],
    ([a, b]) => math`${a}^4 + (${a} + ${b})^2 + expm1(${b})^2`,
  ),
  DENSCHNB: fixed(
    dennisSchnabel(201),
    [1, 1],
    ([a, b]) => math`(${a} - 2)^2 * (1 + ${b}^2) + (${b} + 1)^2`,
  ),
  DENSCHNC: fixed(
    dennisSchnabel(98),
    [2, 3],
    ([a, b]) => math`(${a}^2 + ${b}^2 - 2)^2 + (exp(${a} - 1) + ${b}^3 - 2)^2`,
  ),
  DENSCHND: fixed(dennisSchnabel(83), [10, 10, 10], ([a, b, c]) =>
    squares(
      math`${a}^2 + ${b}^3 - ${c}^4`,
      math`2 * ${a} * ${b} * ${c}`,
      math`2 * ${a} * ${b} - 3 * ${b} * ${c} + ${a} * ${c}`,
    ),
  ),
  DENSCHNE: fixed(
    dennisSchnabel(107),
    [2, 3, -8],
    ([a, b, c]) => math`${a}^2 + (${b} + ${b}^2)^2 + expm1(${c})^2`,
  ),
  DENSCHNF: fixed(
    dennisSchnabel(107),
    [2, 0],
    ([a, b]) =>
      math`(2 * (${a} + ${b})^2 + (${a} - ${b})^2 - 8)^2 + (5 * ${a}^2 + (${b} - 3)^2 - 9)^2`,
  ),
  ENGVAL2: fixed(buckley(15), [1, 2, 0], ([a, b, c]) =>
    squares(
      math`${a}^2 + ${b}^2 + ${c}^2 - 1`,
      math`${a}^2 + ${b}^2 + (${c} - 2)^2 - 1`,
      math`${a} + ${b} + ${c} - 1`,
      math`${a} + ${b} - ${c} + 1`,
      math`${a}^3 + 3 * ${b}^2 + (5 * ${c} - ${a} + 1)^2 - 36`,
    ),
  ),
  HAIRY: fixed(
    contributed('Toint'),
    [-5, -7],
    ([a, b]) =>
      math`30 * (sin(7 * ${a}) * cos(7 * ${b}))^2 + 100 * (sqrt(0.01 + (${a} - ${b})^2) + sqrt(0.01 + ${a}^2))`,
  ),
  HELIX: fixed(
    mgh(7),
    [-1, 0, 0],
    ([a, b, c]) =>
      math`100 * ((${c} - 1.5915494 * atan2(${b}, ${a}))^2 + (hypot(${a}, ${b}) - 1)^2) + ${c}^2`,
  ),
  HIMMELBG: fixed(
    'Himmelblau, Applied Nonlinear Programming (1972), problem 33',
    [0.5, 0.5],
    ([a, b]) => math`(2 * ${a}^2 + 3 * ${b}^2) * exp(-${a} - ${b})`,
  ),
  HIMMELBH: fixed(
    'Himmelblau, A Uniform Evaluation of Unconstrained Optimization Techniques',
    [0, 2],
    ([a, b]) => math`${a}^3 - 3 * ${a} + ${b}^2 - 2 * ${b} + 2`,
  ),
  HUMPS: fixed(
    contributed('Toint'),
    [-506, -506.2],
    ([a, b]) => math`(sin(20 * ${a}) * sin(20 * ${b}))^2 + 0.05 * (${a}^2 + ${b}^2)`,
  ),
  MARATOSB: fixed(
    contributed('Toint'),
    [1.1, 0.1],
    ([a, b]) => math`${a} + 1e6 * (${a}^2 + ${b}^2 - 1)^2`,
  ),
  MEXHAT: fixed(
    'Brown and Bartholomew-Biggs, Some Effective Methods for Unconstrained Optimization',
    [0.86, 0.72],
    ([a, b]) => math`-2 * (${a} - 1)^2 + 1e5 * (1e4 * (${b} - ${a}^2)^2 + (${a} - 1)^2 - 0.02)^2`,
  ),
  POWELLBSLS: fixed(
    mgh(3),
    [0, 1],
    ([a, b]) => math`(1e4 * ${a} * ${b} - 1)^2 + (exp(-${a}) + exp(-${b}) - 1.0001)^2`,
  ),
  ROSENBR: fixed(mgh(1), [-1.2, 1], ([a, b]) => math`100 * (${b} - ${a}^2)^2 + (1 - ${a})^2`),
  S308: fixed(
    'Schittkowski, More Test Problems for Nonlinear Programming Codes (1987), problem 308',
    [3, 0.1],
    ([a, b]) => math`(${a}^2 + ${b}^2 + ${a} * ${b})^2 + sin(${a})^2 + cos(${b})^2`,
  ),
  SINEVAL: fixed(
    'Xiao and Zhou, Non-monotone Trust Region Methods with Curvilinear Path, problem 4.2',
    [4.712389, -1],
    ([a, b]) => math`1000 * (${b} - sin(${a}))^2 + ${a}^2 / 4`,
  ),
  SISSER: fixed(
    'Sisser, Elimination of Bounds in Optimization Problems by Transforming Variables (1981)',
    [1, 0.1],
    ([a, b]) => math`(${a}^4 + ${b}^4) / 0.3333333 + 2 * (${a} * ${b})^2`,
  ),
  SNAIL: fixed(contributed('Engels'), [10, 10], ([a, b]) => {
    const r = math`hypot(${a}, ${b})`;
    return math`${r}^2 / (1 + ${r}^2) * (1 + 1.5 * ${r} - 0.5 * ${r} * cos(${r} - atan2(${b}, ${a})))`;
  }),
  ZANGWIL2: fixed(
    buckley(7),
    [3, 8],
    ([a, b]) =>
      math`(16 * ${a}^2 + 16 * ${b}^2 - 8 * ${a} * ${b} - 56 * ${a} - 256 * ${b} + 991) / 15`,
  ),
};
