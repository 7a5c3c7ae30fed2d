import type { Workspace } from './workspace.js';
import { checkedLater, checkOptions } from '../support/options.js';
import { clear, copyNumbers, isVector, type VectorInput } from '../support/vectors.js';
import type { Point } from './point.js';

/** Limits on the variables. One number applies to all; equal limits fix a variable. */
export interface Bounds {
  /** Default −Infinity. */
  lower?: number | VectorInput;
  /** Default Infinity. */
  upper?: number | VectorInput;
}

/** Other libraries write null, or None, for no limit. So does JSON for an infinite one. */
export function refuseNull(limit: unknown, name: string, unlimited: number): void {
  if (limit === null || (Array.isArray(limit) && limit.includes(null))) {
    throw new TypeError(`${name} has null; for no limit, use ${unlimited}.`);
  }
}

function readSide(
  value: unknown,
  name: string,
  unlimited: number,
  out: Float64Array,
): Float64Array {
  refuseNull(value, name, unlimited);
  if (value === undefined || typeof value === 'number') out.fill(value ?? unlimited);
  else copyNumbers(value, name, out);
  const bad = out.findIndex((limit) => Number.isNaN(limit) || limit === -unlimited);
  if (bad < 0) return out;
  throw new RangeError(`${name}[${bad}] is ${out[bad]}; for no limit, use ${unlimited}.`);
}

/** Checks bounds, and copies them into two vectors. */
export function readBounds(
  bounds: Bounds,
  lower: Float64Array,
  upper: Float64Array,
): Record<keyof Bounds, Float64Array> {
  if (isVector(bounds)) throw new TypeError('bounds must be { lower, upper }, but it is an array.');
  checkOptions(bounds, { lower: checkedLater, upper: checkedLater }, 'bounds');
  readSide(bounds.lower, 'bounds.lower', -Infinity, lower);
  readSide(bounds.upper, 'bounds.upper', Infinity, upper);
  const i = lower.findIndex((limit, k) => limit > upper[k]);
  if (i < 0) return { lower, upper };
  throw new RangeError(
    `The bounds cross: bounds.lower[${i}] is ${lower[i]}, above bounds.upper[${i}], ${upper[i]}.`,
  );
}

/** The feasible set of a run with bounds. */
export class Box {
  static readonly VECTORS = 3;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly #projected: Float64Array;

  constructor(
    private readonly space: Workspace,
    bounds: Bounds,
  ) {
    ({ lower: this.lower, upper: this.upper } = readBounds(bounds, space.vector(), space.vector()));
    this.#projected = space.vector();
  }

  clamp(i: number, value: number): number {
    return value < this.lower[i] ? this.lower[i] : value > this.upper[i] ? this.upper[i] : value;
  }

  /** The nearest value that is `margin` inside both bounds. */
  inset(i: number, value: number, margin: number): number {
    return this.clamp(i, Math.min(Math.max(value, this.lower[i] + margin), this.upper[i] - margin));
  }

  /** Whether a bound keeps variable i from growing beyond all limits, on the side of this value. */
  limits(i: number, value: number): boolean {
    return Number.isFinite(value > 0 ? this.upper[i] : this.lower[i]);
  }

  project(x: Float64Array): void {
    for (let i = 0; i < x.length; i++) x[i] = this.clamp(i, x[i]);
  }

  /** Whether variable i is fixed, or at a bound that its gradient presses it against. */
  holds({ x, gradient }: Point, i: number): boolean {
    const atLower = x[i] <= this.lower[i];
    const atUpper = x[i] >= this.upper[i];
    return (atLower && (atUpper || gradient[i] > 0)) || (atUpper && gradient[i] < 0);
  }

  /** The gradient with the held variables' entries set to zero. Valid until the next call. */
  projectedGradient(point: Point): Float64Array {
    const projected = this.#projected;
    clear(projected);
    for (let i = 0; i < this.space.n; i++) {
      if (!this.holds(point, i)) projected[i] = point.gradient[i];
    }
    return projected;
  }
}
