// Everyday curves in random units, with the parameters that made them.
import { Random } from '../../dist/src/support/random.js';

const { abs, exp, sin } = Math;
const bell = (z) => exp(-0.5 * z * z);

/** Each family has a model, and draws its parameters for x from `from` to `from + span` and y of size `height`. */
export const FAMILIES = {
  decay: {
    model: (x, [a, k]) => a * exp(-k * x),
    draw: ({ span, height, between }) => [height, between(1, 6) / span],
  },
  'decay to a baseline': {
    model: (x, [a, tau, c]) => a * exp(-x / tau) + c,
    draw: ({ span, height, between }) => [height, span / between(2, 6), height * between(-1, 1)],
  },
  growth: {
    model: (x, [a, k, c]) => a * exp(k * x) + c,
    draw: ({ span, height, between }) => [height, between(1, 4) / span, height * between(0, 3)],
  },
  saturation: {
    model: (x, [top, half]) => (top * x) / (half + x),
    draw: ({ span, height, between }) => [height, span * between(0.05, 0.5)],
  },
  power: {
    model: (x, [a, n]) => a * x ** n,
    draw: ({ span, height, between }, n = between(0.3, 3)) => [height / span ** n, n],
  },
  peak: {
    isShifted: true,
    model: (x, [a, center, width, c]) => a * bell((x - center) / width) + c,
    draw: ({ from, span, height, between }) => [
      height,
      from + span * between(0.3, 0.7),
      span * between(0.05, 0.15),
      height * between(0, 0.5),
    ],
  },
  dip: {
    isShifted: true,
    model: (x, [a, center, width, c]) => c - a / (1 + ((x - center) / width) ** 2),
    draw: ({ from, span, height, between }) => [
      height,
      from + span * between(0.3, 0.7),
      span * between(0.05, 0.15),
      height * between(1, 3),
    ],
  },
  sigmoid: {
    isShifted: true,
    model: (x, [top, middle, k]) => top / (1 + exp(-k * (x - middle))),
    draw: ({ from, span, height, between }) => [
      height,
      from + span * between(0.3, 0.7),
      between(8, 20) / span,
    ],
  },
  'dose-response': {
    model: (x, [low, high, half, n]) => low + (high - low) / (1 + (half / x) ** n),
    draw: ({ span, height, between }) => [
      height * between(0, 0.3),
      height,
      span * between(0.1, 0.4),
      between(1, 4),
    ],
  },
  sine: {
    model: (x, [a, w, phase, c]) => a * sin(w * x + phase) + c,
    draw: ({ span, height, between }) => [
      height,
      between(6, 30) / span,
      between(-3, 3),
      height * between(-1, 1),
    ],
  },
  cusp: {
    isShifted: true,
    model: (x, [a, center, width, c]) => a * exp(-abs(x - center) / width) + c,
    draw: ({ from, span, height, between }) => [
      height,
      from + span * between(0.3, 0.7),
      span * between(0.1, 0.3),
      height * between(0, 0.5),
    ],
  },
};

/** Data from one family, with 2% scatter. x and y each have a unit from 1e-3 to 1e3. */
export function everydayCurve(family, seed) {
  const { model, draw, isShifted } = FAMILIES[family];
  const random = new Random(seed);
  const between = (low, high) => low + ((high - low) * (1 + random.uniform())) / 2;
  const [span, height] = [10 ** between(-3, 3), 10 ** between(-3, 3)];
  const from = isShifted && random.uniform() > 0 ? span * between(1, 10) : 0;
  const truth = draw({ from, span, height, between });
  const count = Math.round(between(15, 50));
  const x = Array.from({ length: count }, (_, i) => from + (span * (i + 1)) / count);
  const y = x.map((at) => model(at, truth) + 0.035 * height * random.uniform());
  return { model, x, y, truth, height };
}
