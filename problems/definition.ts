import { math, type Operand, type Traced } from '../src/autodiff/index.js';
import type { Bounds } from '../src/linalg/box.js';

/** A problem in one of its sizes. */
export interface Instance {
  readonly start: ArrayLike<number>;
  readonly objective: (x: Traced) => Traced;
  readonly bounds?: Bounds;
  readonly constraints?: {
    readonly values: (x: Traced) => Traced;
    readonly lower: number | number[];
    readonly upper: number | number[];
  };
  /** The least value, where it is known. */
  readonly minimum?: number;
}

/** The sizes that a scalable problem takes. */
export interface Sizes {
  readonly usual: number;
  readonly least: number;
  readonly multipleOf: number;
  /** For a problem on a grid of N steps: how n follows from N, in words and as a function. */
  readonly grid?: { readonly formula: string; size(N: number): number };
}

export interface Definition {
  readonly source: string;
  /** Absent for a problem of fixed size. */
  readonly sizes?: Sizes;
  build(n: number): Instance;
}

export function fixed(
  source: string,
  start: number[],
  objective: Instance['objective'],
  more: Partial<Instance> = {},
): Definition {
  return { source, build: () => ({ start, objective, ...more }) };
}

/** @param start Every variable's start, or a function of its number (from 1) and n. */
export function scalable(
  source: string,
  { usual = 100, least = 2, multipleOf = 1 }: Partial<Sizes>,
  start: number | ((i: number, n: number) => number),
  objective: (n: number) => Instance['objective'],
): Definition {
  return {
    source,
    sizes: { usual, least, multipleOf },
    build: (n) => ({
      start: table(n, (i) => (typeof start === 'number' ? start : start(i, n))),
      objective: objective(n),
    }),
  };
}

/** The least N whose grid has n variables or more. */
export function stepsFor(n: number, size: (N: number) => number): number {
  let N = 1;
  while (size(N) < n) N++;
  return N;
}

/** A problem on a grid of N steps, from 4 on, which has `size(N)` variables. */
export function onGrid(
  source: string,
  formula: string,
  size: (N: number) => number,
  usual: number,
  build: (N: number) => Instance,
): Definition {
  return {
    source,
    sizes: { usual: size(usual), least: size(4), multipleOf: 1, grid: { formula, size } },
    build: (n) => build(stepsFor(n, size)),
  };
}

/** The values at i = 1 … n. */
export function table(n: number, entry: (i: number) => number = (i) => i): Float64Array {
  return Float64Array.from({ length: n }, (_, k) => entry(k + 1));
}

/** The sum of the squares of all the elements of all the operands. */
export function squares(...residuals: Operand[]): Traced {
  return residuals
    .map((residual) => math`sum(${residual}^2)`)
    .reduce((total, term) => total.add(term));
}

/** The vectors (x₁ … ), (x₂ … ), … whose elements run over all `count` neighbours. */
export function neighbours(x: Traced, count: number): Traced[] {
  return Array.from({ length: count }, (_, k) => x.slice(k, x.length - count + 1 + k));
}

/** The first, second, … variables of the blocks of four that start every `stride` variables. */
export function quadruples(x: Traced, stride: number): Traced[] {
  return [0, 1, 2, 3].map((k) => x.slice(k, x.length - 3 + k, stride));
}
