/** The predictors of some points: a number each, or a vector each. */
export type Predictors = Float64Array | readonly Float64Array[];

/** A model at some points, as a function of its parameters. */
export interface Curve {
  values(parameters: Float64Array, out: Float64Array): void;
  /** Writes one column per parameter. Absent if the derivatives are not known. */
  readonly partials?:
    ((parameters: Float64Array, columns: readonly Float64Array[]) => void) | undefined;
}

/** The key under which a formula gives itself as a `Curve`. Copies of this library agree on it. */
export const AS_CURVE: unique symbol = Symbol.for('trust-region.curve');

/** The key under which a formula tells a fit how it was read. */
export const READING: unique symbol = /* @__PURE__ */ Symbol.for('trust-region.reading');

export interface Reading {
  /** The formula with a left side. */
  readonly equation: string;
  /** Sentences on names that may not mean what their writer thinks. */
  readonly notes: readonly string[];
  /** Whether it uses none of its variables. */
  readonly isConstant: boolean;
  /** The same text, read with any of these names that it has as parameters. */
  naming(names: readonly string[]): Formula;
}

/** A model read from text by `formula`. */
export interface Formula {
  /** Its value at one point, for parameters by name or in the order of `parameters`. */
  (
    x: number | ArrayLike<number>,
    parameters: Readonly<Record<string, number>> | ArrayLike<number>,
  ): number;
  /** The text that it was read from. */
  readonly text: string;
  /** The names of the predictors. */
  readonly variables: readonly string[];
  /** The names of the parameters, in the order in which they first appear. */
  readonly parameters: readonly string[];
  /** @internal */
  readonly [AS_CURVE]: (x: Predictors) => Curve;
  /** @internal */
  readonly [READING]?: Reading;
}
