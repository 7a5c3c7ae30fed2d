// Textbook functions for global minimization, as [f, n, lower, upper, least value]. A box whose
// centre would be the minimizer is moved off it.
const { abs, cos, exp, floor, hypot, log, max, PI, sign, sin, sqrt, E } = Math;

const sum = (x, term) => Array.from(x).reduce((total, t, i) => total + term(t, i), 0);
const product = (x, term) => Array.from(x).reduce((total, t, i) => total * term(t, i), 1);
const chain = (x, term) => sum(x.slice(1), (t, i) => term(x[i], t));
const count = (n) => Array.from({ length: n }, (_, i) => i + 1);
const squares = (x) => sum(x, (t) => t * t);
const misfit = (times, model, answer) => (x) =>
  sum(times, (t) => (model(x, t) - model(answer, t)) ** 2);

const ackley = (x) =>
  20 +
  E -
  20 * exp(-0.2 * sqrt(squares(x) / x.length)) -
  exp(sum(x, (t) => cos(2 * PI * t)) / x.length);
const rastrigin = (x) => sum(x, (t) => t * t + 10 - 10 * cos(2 * PI * t));
const griewank = (x) => 1 + squares(x) / 4000 - product(x, (t, i) => cos(t / sqrt(i + 1)));
const schwefel = (x) => sum(x, (t) => 418.98288727243374 - t * sin(sqrt(abs(t))));
const michalewicz = (x) => -sum(x, (t, i) => sin(t) * sin(((i + 1) * t * t) / PI) ** 20);
const rosenbrock = (x) => chain(x, (a, b) => 100 * (b - a * a) ** 2 + (1 - a) ** 2);
const salomon = (x) => 1 - cos(2 * PI * hypot(...x)) + 0.1 * hypot(...x);
const ridges = (x, y, divisor) => exp(abs(100 - hypot(x, y) / divisor));
const sinc = (t) => sin(PI * t) / (PI * t);

function levy(x) {
  const w = x.map((t) => 1 + (t - 1) / 4);
  const last = (w.at(-1) - 1) ** 2 * (1 + sin(2 * PI * w.at(-1)) ** 2);
  return (
    sin(PI * w[0]) ** 2 + chain(w, (a) => (a - 1) ** 2 * (1 + 10 * sin(PI * a + 1) ** 2)) + last
  );
}

const digitRows = (text, unit = 1) =>
  text.split(',').map((row) => row.split(' ').map((entry) => unit * entry));
const WELLS = digitRows(
  '4 4 4 4,1 1 1 1,8 8 8 8,6 6 6 6,3 7 3 7,2 9 2 9,5 5 3 3,8 1 8 1,6 2 6 2,7 3.6 7 3.6',
);
const WIDTHS = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5];
const shekel = (m) => (x) =>
  -sum(WELLS.slice(0, m), (well, k) => 1 / (WIDTHS[k] + sum(x, (t, i) => (t - well[i]) ** 2)));

function hartmann(widths, centres) {
  const [A, P] = [digitRows(widths), digitRows(centres, 1e-4)];
  return (x) =>
    -sum([1, 1.2, 3, 3.2], (c, k) => c * exp(-sum(x, (t, i) => A[k][i] * (t - P[k][i]) ** 2)));
}

function lennardJones(x) {
  let energy = 0;
  for (let i = 0; i < x.length; i += 3) {
    for (let j = 0; j < i; j += 3) {
      const sixth = hypot(x[i] - x[j], x[i + 1] - x[j + 1], x[i + 2] - x[j + 2]) ** -6;
      energy += sixth * (sixth - 2);
    }
  }
  return energy;
}

const weierstrass = (x) =>
  sum(x, (t) => sum(count(21), (_, k) => 0.5 ** k * (1 - cos(2 * PI * 3 ** k * t))));

