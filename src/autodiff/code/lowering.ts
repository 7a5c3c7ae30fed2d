import { BINARY, byProducts, UNARY, WHOLE_POWERS, type Rule } from '../rules.js';
import type { Builder, Term } from './program.js';

/** A rule applied to terms: its value, and its partials in the order of `Rule`. */
export interface Lowered {
  readonly value: Term;
  readonly first?: readonly (Term | undefined)[];
  readonly second?: readonly (Term | undefined)[];
}

type Lowering = (builder: Builder, a: Term, b: Term) => Lowered;

function squareRoot(
  p: Builder,
  a: Term,
  value: Term,
): { value: Term; first: Term[]; second: Term[] } {
  const slope = p.apply('div', p.constant(0.5), value);
  const bend = p.apply('div', p.apply('mul', p.constant(-0.5), slope), a);
  return { value, first: [slope], second: [bend] };
}

/** Each derivative is a product of its own, which overflows only if it must. */
function wholePower(p: Builder, a: Term, exponent: number): Lowered {
  const times = (u: Term, v: Term): Term => p.apply('mul', u, v);
  const inverse = (term: Term): Term => p.apply('div', p.constant(1), term);
  const to = (k: number): Term => byProducts(k < 0 ? inverse(a) : a, Math.abs(k), times);
  return {
    value: exponent < 0 ? inverse(to(-exponent)) : to(exponent),
    first: [times(p.constant(exponent), to(exponent - 1))],
    second: [times(p.constant(exponent * (exponent - 1)), to(exponent - 2))],
  };
}

/** σ(a) and its slope, from one exponential that cannot overflow: `small`, which is exp(−|a|). */
function logistic(p: Builder, a: Term): Record<'small' | 'value' | 'slope', Term> {
  const small = p.call(Math.exp, p.apply('neg', p.apply('abs', a)));
  const upper = p.apply('div', p.constant(1), p.apply('add', p.constant(1), small));
  const top = p.apply('max', small, p.apply('le', p.constant(0), a));
  return {
    small,
    value: p.apply('mul', top, upper),
    slope: p.apply('mul', p.apply('mul', small, upper), upper),
  };
}

