// The logarithm of the gamma function and its derivatives. The formulas are those of Abramowitz
// and Stegun, 6.1.33, 6.1.40, 6.3.18 and 6.4.12.

/** B₂, B₄, …: the Bernoulli numbers of the asymptotic series. */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];

/** From here on, those series are good to rounding. */
const LARGE = 12;

const EULER_GAMMA = 0.5772156649015329;

/** Σ (x + k)⁻ˢ over k = 0, 1, …, by the formula of Euler and Maclaurin. */
function hurwitzZeta(s: number, x: number): number {
  const count = Math.max(0, Math.ceil(LARGE - x));
  const far = x + count;
  let [sum, factor] = [1 / 2, s / (2 * far)];
  BERNOULLI.forEach((bernoulli, j) => {
    sum += bernoulli * factor;
    factor *= ((s + 2 * j + 1) * (s + 2 * j + 2)) / ((2 * j + 3) * (2 * j + 4) * far * far);
  });
  sum = far ** (1 - s) * (1 / (s - 1) + sum / far);
  for (let k = count - 1; k >= 0; k--) sum += s === 2 ? 1 / ((x + k) * (x + k)) : (x + k) ** -s;
  return sum;
}

let seriesAtTwo: number[] | undefined;

/** ln Γ(2 + z) for |z| ≤ ½, accurate also where it passes through zero. */
function lgammaNearTwo(z: number): number {
  seriesAtTwo ??= Array.from({ length: 27 }, (_, k) => hurwitzZeta(k + 2, 2) / (k + 2));
  let sum = 0;
  for (let k = seriesAtTwo.length - 1; k >= 0; k--) sum = seriesAtTwo[k] - z * sum;
  return z * (1 - EULER_GAMMA + z * sum);
}

/** π times the distance from the nearest integer, which keeps the digits that π·x would lose. */
function angleOf(x: number): number {
  return Math.PI * (x - Math.round(x));
}

/** ln |Γ(x)|. */
export function lgamma(x: number): number {
  if (Math.abs(x) === Infinity) return Infinity;
  if (x < -0.5) return Math.log(Math.PI / Math.abs(Math.sin(angleOf(x)))) - lgamma(1 - x);
  if (x < 0.5) return lgammaNearTwo(x) - Math.log1p(x) - Math.log(Math.abs(x));
  if (x < 1.5) return lgammaNearTwo(x - 1) - Math.log(x);
  if (x < LARGE) {
    let product = 1;
    while (x > 2.5) product *= --x;
    return lgammaNearTwo(x - 2) + Math.log(product);
  }
  let tail = 0;
  for (let k = BERNOULLI.length; k > 0; k--) {
    tail = BERNOULLI[k - 1] / (2 * k * (2 * k - 1)) + tail / (x * x);
  }
  return (x - 0.5) * (Math.log(x) - 1) + (0.5 * Math.log(2 * Math.PI) - 0.5 + tail / x);
}

export function digamma(x: number): number {
  if (x < 0) return digamma(1 - x) - Math.PI / Math.tan(angleOf(x));
  let sum = 0;
  for (; x < LARGE; x++) sum += 1 / x;
  let tail = 0;
  for (let k = BERNOULLI.length; k > 0; k--) tail = (BERNOULLI[k - 1] / (2 * k) + tail) / (x * x);
  return Math.log(x) - (sum + 0.5 / x + tail);
}

export function trigamma(x: number): number {
  return x < 0 ? (Math.PI / Math.sin(angleOf(x))) ** 2 - trigamma(1 - x) : hurwitzZeta(2, x);
}
