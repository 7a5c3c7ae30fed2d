import type { Operand, Traced } from '../autodiff/traced.js';
import { LOSS_NAMES, type LossName } from '../least-squares/loss.js';
import {
  aFunction,
  aLength,
  checkedLater,
  checkOptions,
  describe,
  oneOf,
  type Checks,
} from '../support/options.js';
import { isArrayLike, isVector } from '../support/vectors.js';
import {
  readLimit,
  readReplacement,
  readTable,
  type Limit,
  type Table,
  type TableInput,
} from './table.js';
import { traceBlock, type Trace } from './trace.js';
import { readIndices, Selection, Variables } from './variables.js';

/** A group (row k for block k), rows of one from `at`, data with a number or a row for each block, or one number for all. */
export type Argument = Variables | Selection | TableInput | number;

/** What one block computes. It gets a traced scalar for a number and a traced vector for a row, and runs once. */
export type BlockFunction = (...args: Traced[]) => Operand;

/** The options of `residuals`. */
export interface ResidualsOptions {
  /** ρ, which acts on the squared length of a whole block. Default `'linear'`: plain squares. */
  loss?: LossName;
  /** The length of a block at which a robust loss takes over. Default 1. */
  lossScale?: number;
}

/** The limits of `constraints`. Give `equals`, or either or both of the others. */
export interface ConstraintsOptions {
  /** What the values must equal. */
  equals?: Limit;
  /** Default −Infinity. */
  lower?: Limit;
  /** Default Infinity. */
  upper?: Limit;
}

/** Rows of a group. Without `indices`, block k takes row k. */
export interface Rows {
  readonly group: Variables;
  readonly indices: Int32Array | undefined;
  readonly isShared: boolean;
}

export interface Data {
  table: Table;
  readonly isShared: boolean;
}

function readArgument(given: unknown, name: string): Rows | Data {
  if (given instanceof Variables) return { group: given, indices: undefined, isShared: false };
  if (given instanceof Selection) {
    const { group, indices } = given;
    const isShared = !isArrayLike(indices);
    return {
      group,
      indices: readIndices(isShared ? [indices] : indices, group.length, name),
      isShared,
    };
  }
  const isShared = typeof given === 'number';
  if (isShared || isVector(given)) {
    return { table: readTable(isShared ? [given] : given, name), isShared };
  }
  throw new TypeError(
    `${capital(name)} must be a group of variables, group.at(…) or an array of data, but it is ${describe(given)}.`,
  );
}

const capital = (text: string): string => text[0].toUpperCase() + text.slice(1);

export const tableOf = (source: Rows | Data): Table =>
  'group' in source ? source.group.start : source.table;

const indicesOf = (source: Rows | Data): Int32Array | undefined =>
  'group' in source ? source.indices : undefined;

/** The number of blocks, on which all arguments but the shared ones must agree. */
function countOf(sources: readonly (Rows | Data)[], kind: string): number {
  const counts = sources.map((source) =>
    source.isShared ? -1 : (indicesOf(source)?.length ?? tableOf(source).count),
  );
  const first = counts.findIndex((count) => count >= 0);
  const other = counts.findIndex((count) => count >= 0 && count !== counts[first]);
  if (other < 0) return counts[first] ?? 1;
  throw new RangeError(
    `Argument ${other} of ${kind} has ${counts[other]} rows, but argument ${first} has ${counts[first]}. Each needs one for every block.`,
  );
}

/** One function, applied to many blocks. It comes from `residuals`, `costs` or `constraints`. */
export class Part {
  /** The number of blocks. */
  readonly length: number;
  /** @internal */
  readonly kind: 'residuals' | 'costs' | 'constraints';
  /** @internal */
  readonly sources: readonly (Rows | Data)[];
  /** @internal */
  readonly trace: Trace;
  /** @internal */
  loss: Required<ResidualsOptions> | undefined;
  /** @internal One for each value of each block. */
  limits: Partial<Record<keyof ConstraintsOptions, Float64Array>> = {};