/** Rules that can be written in SIMD instructions, or that can share a call with their partials. */
const INLINE = new Map<Rule, Lowering>([
  [
    BINARY.add,
    (p, a, b) => ({ value: p.apply('add', a, b), first: [p.constant(1), p.constant(1)] }),
  ],
  [
    BINARY.sub,
    (p, a, b) => ({ value: p.apply('sub', a, b), first: [p.constant(1), p.constant(-1)] }),
  ],
  [
    BINARY.mul,
    (p, a, b) => ({
      value: p.apply('mul', a, b),
      first: [b, a],
      second: [undefined, p.constant(1)],
    }),
  ],
  [
    BINARY.div,
    (p, a, b) => {
      const value = p.apply('div', a, b);
      const inverse = p.apply('div', p.constant(1), b);
      const negated = p.apply('neg', inverse);
      const slope = p.apply('mul', value, negated);
      const bend = p.apply('mul', slope, p.apply('add', negated, negated));
      return {
        value,
        first: [inverse, slope],
        second: [undefined, p.apply('mul', inverse, negated), bend],
      };
    },
  ],
  [
    BINARY.min,
    (p, a, b) => ({
      value: p.apply('min', a, b),
      first: [p.apply('le', a, b), p.apply('lt', b, a)],
    }),
  ],
  [
    BINARY.max,
    (p, a, b) => ({
      value: p.apply('max', a, b),
      first: [p.apply('le', b, a), p.apply('lt', a, b)],
    }),
  ],
  [BINARY.lt, (p, a, b) => ({ value: p.apply('lt', a, b) })],
  [BINARY.le, (p, a, b) => ({ value: p.apply('le', a, b) })],
  [BINARY.eq, (p, a, b) => ({ value: p.apply('eq', a, b) })],
  [
    BINARY.keep,
    (p, a, b) => ({
      value: p.apply('keep', a, b),
      first: [undefined, p.apply('keep', a, p.constant(1))],
    }),
  ],
  [UNARY.neg, (p, a) => ({ value: p.apply('neg', a), first: [p.constant(-1)] })],
  [
    UNARY.square,
    (p, a) => ({
      value: p.apply('mul', a, a),
      first: [p.apply('add', a, a)],
      second: [p.constant(2)],
    }),
  ],
  [
    UNARY.abs,
    (p, a) => {
      const zero = p.constant(0);
      return {
        value: p.apply('abs', a),
        first: [p.apply('sub', p.apply('lt', zero, a), p.apply('lt', a, zero))],
      };
    },
  ],
  [UNARY.sqrt, (p, a) => squareRoot(p, a, p.apply('sqrt', a))],
  [
    UNARY.halfPower,
    (p, a) => {
      const atEnd = p.apply('keep', p.apply('eq', a, p.constant(-Infinity)), p.constant(Infinity));
      const base = p.apply('add', p.apply('keep', p.apply('eq', atEnd, p.constant(0)), a), atEnd);
      return squareRoot(p, a, p.apply('sqrt', base));
    },
  ],
  [
    UNARY.root,
    (p, a) => {
      const { value, first, second } = squareRoot(p, a, p.apply('sqrt', a));
      return {
        value,
        first: [p.apply('keep', value, first[0])],
        second: [p.apply('keep', value, second[0])],
      };
    },
  ],
  [UNARY.copy, (p, a) => ({ value: a, first: [p.constant(1)] })],
  [UNARY.binade, (p, a) => ({ value: p.apply('binade', a) })],
  [
    UNARY.finitePart,
    (p, a) => ({
      value: p.apply('keep', p.apply('lt', p.apply('abs', a), p.constant(Infinity)), a),
    }),
  ],
  ...[...WHOLE_POWERS].map(([exponent, rule]): [Rule, Lowering] => [
    rule,
    (p, a) => wholePower(p, a, exponent),
  ]),
  [
    UNARY.exp,
    (p, a) => {
      const value = p.call(Math.exp, a);
      return { value, first: [value], second: [value] };
    },
  ],
  [
    UNARY.log,
    (p, a) => {
      const slope = p.apply('div', p.constant(1), a);
      return {
        value: p.call(Math.log, a),
        first: [slope],
        second: [p.apply('neg', p.apply('mul', slope, slope))],
      };
    },
  ],
  [
    UNARY.sin,
    (p, a) => {
      const value = p.call(Math.sin, a);
      return { value, first: [p.call(Math.cos, a)], second: [p.apply('neg', value)] };
    },
  ],
  [
    UNARY.cos,
    (p, a) => {
      const value = p.call(Math.cos, a);
      return {
        value,
        first: [p.apply('neg', p.call(Math.sin, a))],
        second: [p.apply('neg', value)],
      };
    },
  ],
  [
    UNARY.log1p,
    (p, a) => {
      const slope = p.apply('div', p.constant(1), p.apply('add', p.constant(1), a));
      return {
        value: p.call(Math.log1p, a),
        first: [slope],
        second: [p.apply('neg', p.apply('mul', slope, slope))],
      };
    },
  ],
  [
    UNARY.tanh,
    (p, a) => {
      const value = p.call(Math.tanh, a);
      const slope = p.apply('mul', p.constant(4), logistic(p, p.apply('add', a, a)).slope);
      const bend = p.apply('mul', p.apply('mul', p.constant(-2), value), slope);
      return { value, first: [slope], second: [bend] };
    },
  ],
  [
    UNARY.sigmoid,
    (p, a) => {
      const { value, slope } = logistic(p, a);
      const tilt = p.call(Math.tanh, p.apply('mul', p.constant(-0.5), a));
      return { value, first: [slope], second: [p.apply('mul', slope, tilt)] };
    },
  ],
  [
    UNARY.softplus,
    (p, a) => {
      const { small, value, slope } = logistic(p, a);
      return {
        value: p.apply('add', p.apply('max', a, p.constant(0)), p.call(Math.log1p, small)),
        first: [value],
        second: [slope],
      };
    },
  ],
  [
    BINARY.pow,
    (p, a, b) => {
      const [value, log] = [p.call(Math.pow, a, b), p.call(Math.log, a)];
      const less = p.apply('sub', b, p.constant(1));
      const lower = p.call(Math.pow, a, less);
      const lowest = p.call(Math.pow, a, p.apply('sub', b, p.constant(2)));
      const byExponent = p.apply('chain', value, log);
      const mixed = p.apply('add', p.constant(1), p.apply('mul', b, log));
      return {
        value,
        first: [p.apply('chain', b, lower), byExponent],
        second: [
          p.apply('chain', p.apply('mul', b, less), lowest),
          p.apply('chain', lower, mixed),
          p.apply('chain', byExponent, log),
        ],
      };
    },
  ],
  [
    BINARY.hypot,
    (p, a, b) => {
      const value = p.call(BINARY.hypot.value, a, b);
      const over = (top: Term): Term => p.apply('keep', value, p.apply('div', top, value));
      const [cos, sin] = [over(a), over(b)];
      const bend = (u: Term, v: Term): Term => over(p.apply('mul', u, v));
      return {
        value,
        first: [cos, sin],
        second: [bend(sin, sin), p.apply('neg', bend(cos, sin)), bend(cos, cos)],
      };
    },
  ],
]);

export function lower(builder: Builder, rule: Rule, a: Term, b: Term | undefined): Lowered {
  const inline = INLINE.get(rule);
  if (inline) return inline(builder, a, b ?? a);
  const value = b ? builder.call(rule.value, a, b) : builder.call(rule.value, a);
  const operands = [a, b ?? a, value];
  const calls = (partials: Rule['first']): (Term | undefined)[] =>
    partials.map(
      (partial) => partial && builder.call(partial, ...operands.slice(0, partial.length || 1)),
    );
  return { value, first: calls(rule.first), second: calls(rule.second) };
}
