// Small constrained problems, written as text in the variables x1, x2, …
import { concat, math, type Traced } from '../../src/autodiff/index.js';
import type { Bounds } from '../../src/linalg/box.js';
import type { Definition } from '../definition.js';
import { hockSchittkowski } from '../sources.js';

/** A problem as it is printed. */
export interface Statement {
  readonly start: readonly number[];
  readonly minimize: string;
  /** Each is `… = a`, `… >= a`, `… <= b` or `a <= … <= b`. */
  readonly subjectTo: readonly string[];
  readonly bounds?: Bounds;
}

function expression(text: string): (x: readonly Traced[]) => Traced {
  const parts = text.split(/\bx(\d+)/);
  const pieces = parts.filter((_, k) => k % 2 === 0) as unknown as TemplateStringsArray;
  const variables = parts.filter((_, k) => k % 2 === 1).map((number) => Number(number) - 1);
  return (x) => math(pieces, ...variables.map((j) => x[j]));
}

/** A relation's left side, and the limits on it. */
export function readRelation(text: string): { body: string; lower: number; upper: number } {
  const parts = text.split(/ ([<>]?=) /);
  const limit = Number(parts.at(-1));
  if (parts.length > 3) return { body: parts[2], lower: Number(parts[0]), upper: limit };
  const [body, sign] = parts;
  return {
    body,
    lower: sign === '<=' ? -Infinity : limit,
    upper: sign === '>=' ? Infinity : limit,
  };
}

/** @param name HS, the problem's number, and the suffix of any variant in CUTEst. */
export function define(
  name: string,
  { start, minimize, subjectTo, bounds }: Statement,
): Definition {
  const number = parseInt(name.slice(2));
  return {
    source: hockSchittkowski(number),
    build() {
      const relations = subjectTo.map(readRelation);
      const [objective, bodies] = [
        expression(minimize),
        relations.map(({ body }) => expression(body)),
      ];
      return {
        start,
        objective: (x) => objective([...x]),
        constraints: {
          values(x) {
            const variables = [...x];
            return concat(...bodies.map((body) => body(variables)));
          },
          lower: relations.map(({ lower }) => lower),
          upper: relations.map(({ upper }) => upper),
        },
        ...(bounds && { bounds }),
      };
    },
  };
}

/** The sum of terms for i = 1 … count. */
export function sumOf(count: number, term: (i: number) => string): string {
  return `(${Array.from({ length: count }, (_, k) => term(k + 1)).join(' + ')})`;
}

/** Σ coefficientsₖ·x(first + k), without its zero terms. */
export function linear(coefficients: readonly number[], first: number = 1): string {
  const terms = coefficients.flatMap((entry, k) => (entry ? [`${entry} * x${first + k}`] : []));
  return `(${terms.join(' + ')})`;
}

export function repeat(count: number, value: number): number[] {
  return new Array<number>(count).fill(value);
}
