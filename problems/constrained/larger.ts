// Problems 100 to 119 of Hock and Schittkowski, the primal of 117, and Schittkowski's later 268.
import { linear, repeat, sumOf, type Statement } from './notation.js';

const INF = Infinity;

const HS100_CURVE = '4 * x1^2 + x2^2 - 3 * x1 * x2 + 2 * x3^2';
const HS100_ROWS = [
  '2 * x1^2 + 3 * x2^4 + x3 + 4 * x4^2 + 5 * x5 <= 127',
  '7 * x1 + 3 * x2 + 10 * x3^2 + x4 - x5 <= 282',
  '23 * x1 + x2^2 + 6 * x6^2 - 8 * x7 <= 196',
  `${HS100_CURVE} + 5 * x6 - 11 * x7 <= 0`,
];
const HS100 = {
  start: [1, 2, 0, 4, 0, 1, 1],
  minimize:
    '(x1 - 10)^2 + 5 * (x2 - 12)^2 + x3^4 + 3 * (x4 - 11)^2 + 10 * x5^6 + 7 * x6^2 + x7^4 - 4 * x6 * x7 - 10 * x6 - 8 * x7',
  subjectTo: HS100_ROWS,
};

/** Each term is its coefficient, and then its power of each variable. */
function posynomial(...terms: number[][]): string {
  const factors = (powers: number[]): string[] =>
    powers.flatMap((power, j) => (power ? [`x${j + 1}^(${power})`] : []));
  return terms
    .map(([coefficient, ...powers]) => [coefficient, ...factors(powers)].join(' * '))
    .join(' + ');
}

function geometricProgram(power: number): Statement {
  const cost = posynomial(
    [10, 1, -1, 0, 2, 0, -3, power],
    [15, -1, -2, 1, 1, -1, 0, -0.5],
    [20, -2, 1, 0, -1, -2, 1],
    [25, 2, 2, -1, 0, 0.5, -2, 1],
  );
  const limited = [
    posynomial(
      [0.5, 0.5, 0, -1, 0, 0, -2, 1],
      [0.7, 3, 1, -2, 0, 0, 1, 0.5],
      [0.2, 0, -1, 1, -0.5, 0, 2 / 3, 0.25],
    ),
    posynomial(
      [1.3, -0.5, 1, -1, 0, -1, 1],
      [0.8, 0, 0, 1, -1, -1, 2],
      [3.1, -1, 0.5, 0, -2, -1, 1 / 3],
    ),
    posynomial(
      [2, 1, 0, -1.5, 0, 1, -1, 1 / 3],
      [0.1, 0, 1, -0.5, 0, 1, -1, -0.5],
      [1, -1, 1, 0.5, 0, 1],
      [0.65, 0, -2, 1, 0, 1, -1, 1],
    ),
    posynomial(
      [0.2, -2, 1, 0, -1, 0.5, 0, 1 / 3],
      [0.3, 0.5, 2, 1, 1 / 3, -2 / 3, 0, 0.25],
      [0.4, -3, -2, 1, 0, 1, 0, 0.75],
      [0.5, 0, 0, -2, 1, 0, 0, 0.5],
    ),
  ];
  return {
    start: repeat(7, 6),
    minimize: cost,
    subjectTo: [...limited.map((sum) => `${sum} <= 1`), `100 <= ${cost} <= 3000`],
    bounds: { lower: [...repeat(6, 0.1), 0.01], upper: 10 },
  };
}

const REACTOR_COST = '0.4 * (x1 / x7)^0.67 + 0.4 * (x2 / x8)^0.67 + 10 - x1 - x2';

/** The conductance and susceptance of each line of a power network with three buses. */
const [G, B] = [Math.sin(0.25), Math.cos(0.25)].map((part) => (48.4 / 50.176) * part);
const PHASES = ['0', 'x8', 'x9'];

/** The power that leaves a bus: real, or reactive. */
function outflow(bus: number, isReal: boolean): string {
  const lines = [0, 1, 2]
    .filter((other) => other !== bus)
    .map((other) => {
      const angle = `(${PHASES[bus]} - ${PHASES[other]})`;
      const wave = isReal
        ? `${B} * sin${angle} - ${G} * cos${angle}`
        : `-${G} * sin${angle} - ${B} * cos${angle}`;
      return `x${bus + 5} * x${other + 5} * (${wave})`;
    });
  return `${2 * (isReal ? G : B)} * x${bus + 5}^2 + ${lines.join(' + ')}`;
}

