// Everyday curves in random units, with the parameters that made them.
import { Random } from '../../build/src/support/random.js';

const { abs, exp, sin, PI } = Math;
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
  ringing: {
    model: (x, [a, tau, f, phase, c]) => a * exp(-x / tau) * sin(2 * PI * f * x + phase) + c,
    draw: ({ span, height, between }) => [
      height,
      span * between(0.3, 1),
      between(1.5, 5) / span,
      between(-3, 3),
      height * between(-1, 1),
    ],
  },
  'two peaks': {
    isShifted: true,
    leastCount: 40,
    model: (x, [a, m, s, b, n, t, c]) => a * bell((x - m) / s) + b * bell((x - n) / t) + c,
    draw: ({ from, span, height, between }) => [
      ...[height, from + span * between(0.15, 0.4), span * between(0.03, 0.09)],
      ...[
        height * between(0.3, 1.5),
        from + span * between(0.55, 0.85),
        span * between(0.03, 0.09),
      ],
      height * between(0, 0.5),
    ],
  },
  'two decays': {
    model: (x, [a, k, b, l]) => a * exp(-k * x) + b * exp(-l * x),
    draw: ({ span, height, between }) => [
      2 * height,
      between(8, 15) / span,
      height,
      between(0.5, 2) / span,
    ],
  },
  'growth over years': {
    isYears: true,
    model: (x, [a, k, c]) => a * exp(k * x) + c,
    draw: ({ from, span, height, between }, k = between(1, 3) / span) => [
      height * exp(-k * from),
      k,
      height * between(0, 3),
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

/** Data from one family, with 2% scatter. x and y each have a unit within so many decades of 1. */
export function everydayCurve(family, seed, decades = 3) {
  const { model, draw, isShifted, isYears, leastCount = 15 } = FAMILIES[family];
  const random = new Random(seed);
  const between = (low, high) => low + ((high - low) * (1 + random.uniform())) / 2;
  const unit = () => 10 ** between(-decades, decades);
  const [span, height] = [isYears ? between(20, 60) : unit(), unit()];
  const from = isYears ? 1960 : isShifted && random.uniform() > 0 ? span * between(1, 10) : 0;
  const truth = draw({ from, span, height, between });
  const count = Math.round(between(leastCount, leastCount + 35));
  const x = Array.from({ length: count }, (_, i) => from + (span * (i + 1)) / count);
  const y = x.map((at) => model(at, truth) + 0.035 * height * random.uniform());
  return { model, x, y, truth, height };
}
