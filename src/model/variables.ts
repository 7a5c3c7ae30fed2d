import { Layout, nameOf, sizeOf, structureOf, type Structure } from '../manifolds/layout.js';
import type { Manifold } from '../minimize/manifold.js';
import { checkedLater, checkOptions, describe, type Checks } from '../support/options.js';
import { entriesOf, isArrayLike } from '../support/vectors.js';
import {
  readLimit,
  readReplacement,
  readTable,
  type Limit,
  type RowsInput,
  type Table,
  type TableInput,
} from './table.js';

/** The options of `variables`. */
export interface VariablesOptions {
  /** Default −Infinity. */
  lower?: Limit;
  /** Default Infinity. */
  upper?: Limit;
  /** The rows that keep their starts. */
  fixed?: ArrayLike<number>;
  /** The set that each row stays on. */
  manifold?: Manifold;
}

const CHECKS: Checks<VariablesOptions> = {
  lower: checkedLater,
  upper: checkedLater,
  fixed: checkedLater,
  manifold: checkedLater,
};

/** Checks and copies a list of a group's rows. */
export function readIndices(given: ArrayLike<unknown>, count: number, name: string): Int32Array {
  const indices = new Int32Array(given.length);
  for (let k = 0; k < indices.length; k++) {
    const index = given[k];
    if (
      typeof index === 'number' &&
      (indices[k] = index) === indices[k] &&
      index >= 0 &&
      index < count
    ) {
      continue;
    }
    throw new RangeError(
      `The index in row ${k} of ${name} must be an integer from 0 to ${count - 1}, but it is ${describe(index)}.`,
    );
  }
  return indices;
}

/** Which row of a group each block takes. It comes from `group.at`. */
export class Selection {
  /** Keeps other objects from passing for one. */
  declare private readonly brand: never;
  /** @internal */
  readonly group: Variables;
  /** @internal The part that uses it checks these, since it knows the argument's name. */
  readonly indices: unknown;

  /** @internal */
  constructor(group: Variables, indices: unknown) {
    this.group = group;
    if (!isArrayLike(indices)) this.indices = indices;
    else if (ArrayBuffer.isView(indices)) this.indices = (indices as Int32Array).slice();
    else this.indices = Array.from(indices);
  }
}

/** A group of variables, from `variables`. `Value` is the shape in which results give it. */
export class Variables<
  Value extends Float64Array | Float64Array[] = Float64Array | Float64Array[],
> {
  /** Only the compiler sees this. */
  declare readonly valueType?: Value;
  /** @internal */
  start: Table;
  /** @internal */
  readonly bounds: Record<'lower' | 'upper', Float64Array> | undefined;
  /** @internal */
  readonly fixed: Int32Array;
  /** @internal The manifold of one row, unless that is flat. */
  readonly structure: Structure | undefined;
  readonly #layout: Layout | undefined;

  /** @internal */
  constructor(start: unknown, options: VariablesOptions) {
    checkOptions(options, CHECKS, 'variables');
    const { lower, upper, fixed = [], manifold } = options;
    const table = (this.start = readTable(start, 'the start of variables'));
    if (table.count === 0) throw new RangeError('The start of variables must not be empty.');
    this.fixed = readIndices(entriesOf(fixed, 'fixed'), table.count, 'fixed');
    if (manifold !== undefined) {
      const structure = structureOf(manifold, 'manifold');
      const length = sizeOf(structure, 'length');
      if (length !== table.width) {
        const advice = table.isNumbers ? ' For one point, give one row: [start].' : '';
        throw new RangeError(
          `Each row of the start has length ${table.width}, but a point of ${nameOf(structure)} has length ${length}.${advice}`,
        );
      }
      const layout = new Layout(structure);
      if (layout.curved.length > 0) [this.structure, this.#layout] = [structure, layout];
    }
    if (lower !== undefined || upper !== undefined) {
      this.bounds = {
        lower: readLimit(lower ?? -Infinity, 'lower', table),
        upper: readLimit(upper ?? Infinity, 'upper', table),
      };
      this.#checkBounds(this.bounds);
    }
    this.#project(table);
  }

  /** The number of rows. */
  get length(): number {
    return this.start.count;
  }

  /** As an argument: row `indices[k]` for block k, or one row for all blocks. */
  at(indices: number | ArrayLike<number>): Selection {
    return new Selection(this, indices);
  }

  /** Gives the group a new start of the same shape, such as `result.get(group)`. Fixed rows take theirs too. */
  set(start: TableInput): this {
    this.start = this.#project(readReplacement(start, 'the new start', this.start));
    return this;
  }

  #checkBounds({ lower, upper }: Record<'lower' | 'upper', Float64Array>): void {
    const { width } = this.start;
    const curved = new Array<string | undefined>(width);
    for (const { at, geometry } of this.#layout?.curved ?? []) {
      curved.fill(geometry.name, at, at + geometry.length);
    }
    for (let k = 0; k < lower.length; k++) {
      const isEmpty = lower[k] > upper[k] || lower[k] === Infinity || upper[k] === -Infinity;
      const part = curved[k % width];
      if (!isEmpty && !(part && (lower[k] > -Infinity || upper[k] < Infinity))) continue;
      const place = `entry ${k % width} in row ${Math.floor(k / width)}`;
      throw new RangeError(
        isEmpty
          ? `No value meets the bounds of ${place}: lower is ${lower[k]} and upper is ${upper[k]}.`
          : `Bounds hold only on Euclidean parts, but ${place} is on ${part}.`,
      );
    }
  }

  #project(table: Table): Table {
    const { values, count, width } = table;
    for (const { at, geometry } of this.#layout?.curved ?? []) {
      for (let row = 0; row < count; row++) {
        const fault = geometry.project(values, row * width + at);
        if (fault) {
          throw new RangeError(
            `Row ${row} of the start cannot be projected onto ${geometry.name}: ${fault}.`,
          );
        }
      }
    }
    return table;
  }
}

/**
 * A group of variables: a number for each of many things.
 *
 * @example
 * const heights = variables([0, 0, 0], { lower: 0 });
 */
export function variables(
  start: ArrayLike<number>,
  options?: VariablesOptions,
): Variables<Float64Array>;
/** A group with a row for each of many things. */
export function variables(start: RowsInput, options?: VariablesOptions): Variables<Float64Array[]>;
export function variables(start: TableInput, options: VariablesOptions = {}): Variables {
  return new Variables(start, options);
}
