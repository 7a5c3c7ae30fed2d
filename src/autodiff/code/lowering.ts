import { BINARY, UNARY, type Rule } from '../rules.js';
import type { Builder, Term } from './program.js';

/** A rule applied to terms: its value, and its partials in the order of `Rule`. */
export interface Lowered {
  readonly value: Term;
  readonly first?: readonly (Term | undefined)[];
  readonly second?: readonly (Term | undefined)[];
}

type Lowering = (builder: Builder, a: Term, b: Term) => Lowered;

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
  [
    UNARY.sqrt,
    (p, a) => {
      const value = p.apply('sqrt', a);
      const slope = p.apply('div', p.constant(0.5), value);
      return {
        value,
        first: [slope],
        second: [p.apply('div', p.apply('mul', p.constant(-0.5), slope), a)],
      };
    },
  ],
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
]);

export function lower(builder: Builder, rule: Rule, a: Term, b: Term | undefined): Lowered {
  const inline = INLINE.get(rule);
  if (inline) return inline(builder, a, b ?? a);
  const value = b ? builder.call(rule.value, a, b) : builder.call(rule.value, a);
  const calls = (partials: Rule['first']): (Term | undefined)[] =>
    partials.map((partial) => partial && builder.call(partial, a, b ?? a, value));
  return { value, first: calls(rule.first), second: calls(rule.second) };
}
