// Problems 57 to 99 of Hock and Schittkowski, most of which come from applications.
import { linear, repeat, sumOf, type Statement } from './notation.js';

const { SQRT2 } = Math;

/** The share of chlorine that is left in a product after some weeks, in hundredths. */
const CHLORINE: [weeks: number, ...shares: number[]][] = [
  [8, 49, 49],
  [10, 48, 47, 48, 47],
  [12, 46, 46, 45, 43],
  [14, 45, 43, 43],
  [16, 44, 43, 43],
  [18, 46, 45],
  [20, 42, 42, 43],
  [22, 41, 41, 40],
  [24, 42, 40, 40],
  [26, 41, 40, 41],
  [28, 41, 40],
  [30, 40, 40, 38],
  [32, 41, 40],
  [34, 40],
  [36, 41, 38],
  [38, 40, 40],
  [40, 39],
  [42, 39],
];

const samplingPlan = (a: number, b: number, count: number): Statement => ({
  start: repeat(4, 1),
  minimize: `(${a * count} - (${b} * (exp(x1) - 1) - x3) * x4 / (exp(x1) - 1 + x4)) / x1`,
  subjectTo: [
    'x3 - 2 * normalCdf(-x2) = 0',
    `x4 - normalCdf(sqrt(${count}) - x2) - normalCdf(-sqrt(${count}) - x2) = 0`,
  ],
  bounds: { lower: [1e-4, 0, 0, 0], upper: [100, 100, 2, 2] },
});

const powerDispatch = (angle: number): Statement => ({
  start: repeat(4, 0),
  minimize: '3 * x1 + 1e-6 * x1^3 + 2 * x2 + 2e-6 / 3 * x2^3',
  subjectTo: [
    'x1 + 1000 * (sin(x3 + 0.25) + sin(x4 + 0.25)) = 894.8',
    'x2 - 1000 * (sin(x3 - 0.25) + sin(x3 - x4 - 0.25)) = 894.8',
    '1000 * (sin(x4 - 0.25) + sin(x4 - x3 - 0.25)) = -1294.8',
    `x4 - x3 >= ${-angle}`,
    `x3 - x4 >= ${-angle}`,
  ],
  bounds: { lower: [0, 0, -angle, -angle], upper: [1200, 1200, angle, angle] },
});

const HS76 = {
  start: repeat(4, 0.5),
  minimize: 'x1^2 + x2^2 / 2 + x3^2 + x4^2 / 2 - x1 * x3 + x3 * x4 - x1 - 3 * x2 + x3 - x4',
  subjectTo: ['x1 + 2 * x2 + x3 + x4 <= 5', '3 * x1 + x2 + 2 * x3 - x4 <= 4', 'x2 + 4 * x3 >= 1.5'],
  bounds: { lower: 0 },
};

const PRODUCT = 'x1 * x2 * x3 * x4 * x5';
const ON_A_SPHERE = [
  'x1^2 + x2^2 + x3^2 + x4^2 + x5^2 = 10',
  'x2 * x3 - 5 * x4 * x5 = 0',
  'x1^3 + x2^3 = -1',
];
const HS80 = {
  start: [-2, 2, 2, -1, -1],
  minimize: `exp(${PRODUCT})`,
  subjectTo: ON_A_SPHERE,
  bounds: { lower: [-2.3, -2.3, -3.2, -3.2, -3.2], upper: [2.3, 2.3, 3.2, 3.2, 3.2] },
};

const bilinear = (constant: number, ...rest: number[]): string =>
  `x1 * (${constant} + ${linear(rest, 2)})`;

const [CORE, COIL] = ['x1 * x4 * (x1 + x2 + x3)', 'x2 * x3 * (x1 + 1.57 * x2 + x4)'];

const HS95_ROWS = [
  `${linear([17.1, 38.2, 204.2, 212.3, 623.4, 1495.5])} - 169 * x1 * x3 - 3580 * x3 * x5 - 3810 * x4 * x5 - 18500 * x4 * x6 - 24300 * x5 * x6`,
  `${linear([17.9, 36.8, 113.9, 169.7, 337.8, 1385.2])} - 139 * x1 * x3 - 2450 * x4 * x5 - 16600 * x4 * x6 - 17200 * x5 * x6`,
  `${linear([0, -273, 0, -70, -819])} + 26000 * x4 * x5`,
  `${linear([159.9, -311, 0, 587, 391, 2198])} - 14000 * x1 * x6`,
];
const withDemands = (...demands: number[]): Statement => ({
  start: repeat(6, 0),
  minimize: linear([4.3, 31.8, 63.3, 15.8, 68.5, 4.7]),
  subjectTo: HS95_ROWS.map((row, i) => `${row} >= ${demands[i]}`),
  bounds: { lower: 0, upper: [0.31, 0.046, 0.068, 0.042, 0.028, 0.0134] },
});

