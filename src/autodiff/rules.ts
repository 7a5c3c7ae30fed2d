/** A partial derivative at the operands a and b, where the result is y. */
export type Partial = (a: number, b: number, y: number) => number;

/** An operation on one or two numbers. A derivative that is left out is zero. */
export interface Rule {
  /** Tells rules apart in the keys of fused programs. */
  readonly id: number;
  readonly value: (a: number, b: number) => number;
  /** ∂/∂a and ∂/∂b. */
  readonly first: readonly (Partial | undefined)[];
  /** ∂²/∂a², ∂²/∂a∂b and ∂²/∂b². */
  readonly second: readonly (Partial | undefined)[];
}

let rulesMade = 0;

export function rule(
  value: Rule['value'],
  first: Rule['first'] = [],
  second: Rule['second'] = [],
): Rule {
  return { id: rulesMade++, value, first, second };
}

function unary(value: (a: number) => number, first: Partial, second: Partial): Rule {
  return rule(value, [first], [second]);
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

export const UNARY = {
  neg: rule((a) => -a, [minusOne]),
  square: unary(
    (a) => a * a,
    (a) => 2 * a,
    () => 2,
  ),
  abs: rule(Math.abs, [Math.sign]),
  sqrt: unary(
    Math.sqrt,
    (_a, _b, y) => 0.5 / y,
    (a, _b, y) => -0.25 / (a * y),
  ),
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
  sign: rule(Math.sign),
  floor: rule(Math.floor),
  ceil: rule(Math.ceil),
  round: rule(Math.round),
  trunc: rule(Math.trunc),
} satisfies Record<string, Rule>;

export const BINARY = {
  add: rule((a, b) => a + b, [one, one]),
  sub: rule((a, b) => a - b, [one, minusOne]),
  mul: rule((a, b) => a * b, [(_a, b) => b, (a) => a], [undefined, one]),
  div: rule(
    (a, b) => a / b,
    [(_a, b) => 1 / b, (_a, b, y) => -y / b],
    [undefined, (_a, b) => -1 / (b * b), (_a, b, y) => (2 * y) / (b * b)],
  ),
  pow: rule(
    Math.pow,
    [(a, b) => timesPower(b, a, b - 1), (a, _b, y) => y && y * Math.log(a)],
    [
      (a, b) => timesPower(b * (b - 1), a, b - 2),
      (a, b) => (a === 0 && b > 1 ? 0 : a ** (b - 1) * (1 + b * Math.log(a))),
      (a, _b, y) => y && y * Math.log(a) ** 2,
    ],
  ),
  atan2: rule(
    Math.atan2,
    [(a, b) => b / (a * a + b * b), (a, b) => -a / (a * a + b * b)],
    [
      (a, b) => (-2 * a * b) / (a * a + b * b) ** 2,
      (a, b) => ((a - b) * (a + b)) / (a * a + b * b) ** 2,
      (a, b) => (2 * a * b) / (a * a + b * b) ** 2,
    ],
  ),
  // At the origin it has no derivative. Zero is a subgradient, as for abs.
  hypot: rule(
    (a, b) => Math.hypot(a, b),
    [(a, _b, y) => y && a / y, (_a, b, y) => y && b / y],
    [
      (_a, b, y) => y && (b / y) ** 2 / y,
      (a, b, y) => y && (-(a / y) * (b / y)) / y,
      (a, _b, y) => y && (a / y) ** 2 / y,
    ],
  ),
  // A tie goes to the first operand.
  min: rule(Math.min, [(a, b) => Number(a <= b), (a, b) => Number(b < a)]),
  max: rule(Math.max, [(a, b) => Number(b <= a), (a, b) => Number(a < b)]),
  lt: rule((a, b) => Number(a < b)),
  le: rule((a, b) => Number(a <= b)),
  eq: rule((a, b) => Number(a === b)),
  /** b where a is not zero, and zero elsewhere: half of `where`. */
  keep: rule((a, b) => (a === 0 ? 0 : b), [undefined, (a) => Number(a !== 0)]),
} satisfies Record<string, Rule>;

/**
 * The product in the chain rule. A zero factor wins over NaN and Infinity, so that a constant or
 * an untaken branch cannot spoil a derivative.
 */
export function chain(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}
