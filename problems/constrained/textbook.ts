// Problems 6 to 56 and 66 of Hock and Schittkowski, most of which were made up to test methods.
import { repeat, type Statement } from './notation.js';

const INF = Infinity;
const ROSENBROCK = '100 * (x2 - x1^2)^2 + (1 - x1)^2';
const POSITIVE = { lower: 0 };
const NARROW = { lower: [-0.5, -INF], upper: [0.5, 1] };

const HS21 = {
  start: [-1, -1],
  minimize: '0.01 * x1^2 + x2^2 - 100',
  subjectTo: ['10 * x1 - x2 >= 10'],
  bounds: { lower: [2, -50], upper: 50 },
};
const HS34 = {
  start: [0, 1.05, 2.9],
  minimize: '-x1',
  subjectTo: ['x2 - exp(x1) >= 0', 'x3 - exp(x2) >= 0'],
  bounds: { lower: 0, upper: [100, 100, 10] },
};
const HS35 = {
  start: repeat(3, 0.5),
  minimize: '9 - 8 * x1 - 6 * x2 - 4 * x3 + 2 * x1^2 + 2 * x2^2 + x3^2 + 2 * x1 * (x2 + x3)',
  subjectTo: ['x1 + x2 + 2 * x3 <= 3'],
  bounds: POSITIVE,
};
const HS44 = {
  start: repeat(4, 0),
  minimize: 'x1 - x2 - x3 + (x1 - x2) * (x4 - x3)',
  subjectTo: [
    'x1 + 2 * x2 <= 8',
    '4 * x1 + x2 <= 12',
    '3 * x1 + 4 * x2 <= 12',
    '2 * x3 + x4 <= 8',
    'x3 + 2 * x4 <= 8',
    'x3 + x4 <= 5',
  ],
  bounds: POSITIVE,
};
const POWERS = '(x1 - x2)^2 + (x3 - 1)^2 + (x4 - 1)^4 + (x5 - 1)^6';
const LAST_SQUARES = '(x2 + x3 - 2)^2 + (x4 - 1)^2 + (x5 - 1)^2';
const planes = (level: number): string[] => [
  `x1 + 3 * x2 = ${level}`,
  'x3 + x4 - 2 * x5 = 0',
  'x2 - x5 = 0',
];

/** The standardized variables of HS54. */
const [Z1, Z2, Z3, Z4, Z5, Z6] = [
  [1e4, 8e3],
  [1, 1],
  [2e6, 7e6],
  [10, 50],
  [1e-3, 0.05],
  [1e8, 5e8],
].map(([mean, deviation], j) => `((x${j + 1} - ${mean}) / ${deviation})`);

