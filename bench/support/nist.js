// NIST's Statistical Reference Datasets for nonlinear regression, read from REFERENCE_DATA/nist.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const { exp, cos, sin, atan, sqrt, PI } = Math;

const saturation = (x, b) => b[0] * (1 - exp(-b[1] * x));
const chwirut = (x, b) => exp(-b[0] * x) / (b[1] + b[2] * x);
const lanczos = (x, b) => b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x);
const peak = (x, height, center, width) => height * exp(-((x - center) ** 2) / width ** 2);
const gauss = (x, b) =>
  b[0] * exp(-b[1] * x) + peak(x, b[2], b[3], b[4]) + peak(x, b[5], b[6], b[7]);
const cubics = (x, b) =>
  (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / (1 + x * (b[4] + x * (b[5] + x * b[6])));
const wave = (x, period, c, s) => c * cos((2 * PI * x) / period) + s * sin((2 * PI * x) / period);

const NIST_MODELS = {
  Bennett5: (x, b) => b[0] * (b[1] + x) ** (-1 / b[2]),
  BoxBOD: saturation,
  Chwirut1: chwirut,
  Chwirut2: chwirut,
  DanWood: (x, b) => b[0] * x ** b[1],
  ENSO: (x, b) =>
    b[0] + wave(x, 12, b[1], b[2]) + wave(x, b[3], b[4], b[5]) + wave(x, b[6], b[7], b[8]),
  Eckerle4: (x, b) => (b[0] / b[1]) * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
  Gauss1: gauss,
  Gauss2: gauss,
  Gauss3: gauss,
  Hahn1: cubics,
  Kirby2: (x, b) => (b[0] + x * (b[1] + x * b[2])) / (1 + x * (b[3] + x * b[4])),
  Lanczos1: lanczos,
  Lanczos2: lanczos,
  Lanczos3: lanczos,
  MGH09: (x, b) => (b[0] * x * (x + b[1])) / (x * (x + b[2]) + b[3]),
  MGH10: (x, b) => b[0] * exp(b[1] / (x + b[2])),
  MGH17: (x, b) => b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
  Misra1a: saturation,
  Misra1b: (x, b) => b[0] * (1 - 1 / (1 + (b[1] * x) / 2) ** 2),
  Misra1c: (x, b) => b[0] * (1 - 1 / sqrt(1 + 2 * b[1] * x)),
  Misra1d: (x, b) => (b[0] * b[1] * x) / (1 + b[1] * x),
  Nelson: (x, b) => b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
  Rat42: (x, b) => b[0] / (1 + exp(b[1] - b[2] * x)),
  Rat43: (x, b) => b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
  Roszman1: (x, b) => b[0] - b[1] * x - atan(b[2] / (x - b[3])) / PI,
  Thurber: cubics,
};

const numbers = (text) => text.trim().split(/\s+/).map(Number);

/** The 54 cases: each of the 27 sets from both of its starts. */
export function nistCases(folder) {
  return Object.entries(NIST_MODELS).flatMap(([name, model]) => {
    const lines = readFileSync(join(folder, 'nist', `${name}.dat`), 'utf8').split('\n');
    const table = lines
      .slice(40, 60)
      .filter((line) => /^\s*b\d+ =/.test(line))
      .map((line) => numbers(line.split('=')[1]));
    const rows = lines
      .slice(60)
      .filter((line) => line.trim())
      .map(numbers);
    const set = {
      name,
      model,
      x: rows.map((row) => (row.length > 2 ? row.slice(1) : row[1])),
      y: rows.map(([y]) => (name === 'Nelson' ? Math.log(y) : y)),
      certified: table.map((row) => row[2]),
      deviations: table.map((row) => row[3]),
    };
    return [0, 1].map((k) => ({
      ...set,
      label: `${name} from start ${k + 1}`,
      start: table.map((row) => row[k]),
    }));
  });
}

/** The least number of correct digits among the values, from 0 to 11. */
export function digits(values, certified) {
  const each = certified.map((exact, j) => -Math.log10(Math.abs(values[j] / exact - 1)));
  return Math.max(0, Math.min(11, ...each)) || 0;
}
