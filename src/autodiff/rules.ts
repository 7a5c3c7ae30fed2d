import * as error from '../support/error-function.js';
import { digamma, lgamma, trigamma } from '../support/gamma-function.js';

/** A partial derivative at the operands a and b, where the result is y. */
export type Partial = (a: number, b: number, y: number) => number;

/** An operation on one or two numbers. A derivative that is left out is zero. */
export interface Rule {
  /** Tells rules apart in the keys of fused programs. */
  readonly id: number;
  readonly arity: 1 | 2;
  readonly value: (a: number, b: number) => number;
  /** ∂/∂a and ∂/∂b. */
  readonly first: readonly (Partial | undefined)[];
  /** ∂²/∂a², ∂²/∂a∂b and ∂²/∂b². */
  readonly second: readonly (Partial | undefined)[];
  /** Up to this order, derivatives are taken when it is used: the user's may read data that changes. */
  readonly eagerOrder: number;
}

let rulesMade = 0;

/** Makes rules of one or of two operands. */
function ruleOf(arity: Rule['arity']) {
  return (
    value: Rule['value'],
    first: Rule['first'] = [],
    second: Rule['second'] = [],
    eagerOrder: number = 0,
  ): Rule => ({ id: rulesMade++, arity, value, first, second, eagerOrder });
}

export const [unaryRule, binaryRule] = [ruleOf(1), ruleOf(2)];

function unary(value: (a: number) => number, first: Partial, second: Partial): Rule {
  return unaryRule(value, [first], [second]);
}

function sigmoid(a: number): number {
  return 1 / (1 + Math.exp(-a));
}

/** σ(a)·σ(−a), without the cancellation in 1 − σ. */
function sigmoidSlope(a: number): number {
  const small = Math.exp(-Math.abs(a));
  return small / (1 + small) ** 2;
}

/** Where the factor is zero, so is the term, whatever the power does at a = 0. */
function timesPower(factor: number, a: number, exponent: number): number {
  return factor === 0 ? 0 : factor * a ** exponent;
}

const bits = new DataView(new ArrayBuffer(8));

/** The power of two at or below |a|, kept to those whose reciprocals are normal too. */
export function binade(a: number): number {
  bits.setFloat64(0, a);
  bits.setUint32(0, bits.getUint32(0) & 0x7ff00000);
  bits.setUint32(4, 0);
  return Math.min(Math.max(bits.getFloat64(0), 2 ** -1022), 2 ** 1022);
}

const one: Partial = () => 1;
const minusOne: Partial = () => -1;
const rootSlope: Partial = (_a, _b, y) => 0.5 / y;
const rootCurvature: Partial = (a, _b, y) => -0.25 / (a * y);