export const TEXTBOOK: Record<string, Statement> = {
  HS6: { start: [-1.2, 1], minimize: '(1 - x1)^2', subjectTo: ['10 * (x2 - x1^2) = 0'] },
  HS7: { start: [2, 2], minimize: 'log(1 + x1^2) - x2', subjectTo: ['(1 + x1^2)^2 + x2^2 = 4'] },
  HS8: { start: [2, 1], minimize: '0 * x1 - 1', subjectTo: ['x1^2 + x2^2 = 25', 'x1 * x2 = 9'] },
  HS9: {
    start: [0, 0],
    minimize: `sin(${Math.PI / 12} * x1) * cos(${Math.PI / 16} * x2)`,
    subjectTo: ['4 * x1 - 3 * x2 = 0'],
  },
  HS10: {
    start: [-10, 10],
    minimize: 'x1 - x2',
    subjectTo: ['3 * x1^2 - 2 * x1 * x2 + x2^2 <= 1'],
  },
  HS11: { start: [4.9, 0.1], minimize: '(x1 - 5)^2 + x2^2 - 25', subjectTo: ['x2 - x1^2 >= 0'] },
  HS12: {
    start: [0, 0],
    minimize: 'x1^2 / 2 + x2^2 - x1 * x2 - 7 * (x1 + x2)',
    subjectTo: ['4 * x1^2 + x2^2 <= 25'],
  },
  HS13: {
    start: [-2, -2],
    minimize: '(x1 - 2)^2 + x2^2',
    subjectTo: ['(1 - x1)^3 - x2 >= 0'],
    bounds: POSITIVE,
  },
  HS14: {
    start: [2, 2],
    minimize: '(x1 - 2)^2 + (x2 - 1)^2',
    subjectTo: ['x1 - 2 * x2 = -1', 'x1^2 / 4 + x2^2 <= 1'],
  },
  HS15: {
    start: [-2, 1],
    minimize: ROSENBROCK,
    subjectTo: ['x1 * x2 >= 1', 'x1 + x2^2 >= 0'],
    bounds: { upper: [0.5, INF] },
  },
  HS16: {
    start: [-2, 1],
    minimize: ROSENBROCK,
    subjectTo: ['x1 + x2^2 >= 0', 'x1^2 + x2 >= 0'],
    bounds: NARROW,
  },
  HS17: {
    start: [-2, 1],
    minimize: ROSENBROCK,
    subjectTo: ['x2^2 - x1 >= 0', 'x1^2 - x2 >= 0'],
    bounds: NARROW,
  },
  HS18: {
    start: [2, 2],
    minimize: '0.01 * x1^2 + x2^2',
    subjectTo: ['x1 * x2 >= 25', 'x1^2 + x2^2 >= 25'],
    bounds: { lower: [2, 0], upper: 50 },
  },
  HS19: {
    start: [20.1, 5.84],
    minimize: '(x1 - 10)^3 + (x2 - 20)^3',
    subjectTo: ['(x1 - 5)^2 + (x2 - 5)^2 >= 100', '(x1 - 6)^2 + (x2 - 5)^2 <= 82.81'],
    bounds: { lower: [13, 0], upper: 100 },
  },
  HS20: {
    start: [-2, 1],
    minimize: ROSENBROCK,
    subjectTo: ['x1 + x2^2 >= 0', 'x1^2 + x2 >= 0', 'x1^2 + x2^2 >= 1'],
    bounds: { lower: [-0.5, -INF], upper: [0.5, INF] },
  },
  HS21,
  HS21MOD: {
    ...HS21,
    start: [-1, -1, 0, 0, 0, 0, 0],
    minimize: `${HS21.minimize} + 0.01 * (x3^2 + x5^2 + x6^2) + x4^2 + x7^2`,
    bounds: { lower: [2, -50, -INF, 2, -INF, -INF, 0], upper: [50, 50, 50, INF, INF, 0, INF] },
  },
  HS22: {
    start: [2, 2],
    minimize: '(x1 - 2)^2 + (x2 - 1)^2',
    subjectTo: ['x1 + x2 <= 2', 'x2 - x1^2 >= 0'],
  },
  HS23: {
    start: [3, 1],
    minimize: 'x1^2 + x2^2',
    subjectTo: [
      'x1 + x2 >= 1',
      'x1^2 + x2^2 >= 1',
      '9 * x1^2 + x2^2 >= 9',
      'x1^2 - x2 >= 0',
      'x2^2 - x1 >= 0',
    ],
    bounds: { lower: -50, upper: 50 },
  },
  HS24: {
    start: [1, 0.5],
    minimize: '((x1 - 3)^2 - 9) * x2^3 / (27 * sqrt(3))',
    subjectTo: ['x1 / sqrt(3) - x2 >= 0', 'x1 + sqrt(3) * x2 >= 0', 'x1 + sqrt(3) * x2 <= 6'],
    bounds: POSITIVE,
  },
  HS26: {
    start: [-2.6, 2, 2],
    minimize: '(x1 - x2)^2 + (x2 - x3)^4',
    subjectTo: ['(1 + x2^2) * x1 + x3^4 = 3'],
  },
  HS27: {
    start: [2, 2, 2],
    minimize: '0.01 * (x1 - 1)^2 + (x2 - x1^2)^2',
    subjectTo: ['x1 + x3^2 = -1'],
  },
  HS28: {
    start: [-4, 1, 1],
    minimize: '(x1 + x2)^2 + (x2 + x3)^2',
    subjectTo: ['x1 + 2 * x2 + 3 * x3 = 1'],
  },
  HS29: {
    start: [1, 1, 1],
    minimize: '-x1 * x2 * x3',
    subjectTo: ['x1^2 + 2 * x2^2 + 4 * x3^2 <= 48'],
  },
  HS30: {
    start: [1, 1, 1],
    minimize: 'x1^2 + x2^2 + x3^2',
    subjectTo: ['x1^2 + x2^2 >= 1'],
    bounds: { lower: [1, -10, -10], upper: 10 },
  },
  HS31: {
    start: [1, 1, 1],
    minimize: '9 * x1^2 + x2^2 + 9 * x3^2',
    subjectTo: ['x1 * x2 >= 1'],
    bounds: { lower: [-10, 1, -10], upper: [10, 10, 1] },
  },
  HS32: {
    start: [0.1, 0.7, 0.2],
    minimize: '(x1 + 3 * x2 + x3)^2 + 4 * (x1 - x2)^2',
    subjectTo: ['x1 + x2 + x3 = 1', '6 * x2 + 4 * x3 - x1^3 >= 3'],
    bounds: POSITIVE,
  },
  HS33: {
    start: [0, 0, 3],
    minimize: '(x1 - 1) * (x1 - 2) * (x1 - 3) + x3',
    subjectTo: ['x3^2 - x1^2 - x2^2 >= 0', 'x1^2 + x2^2 + x3^2 >= 4'],
    bounds: { lower: 0, upper: [INF, INF, 5] },
  },
  HS34,
  HS35,
  HS35I: { ...HS35, bounds: { lower: 0, upper: 5 } },
  HS35MOD: { ...HS35, bounds: { lower: [0, 0.5, 0], upper: [INF, 0.5, INF] } },
  HS36: {
    start: [10, 10, 10],
    minimize: '-x1 * x2 * x3',
    subjectTo: ['x1 + 2 * x2 + 2 * x3 <= 72'],
    bounds: { lower: 0, upper: [20, 11, 42] },
  },
  HS37: {
    start: [10, 10, 10],
    minimize: '-x1 * x2 * x3',
    subjectTo: ['x1 + 2 * x2 + 2 * x3 <= 72', 'x1 + 2 * x2 + 2 * x3 >= 0'],
    bounds: { lower: 0, upper: 42 },
  },
  HS39: {
    start: repeat(4, 2),
    minimize: '-x1',
    subjectTo: ['x2 - x1^3 - x3^2 = 0', 'x1^2 - x2 - x4^2 = 0'],
  },
  HS40: {
    start: repeat(4, 0.8),
    minimize: '-x1 * x2 * x3 * x4',
    subjectTo: ['x1^3 + x2^2 = 1', 'x1^2 * x4 - x3 = 0', 'x4^2 - x2 = 0'],
  },
  HS41: {
    start: repeat(4, 2),
    minimize: '2 - x1 * x2 * x3',
    subjectTo: ['x1 + 2 * x2 + 2 * x3 - x4 = 0'],
    bounds: { lower: 0, upper: [1, 1, 1, 2] },
  },
  HS42: {
    start: repeat(4, 1),
    minimize: '(x1 - 1)^2 + (x2 - 2)^2 + (x3 - 3)^2 + (x4 - 4)^2',
    subjectTo: ['x1 = 2', 'x3^2 + x4^2 = 2'],
  },
  HS43: {
    start: repeat(4, 0),
    minimize: 'x1^2 + x2^2 + 2 * x3^2 + x4^2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4',
    subjectTo: [
      'x1^2 + x2^2 + x3^2 + x4^2 + x1 - x2 + x3 - x4 <= 8',
      'x1^2 + 2 * x2^2 + x3^2 + 2 * x4^2 - x1 - x4 <= 10',
      '2 * x1^2 + x2^2 + x3^2 + 2 * x1 - x2 - x4 <= 5',
    ],
  },
  HS44,
  HS44NEW: { ...HS44, start: repeat(4, 1) },
  HS46: {
    start: [Math.SQRT1_2, 1.75, 0.5, 2, 2],
    minimize: POWERS,
    subjectTo: ['x1^2 * x4 + sin(x4 - x5) = 1', 'x2 + x3^4 * x4^2 = 2'],
  },
  HS47: {
    start: [2, Math.SQRT2, -1, 2 - Math.SQRT2, 0.5],
    minimize: '(x1 - x2)^2 + (x2 - x3)^3 + (x3 - x4)^4 + (x4 - x5)^4',
    subjectTo: ['x1 + x2^2 + x3^3 = 3', 'x2 - x3^2 + x4 = 1', 'x1 * x5 = 1'],
  },
  HS48: {
    start: [3, 5, -3, 2, -2],
    minimize: '(x1 - 1)^2 + (x2 - x3)^2 + (x4 - x5)^2',
    subjectTo: ['x1 + x2 + x3 + x4 + x5 = 5', 'x3 - 2 * (x4 + x5) = -3'],
  },
  HS49: {
    start: [10, 7, 2, -3, 0.8],
    minimize: POWERS,
    subjectTo: ['x1 + x2 + x3 + 4 * x4 = 7', 'x3 + 5 * x5 = 6'],
  },
  HS50: {
    start: [35, -31, 11, 5, -5],
    minimize: '(x1 - x2)^2 + (x2 - x3)^2 + (x3 - x4)^4 + (x4 - x5)^2',
    subjectTo: [1, 2, 3].map((i) => `x${i} + 2 * x${i + 1} + 3 * x${i + 2} = 6`),
  },
  HS51: {
    start: [2.5, 0.5, 2, -1, 0.5],
    minimize: `(x1 - x2)^2 + ${LAST_SQUARES}`,
    subjectTo: planes(4),
  },
  HS52: {
    start: repeat(5, 2),
    minimize: `(4 * x1 - x2)^2 + ${LAST_SQUARES}`,
    subjectTo: planes(0),
  },
  HS53: {
    start: repeat(5, 2),
    minimize: `(x1 - x2)^2 + ${LAST_SQUARES}`,
    subjectTo: planes(0),
    bounds: { lower: -10, upper: 10 },
  },
  HS54: {
    start: [6e3, 1.5, 4e6, 2, 3e-3, 5e7],
    minimize: `-exp(-((${Z1}^2 + 0.4 * ${Z1} * ${Z2} + ${Z2}^2) / 0.96 + ${Z3}^2 + ${Z4}^2 + ${Z5}^2 + ${Z6}^2) / 2)`,
    subjectTo: ['x1 + 4000 * x2 = 17600'],
    bounds: { lower: [0, -10, 0, 0, -1, 0], upper: [2e4, 10, 1e7, 20, 1, 2e8] },
  },
  HS55: {
    start: [1, 2, 0, 0, 0, 2],
    minimize: 'x1 + 2 * x2 + 4 * x5 + exp(x1 * x4)',
    subjectTo: [
      'x1 + 2 * x2 + 5 * x5 = 6',
      'x1 + x2 + x3 = 3',
      'x4 + x5 + x6 = 2',
      'x1 + x4 = 1',
      'x2 + x5 = 2',
      'x3 + x6 = 2',
    ],
    bounds: { lower: 0, upper: [1, INF, INF, 1, INF, INF] },
  },
  HS56: {
    start: [1, 1, 1, ...repeat(3, 0.50973968), 0.98511078],
    minimize: '-x1 * x2 * x3',
    subjectTo: [
      ...[1, 2, 3].map((i) => `x${i} - 4.2 * sin(x${i + 3})^2 = 0`),
      'x1 + 2 * x2 + 2 * x3 - 7.2 * sin(x7)^2 = 0',
    ],
  },
  HS66: { ...HS34, minimize: '0.2 * x3 - 0.8 * x1' },
};