const whitley = (x) =>
  sum(x, (a) =>
    sum(x, (b) => {
      const t = 100 * (a * a - b) ** 2 + (1 - b) ** 2;
      return (t * t) / 4000 - cos(t) + 1;
    }),
  );

function corana(x) {
  return sum(x, (t, i) => {
    const weight = [1, 1000, 10, 100][i];
    const z = 0.2 * floor(abs(t / 0.2) + 0.49999) * sign(t);
    return weight * (abs(t - z) < 0.05 ? 0.15 * (z - 0.05 * sign(z)) ** 2 : t * t);
  });
}

function deceptive(x) {
  const mean = sum(x, (t, i) => {
    const a = (i + 1) / (x.length + 1);
    if (t <= 0.8 * a) return 0.8 - t / a;
    if (t <= a) return (5 * t) / a - 4;
    return t <= (1 + 4 * a) / 5 ? (5 * (t - a)) / (a - 1) + 1 : (t - 1) / (1 - a) + 0.8;
  });
  return -((mean / x.length) ** 2);
}

function zimmerman([x, y]) {
  const penalty = (t) => 100 * (1 + t) * sign(t);
  const limits = [(x - 3) ** 2 + (y - 2) ** 2 - 16, x * y - 14, -x, -y];
  return max(9 - x - y, ...limits.map((t) => (t > 0 ? penalty(t) : 0)));
}

function tripod([x, y]) {
  const [p, q] = [Number(x >= 0), Number(y >= 0)];
  return q * (1 + p) + abs(x + 50 * q * (1 - 2 * p)) + abs(y + 50 * (1 - 2 * q));
}

function oddSquare(x) {
  const away = [x[0] - 1, x[1] - 1.3];
  const d = 2 * max(...away.map((t) => t * t));
  return -exp(-d / (2 * PI)) * cos(PI * d) * (1 + (0.02 * squares(away)) / (d + 0.01));
}

function pinter(x) {
  return sum(x, (t, k) => {
    const [before, after, i] = [x.at(k - 1), x[(k + 1) % x.length], k + 1];
    const a = before * sin(t) + sin(after);
    const b = before ** 2 - 2 * t + 3 * after - cos(t) + 1;
    return i * (t * t + 20 * sin(a) ** 2 + Math.log10(1 + i * b * b));
  });
}

const LANGERMANN = digitRows('3 5 1,5 2 2,2 1 5,1 4 2,7 9 3');

