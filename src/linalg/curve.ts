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
}