export const UNARY = {
  neg: unaryRule((a) => -a, [minusOne]),
  square: unary(
    (a) => a * a,
    (a) => 2 * a,
    () => 2,
  ),
  abs: unaryRule(Math.abs, [Math.sign]),
  sqrt: unary(Math.sqrt, rootSlope, rootCurvature),
  cbrt: unary(
    Math.cbrt,
    (_a, _b, y) => 1 / (3 * y * y),
    (a, _b, y) => -2 / (9 * a * y * y),
  ),
  exp: unary(
    Math.exp,
    (_a, _b, y) => y,
    (_a, _b, y) => y,
  ),
  expm1: unary(Math.expm1, Math.exp, Math.exp),
  log: unary(
    Math.log,
    (a) => 1 / a,
    (a) => -1 / (a * a),
  ),
  log1p: unary(
    Math.log1p,
    (a) => 1 / (1 + a),
    (a) => -1 / (1 + a) ** 2,
  ),
  log2: unary(
    Math.log2,
    (a) => Math.LOG2E / a,
    (a) => -Math.LOG2E / (a * a),
  ),
  log10: unary(
    Math.log10,
    (a) => Math.LOG10E / a,
    (a) => -Math.LOG10E / (a * a),
  ),
  sin: unary(Math.sin, Math.cos, (_a, _b, y) => -y),
  cos: unary(
    Math.cos,
    (a) => -Math.sin(a),
    (_a, _b, y) => -y,
  ),
  tan: unary(
    Math.tan,
    (_a, _b, y) => 1 + y * y,
    (_a, _b, y) => 2 * y * (1 + y * y),
  ),
  asin: unary(
    Math.asin,
    (a) => ((1 - a) * (1 + a)) ** -0.5,
    (a) => a * ((1 - a) * (1 + a)) ** -1.5,
  ),
  acos: unary(
    Math.acos,
    (a) => -(((1 - a) * (1 + a)) ** -0.5),
    (a) => -a * ((1 - a) * (1 + a)) ** -1.5,
  ),
  atan: unary(
    Math.atan,
    (a) => 1 / (1 + a * a),
    (a) => (-2 * a) / (1 + a * a) ** 2,
  ),
  sinh: unary(Math.sinh, Math.cosh, (_a, _b, y) => y),
  cosh: unary(Math.cosh, Math.sinh, (_a, _b, y) => y),
  tanh: unary(
    Math.tanh,
    (a) => 4 * sigmoidSlope(2 * a),
    (a, _b, y) => -8 * y * sigmoidSlope(2 * a),
  ),
  asinh: unary(
    Math.asinh,
    (a) => 1 / Math.hypot(1, a),
    (a) => -a / Math.hypot(1, a) ** 3,
  ),
  acosh: unary(
    Math.acosh,
    (a) => ((a - 1) * (a + 1)) ** -0.5,
    (a) => -a * ((a - 1) * (a + 1)) ** -1.5,
  ),
  atanh: unary(
    Math.atanh,
    (a) => 1 / ((1 - a) * (1 + a)),
    (a) => (2 * a) / ((1 - a) * (1 + a)) ** 2,
  ),
  sigmoid: unary(sigmoid, sigmoidSlope, (a) => -sigmoidSlope(a) * Math.tanh(a / 2)),
  softplus: unary(
    (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
    sigmoid,
    sigmoidSlope,
  ),
  erf: unary(error.erf, error.erfSlope, (a) => chain(-2 * a, error.erfSlope(a))),
  erfc: unary(
    error.erfc,
    (a) => -error.erfSlope(a),
    (a) => chain(2 * a, error.erfSlope(a)),
  ),
  erfcx: unary(
    error.erfcx,
    (a, _b, y) => error.erfcxSlope(a, y),
    (a, _b, y) => error.erfcxCurvature(a, y),
  ),
  lgamma: unary(lgamma, digamma, trigamma),
  normalCdf: unary(error.normalCdf, error.normalDensity, (a) => chain(-a, error.normalDensity(a))),
  logNormalCdf: unary(error.logNormalCdf, error.logNormalCdfSlope, error.logNormalCdfCurvature),
  sign: unaryRule(Math.sign),
  floor: unaryRule(Math.floor),
  ceil: unaryRule(Math.ceil),
  round: unaryRule(Math.round),
  trunc: unaryRule(Math.trunc),
  // The rest are parts of other operations.
  copy: unaryRule((a) => a, [one]),
  /** The square root but at −0 and −∞. */
  halfPower: unary(
    (a) => (a === -Infinity ? Infinity : Math.sqrt(a) + 0),
    rootSlope,
    rootCurvature,
  ),
  /** The square root in a norm. At zero it has no derivative, and zero is a subgradient. */
  root: unary(
    Math.sqrt,
    (a, b, y) => y && rootSlope(a, b, y),
    (a, b, y) => y && rootCurvature(a, b, y),
  ),
  /** A scale and a shift that cancel in the end, and so need no derivative. */
  binade: unaryRule(binade),
  finitePart: unaryRule((a) => (Number.isFinite(a) ? a : 0)),
} satisfies Record<string, Rule>;

export const BINARY = {
  add: binaryRule((a, b) => a + b, [one, one]),
  sub: binaryRule((a, b) => a - b, [one, minusOne]),
  mul: binaryRule((a, b) => a * b, [(_a, b) => b, (a) => a], [undefined, one]),
  div: binaryRule(
    (a, b) => a / b,
    [(_a, b) => 1 / b, (_a, b, y) => -y / b],
    [undefined, (_a, b) => -1 / (b * b), (_a, b, y) => (2 * y) / (b * b)],
  ),
  pow: binaryRule(
    Math.pow,
    [(a, b) => timesPower(b, a, b - 1), (a, _b, y) => y && y * Math.log(a)],
    [
      (a, b) => timesPower(b * (b - 1), a, b - 2),
      (a, b) => (a === 0 && b > 1 ? 0 : a ** (b - 1) * (1 + b * Math.log(a))),
      (a, _b, y) => y && y * Math.log(a) ** 2,
    ],
  ),
  atan2: binaryRule(
    Math.atan2,
    [(a, b) => b / (a * a + b * b), (a, b) => -a / (a * a + b * b)],
    [
      (a, b) => (-2 * a * b) / (a * a + b * b) ** 2,
      (a, b) => ((a - b) * (a + b)) / (a * a + b * b) ** 2,
      (a, b) => (2 * a * b) / (a * a + b * b) ** 2,
    ],
  ),
  // At the origin it has no derivative. Zero is a subgradient, as for abs.
  hypot: binaryRule(
    (a, b) => Math.hypot(a, b),
    [(a, _b, y) => y && a / y, (_a, b, y) => y && b / y],
    [
      (_a, b, y) => y && (b / y) ** 2 / y,
      (a, b, y) => y && (-(a / y) * (b / y)) / y,
      (a, _b, y) => y && (a / y) ** 2 / y,
    ],
  ),
  // A tie goes to the first operand.
  min: binaryRule(Math.min, [(a, b) => Number(a <= b), (a, b) => Number(b < a)]),
  max: binaryRule(Math.max, [(a, b) => Number(b <= a), (a, b) => Number(a < b)]),
  lt: binaryRule((a, b) => Number(a < b)),
  le: binaryRule((a, b) => Number(a <= b)),
  eq: binaryRule((a, b) => Number(a === b)),
  /** b where a is not zero, and zero elsewhere: half of `where`. */
  keep: binaryRule((a, b) => (a === 0 ? 0 : b), [undefined, (a) => Number(a !== 0)]),
} satisfies Record<string, Rule>;

/** aᵖ for a small whole p, by products of any kind of number. */
export function byProducts<T>(a: T, p: number, times: (u: T, v: T) => T): T {
  if (p === 1) return a;
  const half = byProducts(a, p >> 1, times);
  return p % 2 ? times(times(half, half), a) : times(half, half);
}

function wholePower(a: number, p: number): number {
  return byProducts(p < 0 ? 1 / a : a, Math.abs(p), (u, v) => u * v);
}

/** By exponent. In SIMD these are products, which are far faster than a general power. */
export const WHOLE_POWERS: ReadonlyMap<number, Rule> = new Map(
  [-8, -7, -6, -5, -4, -3, -2, -1, 3, 4, 5, 6, 7, 8].map((p) => [
    p,
    unary(
      (a) => a ** p,
      (a) => p * wholePower(a, p - 1),
      (a) => p * (p - 1) * wholePower(a, p - 2),
    ),
  ]),
);

/**
 * The product in the chain rule. A zero factor wins over NaN and Infinity, so that a constant or
 * an untaken branch cannot spoil a derivative.
 */
export function chain(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}
