import * as arity from './arity.js';
import { BINARY, UNARY } from './rules.js';
import { apply, power } from './values/arithmetic.js';

function unary(name: keyof typeof UNARY): arity.UnaryOperation {
  const rule = UNARY[name];
  return arity.unary(name, (x) => apply(rule, x));
}

function binary(name: keyof typeof BINARY): arity.BinaryOperation {
  const rule = BINARY[name];
  return arity.binary(name, (a, b) => apply(rule, a, b, name));
}

/** −x. */
export const neg = unary('neg');
/** x². */
export const square = unary('square');
/** |x|, with the derivative 0 at 0. */
export const abs = unary('abs');
/** The square root. */
export const sqrt = unary('sqrt');
/** The cube root. */
export const cbrt = unary('cbrt');
/** eˣ. */
export const exp = unary('exp');
/** eˣ − 1, accurate near 0. */
export const expm1 = unary('expm1');
/** The natural logarithm. */
export const log = unary('log');
/** ln(1 + x), accurate near 0. */
export const log1p = unary('log1p');
/** The logarithm to base 2. */
export const log2 = unary('log2');
/** The logarithm to base 10. */
export const log10 = unary('log10');
/** The sine. */
export const sin = unary('sin');
/** The cosine. */
export const cos = unary('cos');
/** The tangent. */
export const tan = unary('tan');
/** The inverse sine. */
export const asin = unary('asin');
/** The inverse cosine. */
export const acos = unary('acos');
/** The inverse tangent. */
export const atan = unary('atan');
/** The hyperbolic sine. */
export const sinh = unary('sinh');
/** The hyperbolic cosine. */
export const cosh = unary('cosh');
/** The hyperbolic tangent. */
export const tanh = unary('tanh');
/** The inverse hyperbolic sine. */
export const asinh = unary('asinh');
/** The inverse hyperbolic cosine. */
export const acosh = unary('acosh');
/** The inverse hyperbolic tangent. */
export const atanh = unary('atanh');
/** 1/(1 + e⁻ˣ). */
export const sigmoid = unary('sigmoid');
/** ln(1 + eˣ), without overflow. */
export const softplus = unary('softplus');
/** The error function. */
export const erf = unary('erf');
/** 1 − erf x, accurate for large x. */
export const erfc = unary('erfc');
/** exp(x²)·erfc x, which does not underflow. */
export const erfcx = unary('erfcx');
/** ln |Γ(x)|. */
export const lgamma = unary('lgamma');
/** The standard normal distribution function Φ, accurate in its lower tail. */
export const normalCdf = unary('normalCdf');
/** ln Φ(x), accurate in both tails. */
export const logNormalCdf = unary('logNormalCdf');
/** −1, 0 or 1, with the derivative 0. */
export const sign = unary('sign');
/** Rounds down, with the derivative 0. */
export const floor = unary('floor');
/** Rounds up, with the derivative 0. */
export const ceil = unary('ceil');
/** Rounds to the nearest integer, with the derivative 0. */
export const round = unary('round');
/** Rounds towards zero, with the derivative 0. */
export const trunc = unary('trunc');
/** a + b. */
export const add = binary('add');
/** a − b. */
export const sub = binary('sub');
/** a·b. */
export const mul = binary('mul');
/** a/b. */
export const div = binary('div');
/** The angle of the point (b, a), as `Math.atan2(a, b)`. */
export const atan2 = binary('atan2');
/** 1 where a < b, and 0 elsewhere. It is an object, which `if` and `?:` take for true: use `where`. */
export const lt = binary('lt');
/** 1 where a ≤ b, and 0 elsewhere. */
export const le = binary('le');
/** 1 where a equals b, and 0 elsewhere. */
export const eq = binary('eq');
/** 1 where a > b, and 0 elsewhere. */
export const gt = arity.binary('gt', (a, b) => apply(BINARY.lt, b, a, 'gt'));
/** 1 where a ≥ b, and 0 elsewhere. */
export const ge = arity.binary('ge', (a, b) => apply(BINARY.le, b, a, 'ge'));
/** a to the power b. */
export const pow = arity.binary('pow', power);
