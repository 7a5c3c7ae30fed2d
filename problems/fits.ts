import { math, matvec } from '../src/autodiff/index.js';
import { fixed, squares, table, type Definition } from './definition.js';
import { buckley, LANCELOT, mgh } from './sources.js';

// Observations are part of each problem's definition, and come from the source cited beside it.

const thousandths = (values: number[]): number[] => values.map((value) => value / 1000);

function bard(): Definition {
  const y = [
    0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1, 4.39,
  ];
  const [u, v, w] = [table(15), table(15, (i) => 16 - i), table(15, (i) => Math.min(i, 16 - i))];
  return fixed(mgh(8), [1, 1, 1], ([a, b, c]) =>
    squares(math`${a} + ${u} / (${v} * ${b} + ${w} * ${c}) - ${y}`),
  );
}

function biggs(): Definition {
  const t = table(13, (i) => i / 10);
  const y = t.map((s) => Math.exp(-s) - 5 * Math.exp(-10 * s) + 3 * Math.exp(-4 * s));
  return fixed(buckley(21), [1, 2, 1, 1, 1, 1], ([a, b, c, d, e, f]) =>
    squares(
      math`${c} * exp(-${a} * ${t}) - ${d} * exp(-${b} * ${t}) + ${f} * exp(-${e} * ${t}) - ${y}`,
    ),
  );
}

function box(): Definition {
  const t = table(10, (i) => i / 10);
  const y = t.map((s) => Math.exp(-s) - Math.exp(-10 * s));
  return fixed(mgh(12), [0, 10, 1], ([a, b, c]) =>
    squares(math`exp(-${a} * ${t}) - exp(-${b} * ${t}) - ${c} * ${y}`),
  );
}

function brownDennis(): Definition {
  const t = table(20, (i) => i / 5);
  const [exp, sin, cos] = [Math.exp, Math.sin, Math.cos].map((fn) => t.map((s) => fn(s)));
  return fixed(mgh(16), [25, 5, -5, -1], ([a, b, c, d]) =>
    squares(math`(${a} + ${t} * ${b} - ${exp})^2 + (${c} + ${d} * ${sin} - ${cos})^2`),
  );
}

function exponentialFit(): Definition {
  const t = table(10, (i) => i / 4);
  return fixed(LANCELOT, [0, 0], ([a, b]) => squares(math`${a} * exp(${b} * ${t}) - ${t}`));
}

function gaussian(): Definition {
  const half = [0.0009, 0.0044, 0.0175, 0.054, 0.1295, 0.242, 0.3521, 0.3989];
  const [t, y] = [table(15, (i) => (8 - i) / 2), table(15, (i) => half[7 - Math.abs(8 - i)])];
  return fixed(mgh(9), [0.4, 1, 0], ([a, b, c]) =>
    squares(math`${a} * exp(-${b} * (${t} - ${c})^2 / 2) - ${y}`),
  );
}

function gulf(): Definition {
  const t = table(99, (i) => i / 100);
  const y = t.map((s) => 25 + (-50 * Math.log(s)) ** (2 / 3));
  return fixed(mgh(11), [5, 2.5, 0.15], ([a, b, c]) =>
    squares(math`exp(-abs(${y} - ${b})^${c} / ${a}) - ${t}`),
  );
}

function jennrichSampson(): Definition {
  const i = table(10);
  return fixed(mgh(6), [0.3, 0.4], ([a, b]) =>
    squares(math`exp(${a} * ${i}) + exp(${b} * ${i}) - 2 - 2 * ${i}`),
  );
}

function kowalikOsborne(): Definition {
  const u = [4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0624];
  const y = [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246];
  return fixed(mgh(15), [0.25, 0.39, 0.415, 0.39], ([a, b, c, d]) =>
    squares(math`${a} * ${u} * (${u} + ${b}) / (${u} * (${u} + ${c}) + ${d}) - ${y}`),
  );
}

function meyer(): Definition {
  const t = table(16, (i) => 45 + 5 * i);
  const y = [
    34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307,
    2872,
  ];
  return fixed(mgh(10), [0.02, 4000, 250], ([a, b, c]) =>
    squares(math`${a} * exp(${b} / (${t} + ${c})) - ${y}`),
  );
}

function osborneA(): Definition {
  const t = table(33, (i) => 10 * (i - 1));
  const y = thousandths([
    844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751, 718, 685, 658, 628, 603, 580, 558, 538,
    522, 506, 490, 478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406,
  ]);
  return fixed(mgh(17), [0.5, 1.5, -1, 0.01, 0.02], ([a, b, c, d, e]) =>
    squares(math`${a} + ${b} * exp(-${d} * ${t}) + ${c} * exp(-${e} * ${t}) - ${y}`),
  );
}

function osborneB(): Definition {
  // CUTEst's times start at 0.2, where the source's start at 0.
  const t = table(65, (i) => (i + 1) / 10);
  const y = thousandths([
    1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606, 602, 626,
    651, 724, 649, 649, 694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375, 372, 391, 396,
    405, 428, 429, 523, 562, 607, 653, 672, 708, 633, 668, 645, 632, 591, 559, 597, 625, 739, 710,
    729, 720, 636, 581, 428, 292, 162, 98, 54,
  ]);
  return fixed(mgh(19), [1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5], (x) => {
    const [p, q, r] = [1, 2, 3].map(
      (k) => math`${x.at(k)} * exp(-${x.at(k + 4)} * (${t} - ${x.at(k + 7)})^2)`,
    );
    return squares(math`${x.at(0)} * exp(-${x.at(4)} * ${t}) + ${p} + ${q} + ${r} - ${y}`);
  });
}

function watson(): Definition {
  const t = Array.from(table(29, (i) => i / 29));
  const powers = t.map((s) => table(12, (j) => s ** (j - 1)));
  const slopes = t.map((s) => table(12, (j) => (j - 1) * s ** (j - 2)));
  return fixed(mgh(20), new Array<number>(12).fill(0), (x) =>
    squares(
      math`${matvec(slopes, x)} - ${matvec(powers, x)}^2 - 1`,
      x.at(0),
      math`${x.at(1)} - ${x.at(0)}^2 - 1`,
    ),
  );
}

/** Sums of squares over a fixed set of points. */
export const FITS: Record<string, Definition> = {
  BARD: bard(),
  BIGGS6: biggs(),
  BOX3: box(),
  BROWNDEN: brownDennis(),
  EXPFIT: exponentialFit(),
  GAUSSIAN: gaussian(),
  GULF: gulf(),
  JENSMP: jennrichSampson(),
  KOWOSB: kowalikOsborne(),
  MEYER3: meyer(),
  OSBORNEA: osborneA(),
  OSBORNEB: osborneB(),
  WATSON: watson(),
};