/** The same network in HS109, with its couplings summed under a sine or a cosine. */
function coupling(bus: number, wave: 'sin' | 'cos'): string {
  const phases = ['0', 'x3', 'x4'];
  const terms = [0, 1, 2]
    .filter((other) => other !== bus)
    .map((other) => `x${other + 5} * ${wave}(${phases[bus]} - ${phases[other]} - 0.25)`);
  return `x${bus + 5} * (${terms.join(' + ')})`;
}
const [REAL_LOSS, REACTIVE_LOSS] = [2 * Math.sin(0.25), 2 * Math.cos(0.25) - 0.7533e-3 * 50.176];

/** The free energies of ten compounds, and the atoms of three elements in each. */
const ENERGIES = [
  -6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179,
];
const ATOMS = [
  [1, 2, 2, 0, 0, 1, 0, 0, 0, 1],
  [0, 0, 0, 1, 2, 1, 1, 0, 0, 0],
  [0, 0, 1, 0, 0, 0, 1, 1, 2, 1],
];
const balances = (amount: (j: number) => string): string[] =>
  ATOMS.map((row, i) => `${sumOf(10, (j) => `${row[j - 1]} * ${amount(j)}`)} = ${i === 0 ? 2 : 1}`);
const freeEnergy = (amount: (j: number) => string, logarithm: (j: number) => string): string =>
  `${sumOf(10, (j) => `${amount(j)} * (${ENERGIES[j - 1]} + ${logarithm(j)})`)} - ${sumOf(10, amount)} * log${sumOf(10, amount)}`;

/** A quantity that must lie within a factor of a variable. */
const within = (quantity: string, variable: string, factor: number): string[] => [
  `${quantity} - ${factor} * ${variable} >= 0`,
  `${quantity} - ${variable} / ${factor} <= 0`,
];

