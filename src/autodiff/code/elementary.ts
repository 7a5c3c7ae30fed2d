// Elementary functions in SIMD instructions, to about one unit in the last place. Each reduces its
// argument as Cody and Waite do and sums a Taylor series, with exact sums and products (Dekker)
// where rounding would show. See Muller, Elementary Functions, chapters 3 and 11.
import { BINARY } from '../rules.js';
import type { Assembler, Pair, PairOrNumber } from './assembler.js';
import type { Callee } from './program.js';

/** A value, with a mask of the lanes in which it can be trusted, if there may be others. */
interface Attempt {
  readonly value: Pair;
  readonly isValid?: Pair;
}

/** A number in two parts, of which the second is far smaller. */
type Split = readonly [high: Pair, low: Pair];

/** Adding this rounds a number to an integer, and leaves that in the low bits of the sum. */
const ROUNDER = 1.5 * 2 ** 52;
const EXPONENT_BIAS = 1023;
const LEAST_NORMAL = 2 ** -1022;

// All parts but the last are short, so that their multiples are exact.
const LN2 = [0.6931471803691238, 1.9082149292705877e-10];
const HALF_PI = [
  1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32,
];

/** The polynomial through (eʳ − 1 − r)/r² at ten Chebyshev points of |r| ≤ ½·ln 2. It saves two terms of the series. */
const EXP_TAIL = [
  0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062,
  0.0013888888917213717, 0.00019841269863053618, 2.4801521295954376e-5, 2.7557268459997064e-6,
  2.7620088445409746e-7, 2.510038549551032e-8,
];

function terms(count: number, term: (k: number) => number): number[] {
  return Array.from({ length: count }, (_, k) => term(k));
}

function factorial(k: number): number {
  return k < 2 ? 1 : k * factorial(k - 1);
}

/** Horner's scheme in x², on pairs of terms, which halves its chain of dependent operations. */
function polynomial(code: Assembler, x: Pair, coefficients: readonly number[]): Pair {
  const halved = coefficients.flatMap((even, k): PairOrNumber | [] => {
    if (k % 2) return [];
    return k + 1 < coefficients.length ? code.add(code.mul(x, coefficients[k + 1]), even) : even;
  });
  return halved.reduceRight((sum, term) => code.add(code.mul(sum, square(code, x)), term)) as Pair;
}

function square(code: Assembler, x: Pair): Pair {
  return code.shared('square', x, () => code.mul(x, x));
}

/** a + b exactly, where a is zero or no smaller than b. */
function orderedSum(code: Assembler, a: Pair, b: Pair): Split {
  const sum = code.add(a, b);
  return [sum, code.sub(b, code.sub(sum, a))];
}

/** a + b exactly. */
function exactSum(code: Assembler, a: Pair, b: PairOrNumber): Split {
  const sum = code.add(a, b);
  const fromB = code.sub(sum, a);
  return [sum, code.add(code.sub(a, code.sub(sum, fromB)), code.sub(b, fromB))];
}

function leadingBits(code: Assembler, x: Pair, count: number): Pair {
  return code.shift(code.shift(x, count - 53), 53 - count);
}

function signBit(code: Assembler, x: Pair): Pair {
  return code.apply('and', x, -0);
}

/** x as k·ln 2 + high + low. The low bits of `exponent` hold k + bias. */
function reduceByLn2(code: Assembler, x: Pair, bias: number): [exponent: Pair, ...Split] {
  const exponent = code.add(code.mul(x, Math.LOG2E), ROUNDER + bias);
  const k = code.sub(exponent, ROUNDER + bias);
  return [exponent, code.sub(x, code.mul(k, LN2[0])), code.mul(k, -LN2[1])];
}

/** eʳ − 1 − r, for |r| ≤ ½·ln 2. */
function expTail(code: Assembler, r: Pair, coefficients: readonly number[] = EXP_TAIL): Pair {
  return code.mul(square(code, r), polynomial(code, r, coefficients));
}

function exp(code: Assembler, x: Pair, correction?: Pair): Attempt {
  const clamped = code.apply('atMost', code.apply('atLeast', x, -746), 710);
  const [exponent, high, low] = reduceByLn2(code, clamped, 2 * EXPONENT_BIAS);
  const r = code.add(high, correction ? code.add(low, correction) : low);
  const reduced = code.add(code.add(expTail(code, r), r), 1);
  // Scaling in two halves overflows and underflows just where it should.
  const half = code.shift(exponent, -1);
  const rest = code.apply('subBits', exponent, half);
  return { value: code.mul(code.mul(reduced, code.shift(half, 52)), code.shift(rest, 52)) };
}