// prettier-ignore
const TABLE = {
  'Ackley 2': [ackley, 2, -25, 40, 0],
  'Ackley 10': [ackley, 10, -25, 40, 0],
  'Alpine 1': [(x) => sum(x, (t) => abs(t * sin(t) + 0.1 * t)), 5, -8, 12, 0],
  'Alpine 2': [(x) => -product(x, (t) => sqrt(t) * sin(t)), 4, 0, 10, -(2.808131180007 ** 4)],
  'Bartels Conn': [([x, y]) => abs(x * x + y * y + x * y) + abs(sin(x)) + abs(cos(y)), 2, -380, 620, 1],
  Beale: [([x, y]) => sum([1.5, 2.25, 2.625], (c, k) => (c - x + x * y ** (k + 1)) ** 2), 2, -4.5, 4.5, 0],
  'Biggs 5': [misfit(count(11), ([a, b, c, d, e], k) => c * exp((-k * a) / 10) - d * exp((-k * b) / 10) + 3 * exp((-k * e) / 10), [1, 10, 1, 5, 4]), 5, 0, 20, 0],
  Bird: [([x, y]) => (x - y) ** 2 + sin(x) * exp((1 - cos(y)) ** 2) + cos(y) * exp((1 - sin(x)) ** 2), 2, -2 * PI, 2 * PI, -106.764536749],
  Bohachevsky: [([x, y]) => x * x + 2 * y * y - 0.3 * cos(3 * PI * x) - 0.4 * cos(4 * PI * y) + 0.7, 2, -70, 130, 0],
  Branin: [([x, y]) => (y - (1.275 * x * x) / PI ** 2 + (5 * x) / PI - 6) ** 2 + (10 - 1.25 / PI) * cos(x) + 10, 2, -5, 15, 0.397887358],
  'Bukin 6': [([x, y]) => 100 * sqrt(abs(y - 0.01 * x * x)) + 0.01 * abs(x + 10), 2, [-15, -3], [-4, 3], 0],
  Corana: [corana, 4, -4, 6, 0],
  'Cross in tray': [([x, y]) => -1e-4 * (abs(sin(x) * sin(y) * ridges(x, y, PI)) + 1) ** 0.1, 2, -10, 10, -2.062611871],
  'Cross-leg table': [([x, y]) => -((abs(sin(x) * sin(y) * ridges(x, y, PI)) + 1) ** -0.1), 2, -8, 12, -1],
  Damavandi: [([x, y]) => (1 - abs(sinc(x - 2) * sinc(y - 2)) ** 5) * (2 + (x - 7) ** 2 + 2 * (y - 7) ** 2), 2, 0, 14, 0],
  Deceptive: [deceptive, 4, 0, 1, -1],
  'De Villiers Glasser 1': [misfit(count(24).map((k) => (k - 1) / 10), ([a, b, c, d], t) => a * b ** t * sin(c * t + d), [60.137, 1.371, 3.112, 1.761]), 4, 1, 100, 0],
  'De Villiers Glasser 2': [misfit(count(16).map((k) => (k - 1) / 10), ([a, b, c, d, e], t) => a * b ** t * Math.tanh(c * t + sin(d * t)) * cos(t * exp(e)), [53.81, 1.27, 3.012, 2.13, 0.507]), 5, 0.5, 60, 0],
  'Dixon Price': [(x) => (x[0] - 1) ** 2 + sum(x.slice(1), (t, i) => (i + 2) * (2 * t * t - x[i]) ** 2), 6, -10, 10, 0],
  'Drop wave': [(x) => -(1 + cos(12 * hypot(...x))) / (0.5 * squares(x) + 2), 2, -4, 6.24, -1],
  Easom: [([x, y]) => -cos(x) * cos(y) * exp(-((x - PI) ** 2) - (y - PI) ** 2), 2, -80, 120, -1],
  'Egg holder': [([x, y]) => -(y + 47) * sin(sqrt(abs(y + x / 2 + 47))) - x * sin(sqrt(abs(x - y - 47))), 2, -512, 512, -959.6406627],
  'Goldstein Price': [([x, y]) => (1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x * x - 14 * y + 6 * x * y + 3 * y * y)) * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x * x + 48 * y - 36 * x * y + 27 * y * y)), 2, -2, 2, 3],
  'Griewank 2': [griewank, 2, -75, 125, 0],
  'Griewank 10': [griewank, 10, -450, 750, 0],
  'Hartmann 3': [hartmann('3 10 30,0.1 10 35,3 10 30,0.1 10 35', '3689 1170 2673,4699 4387 7470,1091 8732 5547,381 5743 8828'), 3, 0, 1, -3.86277979],
  'Hartmann 6': [hartmann('10 3 17 3.5 1.7 8,0.05 10 17 0.1 8 14,3 3.5 1.7 10 17 8,17 8 0.05 10 0.1 14', '1312 1696 5569 124 8283 5886,2329 4135 8307 3736 1004 9991,2348 1451 3522 2883 3047 6650,4047 8828 8732 5743 1091 381'), 6, 0, 1, -3.32236801],
  'Holder table': [([x, y]) => -abs(sin(x) * cos(y) * exp(abs(1 - hypot(x, y) / PI))), 2, -10, 10, -19.20850257],
  Katsuura: [(x) => product(x, (t, i) => 1 + (i + 1) * sum(count(32), (k) => abs(2 ** k * t - Math.round(2 ** k * t)) / 2 ** k)), 2, -0.7, 0.9, 1],
  Langermann: [([x, y]) => -sum(LANGERMANN, ([a, b, c]) => c * cos(PI * hypot(x - a, y - b) ** 2) * exp(-(hypot(x - a, y - b) ** 2) / PI)), 2, 0, 10, -5.16212616],
  'Lennard-Jones 6': [lennardJones, 18, -2, 2, -12.712062],
  'Levy 10': [levy, 10, -10, 10, 0],
  'Michalewicz 5': [michalewicz, 5, 0, PI, -4.68765818],
  'Michalewicz 10': [michalewicz, 10, 0, PI, -9.66015172],
  'Mishra 3': [([x, y]) => sqrt(abs(cos(sqrt(abs(x * x + y))))) + 0.01 * (x + y), 2, -10, 10, -0.184667],
  'Mishra 4': [([x, y]) => sqrt(abs(sin(sqrt(abs(x * x + y))))) + 0.01 * (x + y), 2, -10, 10, -0.199411],
  'Odd square': [oddSquare, 2, -5 * PI, 5 * PI, -1.00846728],
  Paviani: [(x) => sum(x, (t) => log(t - 2) ** 2 + log(10 - t) ** 2) - product(x, (t) => t) ** 0.2, 10, 2.001, 9.999, -45.7784697],
  Perm: [(x) => sum(count(4), (k) => sum(x, (t, i) => ((i + 1) ** k + 0.5) * ((t / (i + 1)) ** k - 1)) ** 2), 4, -4, 5, 0],
  Pinter: [pinter, 4, -7, 13, 0],
  'Power sum': [(x) => sum([8, 18, 44, 114], (b, k) => (sum(x, (t) => t ** (k + 1)) - b) ** 2), 4, 0, 4, 0],
  'Price 2': [([x, y]) => 1 + sin(x) ** 2 + sin(y) ** 2 - 0.1 * exp(-x * x - y * y), 2, -7, 13, 0.9],
  Quintic: [(x) => sum(x, (t) => abs(t ** 5 - 3 * t ** 4 + 4 * t ** 3 + 2 * t * t - 10 * t - 4)), 4, -10, 10, 0],
  Rana: [([x, y]) => x * sin(sqrt(abs(y + 1 - x))) * cos(sqrt(abs(x + y + 1))) + (y + 1) * cos(sqrt(abs(y + 1 - x))) * sin(sqrt(abs(x + y + 1))), 2, -500, 500, -500.80216],
  'Rastrigin 2': [rastrigin, 2, -4, 6.24, 0],
  'Rastrigin 10': [rastrigin, 10, -4, 6.24, 0],
  Ripple: [(x) => -sum(x, (t) => 2 ** (-2 * ((t - 0.1) / 0.8) ** 2) * (sin(5 * PI * t) ** 6 + 0.1 * cos(500 * PI * t) ** 2)), 2, 0, 1, -2.2],
  'Rosenbrock 10': [rosenbrock, 10, -30, 30, 0],
  'Rosenbrock with a well': [([x, y]) => 74 + rosenbrock([x, y]) - 400 * exp(-((x + 1) ** 2 + (y + 1) ** 2) / 0.1), 2, -2, 2, 34.0402431],
  'Salomon 2': [salomon, 2, -70, 130, 0],
  'Salomon 5': [salomon, 5, -70, 130, 0],
  'Schaffer 2': [([x, y]) => 0.5 + (sin(x * x - y * y) ** 2 - 0.5) / (1 + 0.001 * (x * x + y * y)) ** 2, 2, -70, 130, 0],
  'Schaffer 4': [([x, y]) => 0.5 + (cos(sin(abs(x * x - y * y))) ** 2 - 0.5) / (1 + 0.001 * (x * x + y * y)) ** 2, 2, -70, 130, 0.292578632],
  'Schaffer 6': [(x) => 0.5 + (sin(hypot(...x)) ** 2 - 0.5) / (1 + 0.001 * squares(x)) ** 2, 2, -70, 130, 0],
  'Schwefel 2.21': [(x) => max(...x.map(abs)), 5, -70, 130, 0],
  'Schwefel 2.22': [(x) => sum(x, abs) + product(x, abs), 5, -70, 130, 0],
  'Schwefel 2.26': [schwefel, 10, -500, 500, 0],
  'Shekel 5': [shekel(5), 4, 0, 10, -10.1531997],
  'Shekel 10': [shekel(10), 4, 0, 10, -10.5364098],
  "Shekel's foxholes": [([x, y]) => 1 / (0.002 + sum(count(25), (k, j) => 1 / (k + (x + 32 - 16 * (j % 5)) ** 6 + (y + 32 - 16 * floor(j / 5)) ** 6))), 2, -65.536, 65.536, 0.998003838],
  Shubert: [(x) => product(x, (t) => sum(count(5), (k) => k * cos((k + 1) * t + k))), 2, -10, 10, -186.7309088],
  'Six-hump camel': [([x, y]) => (4 - 2.1 * x * x + x ** 4 / 3) * x * x + x * y + (4 * y * y - 4) * y * y, 2, -4, 6, -1.031628453],
  Step: [(x) => sum(x, (t) => floor(t + 0.5) ** 2), 5, -70, 130, 0],
  'Stretched V': [(x) => chain(x, (a, b) => (a * a + b * b) ** 0.25 * (sin(50 * (a * a + b * b) ** 0.1) ** 2 + 0.1)), 2, -7, 13, 0],
  'Styblinski Tang': [(x) => sum(x, (t) => (t ** 4 - 16 * t * t + 5 * t) / 2), 10, -5, 5, -391.6616570],
  Trefethen: [([x, y]) => exp(sin(50 * x)) + sin(60 * exp(y)) + sin(70 * sin(x)) + sin(sin(80 * y)) - sin(10 * (x + y)) + (x * x + y * y) / 4, 2, -7, 13, -3.306868647],
  Trid: [(x) => sum(x, (t) => (t - 1) ** 2) - chain(x, (a, b) => a * b), 6, -36, 36, -50],
  Tripod: [tripod, 2, -100, 100, 0],
  Weierstrass: [weierstrass, 3, -0.4, 0.6, 0],
  'Whitley 2': [whitley, 2, -10.24, 10.24, 0],
  'Whitley 4': [whitley, 4, -10.24, 10.24, 0],
  'Xin-She Yang 2': [(x) => sum(x, abs) * exp(-sum(x, (t) => sin(t * t))), 2, -5, 7.5, 0],
  'Xin-She Yang 3': [(x) => exp(-sum(x, (t) => (t / 15) ** 10)) - 2 * exp(-squares(x)) * product(x, (t) => cos(t) ** 2), 2, -16, 24, -1],
  'Xin-She Yang 4': [(x) => (sum(x, (t) => sin(t) ** 2) - exp(-squares(x))) * exp(-sum(x, (t) => sin(sqrt(abs(t))) ** 2)), 2, -7, 13, -1],
  Zimmerman: [zimmerman, 2, 0, 100, 0],
};

export const MULTIMODAL = Object.entries(TABLE).map(([name, [f, n, low, high, least]]) => {
  const [lower, upper] = [low, high].map((side) => count(n).map((_, i) => side[i] ?? side));
  return { name, f, bounds: { lower, upper }, least };
});

/** Whether a value is the least one, to five digits. */
export const isLeast = ({ least }, value) => value - least <= 1e-5 * max(1, abs(least));

/** A seeded point of a problem's box. */
export const startIn = ({ bounds: { lower, upper } }, seed) =>
  lower.map((low, i) => low + (upper[i] - low) * (abs(1e4 * sin(1 + i + 100 * seed)) % 1));