/** A rocket's thrust in each stage, and the times at which the stages begin and end. */
const THRUSTS = [50, 50, 75, 75, 75, 100, 100];
const TIMES = [0, 25, 50, 100, 150, 200, 290, 380];
const span = (i: number): number => TIMES[i] - TIMES[i - 1];
const lift = (i: number): string => `(${THRUSTS[i - 1]} * sin(x${i}) - 32)`;

export const APPLIED: Record<string, Statement> = {
  HS57: {
    start: [0.42, 5],
    minimize: CHLORINE.flatMap(([weeks, ...shares]) =>
      shares.map((share) => `(${share / 100} - x1 - (0.49 - x1) * exp(${8 - weeks} * x2))^2`),
    ).join(' + '),
    subjectTo: ['0.49 * x2 - x1 * x2 >= 0.09'],
    bounds: { lower: [0.4, -4] },
  },
  HS59: {
    start: [90, 10],
    minimize: [
      '-75.196 + 3.8112 * x1 - 0.12694 * x1^2 + 0.0020567 * x1^3 - 1.0345e-5 * x1^4',
      'x2 * (6.8306 - 0.030234 * x1 + 1.28134e-3 * x1^2 - 3.5256e-5 * x1^3 + 2.266e-7 * x1^4)',
      'x2^2 * (-0.25645 - 3.405e-4 * x1 + 5.2375e-6 * x1^2 + 6.3e-8 * x1^3)',
      'x2^3 * (0.0034604 + 1.6638e-6 * x1 - 7e-10 * x1^3) - 1.3514e-5 * x2^4',
      '28.106 / (x2 + 1) + 2.8673 * exp(0.0005 * x1 * x2)',
    ].join(' + '),
    subjectTo: ['x1 * x2 >= 700', 'x2 - x1^2 / 125 >= 0', '(x2 - 50)^2 - 5 * (x1 - 55) >= 0'],
    bounds: { lower: 0, upper: [75, 65] },
  },
  HS60: {
    start: [2, 2, 2],
    minimize: '(x1 - 1)^2 + (x1 - x2)^2 + (x2 - x3)^4',
    subjectTo: [`x1 * (1 + x2^2) + x3^4 = ${4 + 3 * SQRT2}`],
    bounds: { lower: -10, upper: 10 },
  },
  HS61: {
    start: [0, 0, 0],
    minimize: '4 * x1^2 + 2 * x2^2 + 2 * x3^2 - 33 * x1 + 16 * x2 - 24 * x3',
    subjectTo: ['3 * x1 - 2 * x2^2 = 7', '4 * x1 - x3^2 = 11'],
  },
  HS62: {
    start: [0.7, 0.2, 0.1],
    minimize: `-32.174 * (${['255 * log((x1 + x2 + x3 + 0.03) / (0.09 * x1 + x2 + x3 + 0.03))', '280 * log((x2 + x3 + 0.03) / (0.07 * x2 + x3 + 0.03))', '290 * log((x3 + 0.03) / (0.13 * x3 + 0.03))'].join(' + ')})`,
    subjectTo: ['x1 + x2 + x3 = 1'],
    bounds: { lower: 0, upper: 1 },
  },
  HS63: {
    start: [2, 2, 2],
    minimize: '1000 - x1^2 - 2 * x2^2 - x3^2 - x1 * (x2 + x3)',
    subjectTo: ['8 * x1 + 14 * x2 + 7 * x3 = 56', 'x1^2 + x2^2 + x3^2 = 25'],
    bounds: { lower: 0 },
  },
  HS64: {
    start: [1, 1, 1],
    minimize: '5 * x1 + 50000 / x1 + 20 * x2 + 72000 / x2 + 10 * x3 + 144000 / x3',
    subjectTo: ['4 / x1 + 32 / x2 + 120 / x3 <= 1'],
    bounds: { lower: 1e-5 },
  },
  HS65: {
    start: [-5, 5, 0],
    minimize: '(x1 - x2)^2 + (x1 + x2 - 10)^2 / 9 + (x3 - 5)^2',
    subjectTo: ['x1^2 + x2^2 + x3^2 <= 48'],
    bounds: { lower: [-4.5, -4.5, -5], upper: [4.5, 4.5, 5] },
  },
  HS68: samplingPlan(1e-4, 1, 24),
  HS69: samplingPlan(0.1, 1000, 4),
  HS71: {
    start: [1, 5, 5, 1],
    minimize: 'x1 * x4 * (x1 + x2 + x3) + x3',
    subjectTo: ['x1^2 + x2^2 + x3^2 + x4^2 = 40', 'x1 * x2 * x3 * x4 >= 25'],
    bounds: { lower: 1, upper: 5 },
  },
  HS72: {
    start: repeat(4, 1),
    minimize: '1 + x1 + x2 + x3 + x4',
    subjectTo: [
      '4 / x1 + 2.25 / x2 + 1 / x3 + 0.25 / x4 <= 0.0401',
      '0.16 / x1 + 0.36 / x2 + 0.64 / x3 + 0.64 / x4 <= 0.010085',
    ],
    bounds: { lower: 1e-3, upper: [4e5, 3e5, 2e5, 1e5] },
  },
  HS73: {
    start: repeat(4, 1),
    minimize: linear([24.55, 26.75, 39, 40.5]),
    subjectTo: [
      'x1 + x2 + x3 + x4 = 1',
      `${linear([2.3, 5.6, 11.1, 1.3])} >= 5`,
      `${linear([12, 11.9, 41.8, 52.1])} - 1.645 * sqrt(0.28 * x1^2 + 0.19 * x2^2 + 20.5 * x3^2 + 0.62 * x4^2) >= 21`,
    ],
    bounds: { lower: 0 },
  },
  HS74: powerDispatch(0.55),
  HS75: powerDispatch(0.48),
  HS76,
  HS76I: { ...HS76, bounds: { lower: 0, upper: 5 } },
  HS77: {
    start: repeat(5, 2),
    minimize: '(x1 - 1)^2 + (x1 - x2)^2 + (x3 - 1)^2 + (x4 - 1)^4 + (x5 - 1)^6',
    subjectTo: [`x1^2 * x4 + sin(x4 - x5) = ${2 * SQRT2}`, `x2 + x3^4 * x4^2 = ${8 + SQRT2}`],
  },
  HS78: { start: [-2, 1.5, 2, -1, -1], minimize: PRODUCT, subjectTo: ON_A_SPHERE },
  HS79: {
    start: repeat(5, 2),
    minimize: '(x1 - 1)^2 + (x1 - x2)^2 + (x2 - x3)^2 + (x3 - x4)^4 + (x4 - x5)^4',
    subjectTo: [
      `x1 + x2^2 + x3^3 = ${2 + 3 * SQRT2}`,
      `x2 - x3^2 + x4 = ${2 * SQRT2 - 2}`,
      'x1 * x5 = 2',
    ],
  },
  HS80,
  HS81: { ...HS80, minimize: `exp(${PRODUCT}) - (x1^3 + x2^3 + 1)^2 / 2` },
  HS83: {
    start: [78, 33, 27, 27, 27],
    minimize: '5.3578547 * x3^2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141',
    subjectTo: [
      '0 <= 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5 <= 92',
      '90 <= 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3^2 <= 110',
      '20 <= 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4 <= 25',
    ],
    bounds: { lower: [78, 33, 27, 27, 27], upper: [102, 45, 45, 45, 45] },
  },
  HS84: {
    start: [2.52, 2, 37.5, 9.25, 6.8],
    minimize: `24345 - ${bilinear(-8720288.849, 150512.5253, -156.6950325, 476470.3222, 729482.8271)}`,
    subjectTo: [
      `0 <= ${bilinear(-145421.402, 2931.1506, -40.427932, 5106.192, 15711.36)} <= 294000`,
      `0 <= ${bilinear(-155011.1084, 4360.53352, 12.9492344, 10236.884, 13176.786)} <= 294000`,
      `0 <= ${bilinear(-326669.5104, 7390.68412, -27.8986976, 16643.076, 30988.146)} <= 277200`,
    ],
    bounds: { lower: [0, 1.2, 20, 9, 6.5], upper: [1000, 2.4, 60, 9.3, 7] },
  },
  HS93: {
    start: [5.54, 4.4, 12.02, 11.82, 0.702, 0.852],
    minimize: `${CORE} * (0.0204 + 0.0607 * x5^2) + ${COIL} * (0.0187 + 0.0437 * x6^2)`,
    subjectTo: [
      `0.001 * ${PRODUCT} * x6 >= 2.07`,
      `0.00062 * ${CORE} * x5^2 + 0.00058 * ${COIL} * x6^2 <= 1`,
    ],
    bounds: { lower: 0 },
  },
  HS95: withDemands(4.97, -1.88, -29.08, -78.02),
  HS96: withDemands(4.97, -1.88, -69.08, -118.02),
  HS97: withDemands(32.97, 25.12, -29.08, -78.02),
  HS98: withDemands(32.97, 25.12, -124.08, -173.02),
  HS99: {
    start: repeat(7, 0.5),
    minimize: `-${sumOf(7, (i) => `${THRUSTS[i - 1] * span(i)} * cos(x${i})`)}^2`,
    subjectTo: [
      `${sumOf(7, (i) => `${span(i) * (span(i) / 2 + 380 - TIMES[i])} * ${lift(i)}`)} = 1e5`,
      `${sumOf(7, (i) => `${span(i)} * ${lift(i)}`)} = 1000`,
    ],
    bounds: { lower: 0, upper: 1.58 },
  },
};