/** A positive normal x as 2ᵏ·m, with m from √½ to √2. */
function decompose(code: Assembler, x: Pair): { k: Pair; m: Pair; isValid: Pair } {
  const raised = code.apply('addBits', x, 1);
  const exponent = code.shift(code.apply('subBits', raised, Math.SQRT1_2), -52);
  return {
    k: code.sub(code.apply('or', exponent, 2 ** 52), 2 ** 52 + EXPONENT_BIAS),
    m: code.apply('subBits', raised, code.shift(exponent, 52)),
    isValid: code.apply('and', code.apply('le', LEAST_NORMAL, x), code.apply('lt', x, Infinity)),
  };
}

/** ln m = 2·atanh s, where s = (m − 1)/(m + 1). */
function log(code: Assembler, x: Pair, correction?: Pair): Attempt {
  const { k, m, isValid } = decompose(code, x);
  const f = code.sub(m, 1);
  const s = code.div(f, code.add(m, 1));
  const series = terms(10, (j) => 2 / (2 * j + 3));
  const tail = code.mul(square(code, s), polynomial(code, square(code, s), series));
  // 2s = f − s·f = f − f²/2 + s·f²/2, which leaves the rounding of s in a small term.
  const halfSquare = code.mul(square(code, f), 0.5);
  const low = correction ? code.add(code.mul(k, LN2[1]), correction) : code.mul(k, LN2[1]);
  const small = code.add(code.mul(s, code.add(halfSquare, tail)), low);
  const value = code.add(code.mul(k, LN2[0]), code.add(f, code.sub(small, halfSquare)));
  return { value, isValid };
}

function log1p(code: Assembler, x: Pair): Attempt {
  const [sum, error] = exactSum(code, x, 1);
  const { value, isValid } = log(code, sum, code.div(error, sum));
  return { value: code.apply('or', value, signBit(code, x)), isValid: isValid! };
}

/** ln x to 64 bits, as a power needs. The high part has 26. */
function longLog(code: Assembler, x: Pair): { parts: Split; isValid: Pair } {
  const { k, m, isValid } = decompose(code, x);
  const [f, d] = [code.sub(m, 1), code.add(m, 1)];
  const s = code.div(f, d);
  // With so few bits, its square and its cube are exact.
  const short = leadingBits(code, s, 17);
  const dHigh = leadingBits(code, d, 26);
  const dLow = code.sub(m, code.sub(dHigh, 1));
  const remainder = code.sub(code.sub(f, code.mul(short, dHigh)), code.mul(short, dLow));
  // atanh s − atanh short = atanh w.
  const w = code.div(remainder, code.sub(d, code.mul(f, short)));
  const z = square(code, short);
  const cube = code.mul(z, short);
  const third = leadingBits(code, code.mul(cube, 1 / 3), 50);
  const cubes = code.add(code.sub(cube, code.mul(third, 3)), code.mul(square(code, w), w));
  const series = terms(12, (j) => 1 / (2 * j + 5));
  const tail = code.mul(code.mul(cube, z), polynomial(code, z, series));
  const [half, halfError] = orderedSum(code, short, third);
  const halfLow = code.add(tail, code.add(w, code.add(halfError, code.mul(cubes, 1 / 3))));
  const [rough, error] = orderedSum(code, code.mul(k, LN2[0]), code.add(half, half));
  const rest = code.add(code.add(halfLow, halfLow), code.add(error, code.mul(k, LN2[1])));
  const [whole, wholeError] = orderedSum(code, rough, rest);
  const high = leadingBits(code, whole, 26);
  return { parts: [high, code.add(code.sub(whole, high), wholeError)], isValid };
}

function pow(code: Assembler, x: Pair, y: Pair): Attempt {
  const { parts, isValid } = code.shared('longLog', x, () => longLog(code, x));
  const yHigh = leadingBits(code, y, 26);
  const product = code.mul(yHigh, parts[0]);
  const correction = code.add(code.mul(code.sub(y, yHigh), parts[0]), code.mul(y, parts[1]));
  return {
    value: exp(code, product, correction).value,
    isValid: code.apply('and', isValid, code.apply('lt', code.apply('abs', correction), 1e-3)),
  };
}

/** (e²ˣ − 1)/(e²ˣ + 1), with both terms in two parts. */
function tanh(code: Assembler, x: Pair): Attempt {
  const size = code.apply('atMost', code.apply('abs', x), 20);
  const [exponent, high, low] = reduceByLn2(code, code.add(size, size), EXPONENT_BIAS);
  const scale = code.shift(exponent, 52);
  const series = terms(12, (k) => 1 / factorial(k + 2));
  const tail = code.add(expTail(code, code.add(high, low), series), low);
  const [rough, error] = orderedSum(code, code.sub(scale, 1), code.mul(scale, high));
  const [top, topLow] = orderedSum(code, rough, code.add(error, code.mul(scale, tail)));
  const [bottom, bottomError] = exactSum(code, top, 2);
  const ratio = leadingBits(code, code.div(top, bottom), 26);
  const bottomHigh = leadingBits(code, bottom, 26);
  const bottomLow = code.add(code.sub(bottom, bottomHigh), code.add(bottomError, topLow));
  const remainder = code.sub(top, code.mul(ratio, bottomHigh));
  const excess = code.add(remainder, code.sub(topLow, code.mul(ratio, bottomLow)));
  return { value: code.apply('or', code.add(ratio, code.div(excess, bottom)), signBit(code, x)) };
}

