import { Random } from '../../build/src/support/random.js';

function peak(x, height, center, width) {
  const z = (x - center) / width;
  return height * Math.exp(-z * z);
}

/** Three peaks on a baseline: ten parameters. */
export function densePeaks(m) {
  const model = (x, p) =>
    p[0] + peak(x, p[1], p[2], p[3]) + peak(x, p[4], p[5], p[6]) + peak(x, p[7], p[8], p[9]);
  const text = `c + ${[1, 2, 3].map((k) => `a${k} * exp(-((x - m${k}) / w${k})^2)`).join(' + ')}`;
  const truth = [0.5, 3, 2, 0.6, 2, 5, 1, 4, 7.5, 0.8];
  const random = new Random(1);
  const x = Array.from({ length: m }, (_, i) => (10 * i) / m);
  const y = x.map((at) => model(at, truth) + 0.1 * random.uniform());
  return {
    model,
    text,
    x,
    y,
    start: truth.map((value, j) => value * (1 + 0.05 * Math.cos(2 * j))),
  };
}