  /** @internal */
  constructor(
    kind: 'residuals' | 'costs' | 'constraints',
    fn: BlockFunction,
    args: readonly Argument[],
  ) {
    aFunction(fn, `The first argument of ${kind}`);
    if (!Array.isArray(args)) {
      throw new TypeError(
        `${kind} takes its function's arguments as an array, but it has ${describe(args)}.`,
      );
    }
    this.kind = kind;
    const sources = (this.sources = Array.from(args, (given, k) =>
      readArgument(given, `argument ${k} of ${kind}`),
    ));
    if (!sources.some((source) => 'group' in source)) {
      throw new TypeError(`${kind} needs a group of variables among its arguments.`);
    }
    if (fn.length > args.length) {
      throw new TypeError(
        `The function of ${kind} takes ${fn.length} arguments, but the list has ${args.length}.`,
      );
    }
    this.length = countOf(sources, kind);
    // An empty list does not show how long its rows would be.
    this.trace = this.length > 0 ? this.#trace(fn) : { inputs: 0, operations: [], outputs: [] };
  }

  #trace(fn: BlockFunction): Trace {
    const samples = this.sources.map((source) => {
      const { values, width, isNumbers } = tableOf(source);
      const first = width * (indicesOf(source)?.[0] ?? 0);
      return { numbers: values.subarray(first, first + width), isNumber: isNumbers };
    });
    const trace = traceBlock(fn, samples, this.kind);
    const { length } = trace.outputs;
    if (this.kind === 'costs' ? length === 1 : length > 0) return trace;
    throw new RangeError(
      `The function of ${this.kind} must return ${this.kind === 'costs' ? 'one number' : 'a number or more'}, but it returned ${length}.`,
    );
  }

  /** Replaces the data at a position in the list of arguments with new data of the same shape. */
  set(position: number, data: TableInput | number): this {
    const source = this.sources[position];
    if (!source || 'group' in source) {
      const reason = source ? 'is a group of variables' : 'does not exist';
      throw new RangeError(
        `Only data can be set, but argument ${describe(position)} of ${this.kind} ${reason}.`,
      );
    }
    const name = `the new argument ${position} of ${this.kind}`;
    source.table = readReplacement(source.isShared ? [data] : data, name, source.table);
    return this;
  }
}

const RESIDUALS_CHECKS: Checks<ResidualsOptions> = { loss: oneOf(LOSS_NAMES), lossScale: aLength };
const CONSTRAINTS_CHECKS: Checks<ConstraintsOptions> = {
  equals: checkedLater,
  lower: checkedLater,
  upper: checkedLater,
};

/**
 * Adds ½ρ(‖r‖²) to the objective for each block, where r is what `fn` returns.
 *
 * @example
 * residuals((a, b, gap) => b.sub(a).sub(gap), [heights.at(from), heights.at(to), gaps]);
 */
export function residuals(
  fn: BlockFunction,
  args: readonly Argument[],
  options: ResidualsOptions = {},
): Part {
  checkOptions(options, RESIDUALS_CHECKS, 'residuals');
  const { loss = 'linear', lossScale = 1 } = options;
  const part = new Part('residuals', fn, args);
  if (loss !== 'linear') part.loss = { loss, lossScale };
  return part;
}

/** Adds to the objective the number that `fn` returns for each block. */
export function costs(fn: BlockFunction, args: readonly Argument[]): Part {
  if (arguments.length > 2) {
    throw new TypeError('costs takes no options. A loss belongs to residuals.');
  }
  return new Part('costs', fn, args);
}

/** Limits the values that `fn` returns for each block. */
export function constraints(
  fn: BlockFunction,
  args: readonly Argument[],
  limits: ConstraintsOptions,
): Part {
  checkOptions(limits ?? {}, CONSTRAINTS_CHECKS, 'constraints');
  const part = new Part('constraints', fn, args);
  const { equals, lower, upper } = limits ?? {};
  if ((equals === undefined) === (lower === undefined && upper === undefined)) {
    throw new TypeError('constraints needs either equals, or lower or upper.');
  }
  const shape = { count: part.length, width: part.trace.outputs.length, isNumbers: false };
  for (const [name, limit] of [
    ['equals', equals],
    ['lower', lower],
    ['upper', upper],
  ] as const) {
    if (limit !== undefined && part.length > 0) part.limits[name] = readLimit(limit, name, shape);
  }
  return part;
}
