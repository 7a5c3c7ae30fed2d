// The error function and the normal distribution, to a few units in the last place in both tails.

const ROOT_PI = Math.sqrt(Math.PI);
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

/** The trapezoidal rule with this step errs by exp(−π²/h²), which is below rounding. */
const STEP = 0.5;
const NODES = Float64Array.from({ length: 12 }, (_, k) => ((12 - k) * STEP) ** 2);
const WEIGHTS = NODES.map((node) => Math.exp(-node));

/** exp(factor·x²) for a power of two as the factor, without the error of rounding x². */
function gaussian(x: number, factor: number): number {
  if (!(Math.abs(x) < 64)) return Math.exp(factor * x * x);
  const high = Math.fround(x);
  const rest = factor * (x - high) * (x + high);
  return (
    Math.exp(factor * high * high) * (1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest / 24))))
  );
}

/** Maclaurin's series, for |x| below ½. */
function erfNearZero(x: number): number {
  let sum = 0;
  for (let k = 12; k > 0; k--) sum = (-(x * x) / k) * (1 / (2 * k + 1) + sum);
  return (2 / ROOT_PI) * (x + x * sum);
}

/** exp(x²)·erfc(x). */
export function erfcx(x: number): number {
  if (Math.abs(x) < 0.5) return Math.exp(x * x) * (1 - erfNearZero(x));
  if (x < 0) return 2 * gaussian(x, 1) - erfcx(-x);
  if (x > 1e8) return 1 / ROOT_PI / x;
  // The trapezoidal rule on (x/π)·∫ exp(−t²)/(t² + x²) dt, less the share of its poles
  // (Chiarella and Reichel, 1968).
  const square = x * x;
  let sum = 0;
  for (let k = 0; k < NODES.length; k++) sum += WEIGHTS[k] / (NODES[k] + square);
  const rule = (STEP / Math.PI) * (2 * x * sum + 1 / x);
  if (x > Math.PI / STEP) return rule;
  return rule - (2 * Math.exp(square)) / Math.expm1((2 * Math.PI * x) / STEP);
}

export function erfc(x: number): number {
  if (Math.abs(x) < 0.5) return 1 - erfNearZero(x);
  return x < 0 ? 2 - erfc(-x) : gaussian(x, -1) * erfcx(x);
}

export function erf(x: number): number {
  if (x === 0) return x;
  return Math.abs(x) < 0.5 ? erfNearZero(x) : Math.sign(x) * (1 - erfc(Math.abs(x)));
}

export function erfSlope(x: number): number {
  return (2 / ROOT_PI) * gaussian(x, -1);
}

/** From here on, the recurrence for the derivatives of erfcx cancels and Laplace's fraction is short. */
const FRACTION_FROM = 3;

/** The tail Kₙ = (n/2)/(x + Kₙ₊₁) of Laplace's continued fraction, √π·erfcx(x) = 1/(x + K₁). */
function fractionTail(x: number, n: number): number {
  let tail = 0;
  for (let k = Math.ceil(10 + 90 / x); k >= n; k--) tail = k / 2 / (x + tail);
  return tail;
}

/** The derivative of erfcx at x, where its value is y. */
export function erfcxSlope(x: number, y: number): number {
  return x < FRACTION_FROM ? 2 * x * y - 2 / ROOT_PI : -2 * fractionTail(x, 1) * y;
}

export function erfcxCurvature(x: number, y: number): number {
  const slope = erfcxSlope(x, y);
  return x < FRACTION_FROM ? 2 * (y + x * slope) : -2 * fractionTail(x, 2) * slope;
}

export function normalDensity(x: number): number {
  return gaussian(x, -0.5) / ROOT_TWO_PI;
}

export function normalCdf(x: number): number {
  if (x > 0) return 1 - normalCdf(-x);
  return 0.5 * erfcx(-x * Math.SQRT1_2) * gaussian(x, -0.5);
}

export function logNormalCdf(x: number): number {
  if (x > 0) return Math.log1p(-normalCdf(-x));
  return Math.log(0.5 * erfcx(-x * Math.SQRT1_2)) - 0.5 * x * x;
}

export function logNormalCdfSlope(x: number): number {
  return x > 0 ? normalDensity(x) / normalCdf(x) : 2 / (ROOT_TWO_PI * erfcx(-x * Math.SQRT1_2));
}

export function logNormalCdfCurvature(x: number): number {
  if (x === -Infinity) return -1;
  const [slope, z] = [logNormalCdfSlope(x), -x * Math.SQRT1_2];
  return slope && -slope * (z < FRACTION_FROM ? x + slope : Math.SQRT2 * fractionTail(z, 1));
}