/** The sine and cosine of what |x| has over a multiple of π/2. That multiple is in the low bits of `quadrant`. */
function reduceAngle(
  code: Assembler,
  x: Pair,
): Record<'quadrant' | 'sin' | 'cos' | 'isValid', Pair> {
  const size = code.apply('abs', x);
  const quadrant = code.add(code.mul(size, 2 / Math.PI), ROUNDER);
  const multiple = code.sub(quadrant, ROUNDER);
  const [first, second, third, fourth] = HALF_PI.map((part) => code.mul(multiple, -part));
  const [rough, roughError] = exactSum(code, code.add(size, first), second);
  const [r, error] = exactSum(code, rough, third);
  const low = code.add(code.add(roughError, error), fourth);
  const z = square(code, r);
  const halfZ = code.mul(z, 0.5);
  const flat = code.sub(1, halfZ);
  const odd = terms(8, (k) => -((-1) ** k) / factorial(2 * k + 3));
  const even = terms(7, (k) => (-1) ** k / factorial(2 * k + 4));
  const sinTail = code.add(code.mul(code.mul(r, z), polynomial(code, z, odd)), code.mul(low, flat));
  const cosTail = code.sub(code.mul(square(code, z), polynomial(code, z, even)), code.mul(r, low));
  return {
    quadrant,
    sin: code.add(r, sinTail),
    cos: code.add(flat, code.add(code.sub(code.sub(1, flat), halfZ), cosTail)),
    isValid: code.apply('lt', size, 2 ** 20),
  };
}

/** The sine of |x| + turns·π/2. */
function turnedSine(code: Assembler, x: Pair, turns: number): Required<Attempt> {
  const { quadrant, sin, cos, isValid } = code.shared('angle', x, () => reduceAngle(code, x));
  const turned = code.add(quadrant, turns);
  const isOdd = code.apply('subBits', 0, code.apply('and', turned, Number.MIN_VALUE));
  const sign = code.shift(code.shift(turned, -1), 63);
  return { value: code.apply('xor', code.apply('select', cos, sin, isOdd), sign), isValid };
}

function sin(code: Assembler, x: Pair): Attempt {
  const { value, isValid } = turnedSine(code, x, 0);
  return { value: code.apply('xor', value, signBit(code, x)), isValid };
}

function hypot(code: Assembler, a: Pair, b: Pair): Attempt {
  const sum = code.add(square(code, a), square(code, b));
  const isInRange = code.apply(
    'and',
    code.apply('lt', 1e-290, sum),
    code.apply('lt', sum, Infinity),
  );
  const areZero = code.apply('and', code.apply('eq', a, 0), code.apply('eq', b, 0));
  return { value: code.apply('sqrt', sum), isValid: code.apply('or', isInRange, areZero) };
}

const ELEMENTARY = new Map<Callee, (code: Assembler, ...operands: Pair[]) => Attempt>([
  [Math.exp, exp],
  [Math.log, log],
  [Math.log1p, log1p],
  [Math.pow, pow],
  [Math.tanh, tanh],
  [Math.sin, sin],
  [Math.cos, (code, x) => turnedSine(code, x, 1)],
  [BINARY.hypot.value, hypot],
]);

export function isElementary(callee: Callee): boolean {
  return ELEMENTARY.has(callee);
}

/**
 * Calls of one function, with a list of operands each: in SIMD instructions as far as they reach,
 * and in JavaScript beyond. No branch comes between them, so the processor can overlap them.
 */
export function emitCalls(code: Assembler, callee: Callee, calls: Pair[][], lanes: 1 | 2): Pair[] {
  const inline = ELEMENTARY.get(callee);
  if (!inline) return calls.map((operands) => code.call(callee, operands, lanes));
  const attempts = calls.map((operands) => inline(code, ...operands));
  const masks = attempts.flatMap(({ isValid }) => isValid ?? []);
  if (masks.length > 0) {
    const allValid = masks.reduce((a, b) => code.apply('and', a, b));
    code.push(allValid).plain('allTrue').plain('i32IsZero').plain('if');
    attempts.forEach(({ value }, k) => {
      code
        .push(code.apply('select', value, code.call(callee, calls[k], lanes), masks[k]))
        .pop(value);
    });
    code.plain('end');
  }
  return attempts.map(({ value }) => value);
}
