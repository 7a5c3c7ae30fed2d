import { readBounds, refuseNull, type Bounds } from '../linalg/box.js';
import { checkFits } from '../support/limits.js';
import { aFiniteNumber, aNumber, aSize, checkOptions, describe } from '../support/options.js';
import { checkLength, entriesOf, isVector, readVector } from '../support/vectors.js';

/** What is known of one parameter. `{}` says nothing, and leaves its start to the search. */
export interface ParameterOptions {
  /** Where the fit starts. */
  start?: number | undefined;
  /** Its lower bound. */
  lower?: number | undefined;
  /** Its upper bound. */
  upper?: number | undefined;
  /** The value that it is held at. */
  fixed?: number | undefined;
}

/** A fit's parameters, however they were given. */
export interface Parameters {
  /** Absent if they are known by their places. */
  readonly names: readonly string[] | undefined;
  /** NaN where there is no start. */
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const CHECKS = { start: aFiniteNumber, lower: aNumber, upper: aNumber, fixed: aFiniteNumber };

function readOne(given: unknown, name: string): ParameterOptions {
  if (given === undefined) return {};
  if (typeof given !== 'object' || given === null || isVector(given)) {
    if (Number.isFinite(given)) return { start: given as number };
    const Kind = typeof given === 'number' ? RangeError : TypeError;
    throw new Kind(
      `The parameter ${name} must be a finite start, or { start, lower, upper, fixed }, but it is ${describe(given)}.`,
    );
  }
  refuseNull((given as ParameterOptions).lower, `${name}.lower`, -Infinity);
  refuseNull((given as ParameterOptions).upper, `${name}.upper`, Infinity);
  checkOptions(given, CHECKS, `the parameter ${name}`, `${name}.`);
  const { fixed, lower = -Infinity, upper = Infinity } = given as ParameterOptions;
  if (lower > upper || lower === Infinity || upper === -Infinity) {
    throw new RangeError(`The bounds of ${name} leave no room: they are ${lower} and ${upper}.`);
  }
  if (fixed === undefined) return given;
  if (fixed >= lower && fixed <= upper) return { start: fixed, lower: fixed, upper: fixed };
  throw new RangeError(`${name} is fixed at ${fixed}, outside its bounds, ${lower} and ${upper}.`);
}

function checkKnown(name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  throw new TypeError(
    `The formula has no parameter "${name}". Its parameters are ${known.join(', ')}. Options go in the fifth argument.`,
  );
}

/** A fit's result holds its covariance and correlation, and two more such matrices lead to them. */
function checkCount(n: number): void {
  checkFits(4 * n * n, `The covariance of ${n} parameters`);
}

function readList(
  given: unknown,
  known: readonly string[] | undefined,
): { names: readonly string[] | undefined; list: ParameterOptions[] } {
  if (typeof given === 'number' || isVector(given)) {
    if (!isVector(given)) aSize(given, 'The number of parameters');
    checkCount(isVector(given) ? entriesOf(given, 'p0').length : given);
    const list = isVector(given)
      ? Array.from(readVector(given, 'p0'), (start) => ({ start }))
      : Array.from({ length: given }, () => ({}));
    if (known) checkLength(list.length, known.length, `p0, for ${known.join(', ')},`);
    return { names: known, list };
  }
  if (given === null || typeof given !== (known && given === undefined ? 'undefined' : 'object')) {
    throw new TypeError(
      `p0 must be an array of starts, a number of parameters or a record of them, but it is ${describe(given)}.`,
    );
  }
  const record = new Map(Object.entries(given ?? {}));
  if (known) for (const name of record.keys()) checkKnown(name, known);
  const names = known ?? [...record.keys()];
  if (names.length === 0) {
    throw new RangeError('The model has no parameters; it needs at least one.');
  }
  checkCount(names.length);
  return { names, list: names.map((name) => readOne(record.get(name), name)) };
}

/**
 * Joins what is said of each parameter with the option `bounds`.
 * @param known The names that a formula gives them.
 */
export function readParameters(
  given: unknown,
  known: readonly string[] | undefined,
  bounds: Bounds | undefined,
): Parameters {
  const { names, list } = readList(given, known);
  const { lower, upper } = readBounds(
    bounds ?? {},
    new Float64Array(list.length),
    new Float64Array(list.length),
  );
  list.forEach((one, j) => {
    const [least, most] = [
      Math.max(lower[j], one.lower ?? -Infinity),
      Math.min(upper[j], one.upper ?? Infinity),
    ];
    if (least > most) {
      throw new RangeError(`The option bounds leaves no room for the parameter ${names![j]}.`);
    }
    [lower[j], upper[j]] = [least, most];
  });
  const start = Float64Array.from(
    list,
    (one, j) => one.start ?? (lower[j] === upper[j] ? lower[j] : NaN),
  );
  return { names, start, lower, upper };
}

/** Values by name. They become own properties, whatever the names are. */
export function byName<Value>(
  names: readonly string[],
  values: ArrayLike<Value>,
): Record<string, Value> {
  return Object.fromEntries(names.map((name, j) => [name, values[j]]));
}
