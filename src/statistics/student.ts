import { erfc } from '../support/error-function.js';
import { lgamma } from '../support/gamma-function.js';
import { describe, type Check } from '../support/options.js';

/** From this many degrees of freedom on, Fisher's expansion about the normal quantile is good to rounding. */
const MANY = 1e5;

/** Iₓ(a, b), with y = 1 − x, by its continued fraction (Abramowitz and Stegun, 26.5.8). */
function incompleteBeta(x: number, y: number, a: number, b: number): number {
  if (x > (a + 1) / (a + b + 2)) return 1 - incompleteBeta(y, x, b, a);
  let tail = 1;
  for (let k = Math.ceil(60 + 3 * Math.sqrt(a + b)); k >= 0; k--) {
    const odd = (-(a + k) * (a + b + k) * x) / ((a + 2 * k) * (a + 2 * k + 1));
    const even = ((k + 1) * (b - k - 1) * x) / ((a + 2 * k + 1) * (a + 2 * k + 2));
    tail = 1 + odd / (1 + even / tail);
  }
  const logBeta = lgamma(a) + lgamma(b) - lgamma(a + b);
  return Math.exp(a * Math.log(x) + b * Math.log(y) - logBeta) / (a * tail);
}

/** The t at which a falling function of t > 0 reaches a value, by bisection of its logarithm. */
function invert(tailOf: (t: number) => number, value: number): number {
  let [low, high] = [1e-20, 1e20];
  for (let step = 0; step < 64; step++) {
    const middle = Math.sqrt(low * high);
    if (tailOf(middle) > value) low = middle;
    else high = middle;
  }
  return high;
}

export const aLevel: Check = (level, name) => {
  if (typeof level === 'number' && level > 0 && level < 1) return;
  const Kind = typeof level === 'number' ? RangeError : TypeError;
  throw new Kind(
    `${name} must be a share between 0 and 1, such as 0.95, but it is ${describe(level)}.`,
  );
};

/** The z within which the normal distribution has the share `level`. */
export function normalCriticalValue(level: number): number {
  return invert((z) => erfc(z * Math.SQRT1_2), 1 - level);
}

/** The chance that Fisher's F, with these degrees of freedom, exceeds a ratio. */
export function fisherTail(ratio: number, above: number, below: number): number {
  const total = below + above * ratio;
  return incompleteBeta(below / total, (above * ratio) / total, below / 2, above / 2);
}

/** The t within which Student's distribution has the share `level`. Infinite `freedom` gives the normal one. */
export function criticalValue(level: number, freedom: number): number {
  aLevel(level, 'level');
  if (!(freedom > 0)) return Infinity;
  if (freedom < MANY) return invert((t) => fisherTail(t * t, 1, freedom), 1 - level);
  const z = normalCriticalValue(level);
  return (
    z * (1 + (z * z + 1) / (4 * freedom) + (5 * z ** 4 + 16 * z * z + 3) / (96 * freedom ** 2))
  );
}