/** Colville's first problem, and its dual. */
const COLVILLE = {
  a: [
    [-16, 2, 0, 1, 0],
    [0, -2, 0, 4, 2],
    [-3.5, 0, 2, 0, 0],
    [0, -2, 0, -4, -1],
    [0, -9, -2, 1, -2.8],
    [2, 0, -4, 0, 0],
    [-1, -1, -1, -1, -1],
    [-1, -2, -3, -2, -1],
    [1, 2, 3, 4, 5],
    [1, 1, 1, 1, 1],
  ],
  b: [-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1],
  c: [
    [30, -20, -10, 32, -10],
    [-20, 39, -6, -31, 32],
    [-10, -6, 10, -6, -10],
    [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
  ],
  d: [4, 8, 10, 6, 2],
  e: [-15, -27, -36, -18, -12],
};
const colvilleCost = (first: number, factor: number): string =>
  sumOf(
    5,
    (j) =>
      `x${first + j - 1} * ${linear(COLVILLE.c[j - 1], first)} + ${factor * COLVILLE.d[j - 1]} * x${first + j - 1}^3`,
  );

/** For each variable of HS119, the later ones that it is coupled to. */
const PARTNERS = [
  [4, 7, 8, 16],
  [3, 7, 10],
  [7, 9, 10, 14],
  [7, 11, 15],
  [6, 10, 12, 16],
  [8, 15],
  [11, 13],
  [10, 15],
  [12, 16],
  [14],
  [13],
  [14],
  [14],
  [],
  [],
  [],
];
const HS119_ROWS = [
  [0.22, 0.2, 0.19, 0.25, 0.15, 0.11, 0.12, 0.13, 2.5],
  [-1.46, 0, -1.3, 1.82, -1.15, 0, 0.8, 0, 1.1],
  [1.29, -0.89, 0, 0, -1.16, -0.96, 0, -0.49, -3.1],
  [-1.1, -1.06, 0.95, -0.54, 0, -1.78, -0.41, 0, -3.5],
  [0, 0, 0, -1.43, 1.51, 0.59, -0.33, -0.43, 1.3],
  [0, -1.72, -0.33, 0, 1.62, 1.24, 0.21, -0.26, 2.1],
  [1.12, 0, 0, 0.31, 0, 0, 1.12, 0, 2.3],
  [0, 0.45, 0.26, -1.1, 0.58, 0, -1.03, 0.1, -1.5],
];
const bump = (i: number): string => `(x${i}^2 + x${i} + 1)`;

const HS268_GRAM = [
  [10197, -12454, -1013, 1948, 329],
  [-12454, 20909, -1733, -4914, -186],
  [-1013, -1733, 1755, 1089, -174],
  [1948, -4914, 1089, 1515, -22],
  [329, -186, -174, -22, 27],
];

export const LARGER: Record<string, Statement> = {
  HS86: {
    start: [0, 0, 0, 0, 1],
    minimize: `${linear(COLVILLE.e)} + ${colvilleCost(1, 1)}`,
    subjectTo: COLVILLE.a.map((row, i) => `${linear(row)} >= ${COLVILLE.b[i]}`),
    bounds: { lower: 0 },
  },
  HS100,
  HS100LNP: { ...HS100, subjectTo: [0, 3].map((i) => HS100_ROWS[i].replace('<=', '=')) },
  HS100MOD: {
    ...HS100,
    subjectTo: [
      ...HS100_ROWS.slice(0, 3),
      `${HS100_CURVE} - 587 * x4 - 391 * x5 - 2193 * x6 - 11 * x7 <= 0`,
    ],
  },
  HS101: geometricProgram(-0.25),
  HS102: geometricProgram(0.125),
  HS103: geometricProgram(0.5),
  HS104: {
    start: [6, 3, 0.4, 0.2, 6, 6, 1, 0.5],
    minimize: REACTOR_COST,
    subjectTo: [
      '0.0588 * x5 * x7 + 0.1 * x1 <= 1',
      '0.0588 * x6 * x8 + 0.1 * (x1 + x2) <= 1',
      ...[3, 4].map(
        (i) => `(4 * x${i} + 2 / x${i}^0.71) / x${i + 2} + 0.0588 * x${i + 4} / x${i}^1.3 <= 1`,
      ),
      `1 <= ${REACTOR_COST} <= 4.2`,
    ],
    bounds: { lower: 0.1, upper: 10 },
  },
  HS106: {
    start: [5000, 5000, 5000, 200, 350, 150, 225, 425],
    minimize: 'x1 + x2 + x3',
    subjectTo: [
      '0.0025 * (x4 + x6) <= 1',
      '0.0025 * (x5 + x7 - x4) <= 1',
      '0.01 * (x8 - x5) <= 1',
      'x1 * (x6 - 100) - 833.33252 * x4 >= -83333.333',
      'x2 * (x7 - x4) - 1250 * (x5 - x4) >= 0',
      'x3 * (x8 - x5) + 2500 * x5 >= 1250000',
    ],
    bounds: {
      lower: [100, 1000, 1000, ...repeat(5, 10)],
      upper: [...repeat(3, 1e4), ...repeat(5, 1000)],
    },
  },
  HS107: {
    start: [0.8, 0.8, 0.2, 0.2, ...repeat(3, 1.0454), 0, 0],
    minimize: '3000 * x1 + 1000 * x1^3 + 2000 * x2 + 666.667 * x2^3',
    subjectTo: [
      `${outflow(0, true)} - x1 = -0.4`,
      `${outflow(1, true)} - x2 = -0.4`,
      `${outflow(2, true)} = -0.8`,
      `${outflow(0, false)} - x3 = -0.2`,
      `${outflow(1, false)} - x4 = -0.2`,
      `${outflow(2, false)} = 0.337`,
    ],
    bounds: {
      lower: [0, 0, -INF, -INF, ...repeat(3, 0.90909), -INF, -INF],
      upper: [...repeat(4, INF), ...repeat(3, 1.0909), INF, INF],
    },
  },
  HS108: {
    start: repeat(9, 1),
    minimize: '-(x1 * x4 - x2 * x3 + x3 * x9 - x5 * x9 + x5 * x8 - x6 * x7) / 2',
    subjectTo: [
      ...[
        'x3^2 + x4^2',
        'x5^2 + x6^2',
        'x9^2',
        'x1^2 + (x2 - x9)^2',
        '(x1 - x5)^2 + (x2 - x6)^2',
        '(x1 - x7)^2 + (x2 - x8)^2',
        '(x3 - x5)^2 + (x4 - x6)^2',
        '(x3 - x7)^2 + (x4 - x8)^2',
        'x7^2 + (x8 - x9)^2',
      ].map((square) => `${square} <= 1`),
      'x1 * x4 - x2 * x3 >= 0',
      'x3 * x9 >= 0',
      'x5 * x9 <= 0',
      'x5 * x8 - x6 * x7 >= 0',
    ],
    bounds: { lower: [...repeat(8, -INF), 0] },
  },
  HS109: {
    start: repeat(9, 0),
    minimize: '3 * x1 + 1e-6 * x1^3 + 2 * x2 + 0.522074e-6 * x2^3',
    subjectTo: [
      'x4 - x3 >= -0.55',
      'x3 - x4 >= -0.55',
      'x1^2 + x8^2 <= 2250000',
      'x2^2 + x9^2 <= 2250000',
      ...['x1 - 400', 'x2 - 400', '-881.779'].map(
        (supply, bus) =>
          `${coupling(bus, 'sin')} + ${REAL_LOSS} * x${bus + 5}^2 - 50.176 * (${supply}) = 0`,
      ),
      ...['x8 - 200', 'x9 - 200', '-22.938'].map(
        (supply, bus) =>
          `${coupling(bus, 'cos')} - ${REACTIVE_LOSS} * x${bus + 5}^2 + 50.176 * (${supply}) = 0`,
      ),
    ],
    bounds: {
      lower: [0, 0, -0.55, -0.55, 196, 196, 196, -400, -400],
      upper: [INF, INF, 0.55, 0.55, 252, 252, 252, 800, 800],
    },
  },
  HS111: {
    start: repeat(10, -2.3),
    minimize: freeEnergy(
      (j) => `exp(x${j})`,
      (j) => `x${j}`,
    ),
    subjectTo: balances((j) => `exp(x${j})`),
    bounds: { lower: -100, upper: 100 },
  },
  HS112: {
    start: repeat(10, 0.1),
    minimize: freeEnergy(
      (j) => `x${j}`,
      (j) => `log(x${j})`,
    ),
    subjectTo: balances((j) => `x${j}`),
    bounds: { lower: 1e-6 },
  },
  HS113: {
    start: [2, 3, 5, 5, 1, 2, 7, 3, 6, 10],
    minimize: [
      'x1^2 + x2^2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10)^2 + 4 * (x4 - 5)^2',
      '(x5 - 3)^2 + 2 * (x6 - 1)^2 + 5 * x7^2 + 7 * (x8 - 11)^2 + 2 * (x9 - 10)^2',
      '(x10 - 7)^2 + 45',
    ].join(' + '),
    subjectTo: [
      '4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 <= 105',
      '10 * x1 - 8 * x2 - 17 * x7 + 2 * x8 <= 0',
      '-8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 <= 12',
      '3 * (x1 - 2)^2 + 4 * (x2 - 3)^2 + 2 * x3^2 - 7 * x4 <= 120',
      '5 * x1^2 + 8 * x2 + (x3 - 6)^2 - 2 * x4 <= 40',
      '(x1 - 8)^2 / 2 + 2 * (x2 - 4)^2 + 3 * x5^2 - x6 <= 30',
      'x1^2 + 2 * (x2 - 2)^2 - 2 * x1 * x2 + 14 * x5 - 6 * x6 <= 0',
      '-3 * x1 + 6 * x2 + 12 * (x9 - 8)^2 - 7 * x10 <= 0',
    ],
  },
  HS114: {
    start: [1745, 12000, 110, 3048, 1974, 89.2, 92.8, 8, 3.6, 145],
    minimize: '5.04 * x1 + 0.035 * x2 + 10 * x3 + 3.36 * x5 - 0.063 * x4 * x7',
    subjectTo: [
      '1.22 * x4 - x1 - x5 = 0',
      '98000 * x3 / (x4 * x9 + 1000 * x3) - x6 = 0',
      '(x2 + x5) / x1 - x8 = 0',
      ...within('35.82 - 0.222 * x10', 'x9', 0.9),
      ...within('3 * x7 - 133', 'x10', 0.99),
      ...within('x1 * (1.12 + 0.13167 * x8 - 0.00667 * x8^2)', 'x4', 0.99),
      ...within('57.425 + 1.098 * x8 - 0.038 * x8^2 + 0.325 * x6', 'x7', 0.99),
    ],
    bounds: {
      lower: [...repeat(5, 1e-5), 85, 90, 3, 1.2, 145],
      upper: [2000, 16000, 120, 5000, 2000, 93, 95, 12, 4, 162],
    },
  },
  HS116: {
    start: [0.5, 0.8, 0.9, 0.1, 0.14, 0.5, 489, 80, 650, 450, 150, 150, 150],
    minimize: 'x11 + x12 + x13',
    subjectTo: [
      'x3 - x2 >= 0',
      'x2 - x1 >= 0',
      '0.002 * (x7 - x8) <= 1',
      '50 <= x11 + x12 + x13 <= 250',
      ...[1, 2, 3].flatMap((i) => [
        `x${i + 10} - x${i + 7} * (1.262626 - 1.231059 * x${i}) >= 0`,
        `x${i + 3} - x${i} * (0.03475 + 0.975 * x${i + 3} - 0.00975 * x${i}) >= 0`,
      ]),
      'x7 * (x5 - x4) + x8 * (x4 - x1) >= 0',
      '0.002 * (x9 * (x2 - x6) + x8 * (x5 - x1)) + x5 + x6 <= 1',
      'x9 * (x2 - x6) + x10 * (x2 - x3) + 500 * (x6 - x2) >= 0',
      'x2 - 0.002 * x10 * (x2 - x3) >= 0.9',
    ],
    bounds: {
      lower: [0.1, 0.1, 0.1, 1e-4, 0.1, 0.1, 0.1, 0.1, 500, 0.1, 1, 1e-4, 1e-4],
      upper: [1, 1, 1, 0.1, 0.9, 0.9, 1000, 1000, 1000, 500, 150, 150, 150],
    },
  },
  HS117: {
    start: [...repeat(6, 1e-3), 60, ...repeat(8, 1e-3)],
    minimize: `${colvilleCost(11, 2)} - ${linear(COLVILLE.b)}`,
    subjectTo: COLVILLE.c.map(
      (row, j) =>
        `2 * ${linear(row, 11)} + ${3 * COLVILLE.d[j]} * x${11 + j}^2 - ${linear(COLVILLE.a.map((line) => line[j]))} >= ${-COLVILLE.e[j]}`,
    ),
    bounds: { lower: 0 },
  },
  HS118: {
    start: [20, 55, 15, ...repeat(4, 0).flatMap(() => [20, 60, 20])],
    minimize: sumOf(
      15,
      (j) => `${[2.2, 2.3, 1.7][j % 3]} * x${j} + ${j % 3 ? 1e-4 : 1.5e-4} * x${j}^2`,
    ),
    subjectTo: [
      ...repeat(12, 0).map((_, k) => `-7 <= x${k + 4} - x${k + 1} <= ${k % 3 === 1 ? 7 : 6}`),
      ...[60, 50, 70, 85, 100].map((demand, k) => `${linear([1, 1, 1], 3 * k + 1)} >= ${demand}`),
    ],
    bounds: {
      lower: [8, 43, 3, ...repeat(12, 0)],
      upper: [21, 57, 16, ...repeat(4, 0).flatMap(() => [90, 120, 60])],
    },
  },
  HS119: {
    start: repeat(16, 10),
    minimize: sumOf(16, (i) => `${bump(i)} * (${[i, ...PARTNERS[i - 1]].map(bump).join(' + ')})`),
    subjectTo: HS119_ROWS.map(
      (row, i) =>
        `${linear(row.slice(0, 8))} + x${i + 9}${i === 6 ? ' - 0.36 * x9' : ''} = ${row[8]}`,
    ),
    bounds: { lower: 0, upper: 5 },
  },
  HS268: {
    start: repeat(5, 1),
    minimize: `14463 + ${sumOf(5, (i) => `x${i} * ${linear(HS268_GRAM[i - 1])}`)} - 2 * ${linear([-9170, 17099, -2271, -4336, -43])}`,
    subjectTo: [
      `${linear([1, 1, 1, 1, 1])} <= 5`,
      `${linear([10, 10, -3, 5, 4])} >= 20`,
      `${linear([-8, 1, -2, -5, 3])} >= -40`,
      `${linear([8, -1, 2, 5, -3])} >= 11`,
      `${linear([-4, -2, 3, -5, 1])} >= -30`,
    ],
  },
};
