import { readBounds } from '../linalg/box.js';
import type { DomainOptions } from '../minimize/options.js';
import { Random } from '../support/random.js';
import { readPositiveInto, readVector } from '../support/vectors.js';

/** Bounds that are this many times wider than a variable's size say nothing of its scale. */
const WIDE = 100;

/** A step that leaves a manifold's domain is halved, at most so often. */
const HALVINGS = 50;

/** Where a search looks: within the bounds, or else around the start. */
export class Region {
  readonly #lower: Float64Array;
  readonly #upper: Float64Array;
  readonly #sizes: Float64Array;
  /** The distance between a variable's bounds, or else its size. A start below 1 may be small by accident. */
  readonly widths: Float64Array;
  readonly #random: Random;

  constructor(
    private readonly start: Float64Array,
    private readonly options: DomainOptions,
  ) {
    const { bounds = {}, scale, seed } = options;
    const { lower, upper } = readBounds(bounds, start.slice(), start.slice());
    this.#lower = lower;
    this.#upper = upper;
    this.#sizes = scale
      ? readPositiveInto(scale, 'scale', start.slice())
      : start.map((entry) => Math.abs(entry) || 1);
    this.widths = this.#sizes.map((size, i) =>
      this.isBounded(i) ? upper[i] - lower[i] : Math.max(size, scale ? 0 : 1),
    );
    this.#random = new Random(seed);
  }

  isBounded(i: number): boolean {
    return this.#upper[i] - this.#lower[i] < Infinity;
  }

  /** Uniform on (0, 1). */
  chance(): number {
    return Math.abs(this.#random.uniform());
  }

  /** @param bias Above 1, favours the first entries. */
  anyOf<Entry>(list: readonly Entry[], bias = 1): Entry {
    return list[Math.floor(list.length * this.chance() ** bias)];
  }

  /** The value a share of the way between a variable's bounds. Without two, that of Cauchy's distribution about the start. */
  along(i: number, share: number, sizes: Float64Array = this.widths): number {
    return this.isBounded(i)
      ? this.#lower[i] + share * this.widths[i]
      : this.start[i] + sizes[i] * Math.tan(Math.PI * (share - 0.5));
  }

  anywhere(from: Float64Array): Float64Array {
    const sizes = this.chance() < 1 / 2 ? this.#sizes : this.widths;
    return this.reach(from, (i) => this.along(i, this.chance(), sizes));
  }

  /** A point some way from another, in one variable or in all. The way is of any order down to `least`, and mostly long. */
  near(from: Float64Array, least: number): Float64Array {
    const size = least ** (this.chance() ** 3);
    const only = this.chance() < 1 / 3 ? Math.floor(this.chance() * from.length) : -1;
    // The bounds may be far wider than the scale that matters.
    const units = this.chance() < 1 / 2 ? from : this.widths;
    return this.reach(
      from,
      (i) => from[i] + (only < 0 || only === i ? size * units[i] * this.#random.uniform() : 0),
    );
  }

  /**
   * The point with these entries, reflected in the bounds. On a manifold it is the end of a tangent
   * step towards that, which keeps to the component of the start, as a rotation must.
   */
  reach(from: Float64Array, entryOf: (i: number) => number): Float64Array {
    const target = from.map((present, i) => {
      const entry = entryOf(i);
      const inside = Math.max(this.#lower[i], Math.min(entry, this.#upper[i]));
      return Number.isFinite(entry) ? inside + (inside - entry) : present;
    });
    const { manifold } = this.options;
    if (!manifold) return target;
    const way = target.map((entry, i) => entry - from[i]);
    const step = readVector(manifold.toTangent(from.slice(), way), 'manifold.toTangent');
    for (let k = 0; k < HALVINGS; k++) {
      try {
        return readVector(manifold.project(from.map((entry, i) => entry + step[i] / 2 ** k)), '');
      } catch {
        // There is no nearest point that far out, as for a matrix that is not positive definite.
      }
    }
    return from;
  }

  /** The typical size of each variable near a point. */
  scaleAt(x: Float64Array): Float64Array {
    return this.widths.map(
      (width, i) => Math.min(width, WIDE * Math.max(this.#sizes[i], Math.abs(x[i]))) || 1,
    );
  }

  /** For any point, the most by which a variable differs from x, as a share of its size. */
  distanceFrom(x: Float64Array): (other: Float64Array) => number {
    const scale = this.scaleAt(x);
    return (other) => {
      let most = 0;
      for (let i = 0; i < x.length; i++) {
        most = Math.max(most, Math.abs(other[i] - x[i]) / scale[i]);
      }
      return most;
    };
  }
}
