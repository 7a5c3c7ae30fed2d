import { FOREIGN, suggestion, type ForeignNames } from './hints.js';

/** A value as an error message shows it. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `the BigInt ${value}`;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return 'an array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** A figure as a stop message shows it. */
export function figure(value: number): string {
  return value === 0 ? '0' : value.toExponential(2);
}

/** Throws if an option's value is wrong. */
export type Check = (value: unknown, name: string) => void;

/** One check for every option, so that a new option cannot go unchecked. */
export type Checks<Options> = Record<keyof Required<Options>, Check> & WithForeignNames;

type WithForeignNames = { readonly [FOREIGN]?: ForeignNames };

/** Refuses unknown names and wrong values. `undefined` counts as left out. */
export function checkOptions(
  options: unknown,
  checks: Readonly<Record<string, Check>> & WithForeignNames,
  owner: string,
  prefix = '',
): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`The options of ${owner} must be an object, not ${describe(options)}.`);
  }
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(checks, name)) {
      throw new TypeError(
        `Unknown option "${name}" of ${owner}.${suggestion(name, Object.keys(checks), undefined, checks[FOREIGN])}`,
      );
    }
    const value = (options as Record<string, unknown>)[name];
    if (value !== undefined) checks[name](value, prefix + name);
  }
}

function numberWhere(wanted: string, holds: (value: number) => boolean): Check {
  return (value, name) => {
    if (typeof value === 'number' && holds(value)) return;
    const Kind = typeof value === 'number' ? RangeError : TypeError;
    throw new Kind(`${name} must be ${wanted}, but it is ${describe(value)}.`);
  };
}

function ofType(type: string, wanted: string): Check {
  return (value, name) => {
    if (typeof value === type && value !== null) return;
    throw new TypeError(`${name} must be ${wanted}, but it is ${describe(value)}.`);
  };
}

export const aNumber: Check = (value, name) =>
  numberWhere('a number', (x) => !Number.isNaN(x))(value, name);
export const aFiniteNumber = numberWhere('a finite number', Number.isFinite);
export const aLength = numberWhere('a positive finite number', (x) => x > 0 && x < Infinity);
export const aPositiveNumber = numberWhere('a positive number', (x) => x > 0);
export const aNonNegativeNumber = numberWhere('zero or a positive number', (x) => x >= 0);
export const aSize: Check = (value, name) =>
  numberWhere('a positive integer', (x) => Number.isInteger(x) && x > 0)(value, name);
export const aBudget = numberWhere(
  'a whole number or Infinity',
  (x) => x >= 0 && x === Math.floor(x),
);
export const aPositiveBudget = numberWhere(
  'a positive integer or Infinity',
  (x) => x > 0 && x === Math.floor(x),
);
export const aBoolean = ofType('boolean', 'true or false');
export const aFunction = ofType('function', 'a function');
export const anObject = ofType('object', 'an object');

/** For options that their reader checks, once the problem's size is known. */
export const checkedLater: Check = () => {};

export function oneOf(choices: readonly string[]): Check {
  return (value, name) => {
    if (choices.includes(value as string)) return;
    const wanted = `${name} must be one of ${choices.map((choice) => `'${choice}'`).join(', ')}`;
    if (typeof value !== 'string') throw new TypeError(`${wanted}, but it is ${describe(value)}.`);
    throw new RangeError(
      `${wanted}, not '${value}'.${suggestion(value, choices, (choice) => ` Did you mean '${choice}'?`)}`,
    );
  };
}
