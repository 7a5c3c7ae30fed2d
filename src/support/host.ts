import { beginRun } from './epoch.js';
import { now } from './globals.js';
import { describe } from './options.js';
import { DONE, Interruption, isPromise, refusalOf, type Task } from './task.js';
import { isSliceOver, nextTurn } from './turns.js';
import { clear, copyNumbers, isVector } from './vectors.js';

/** The part of an `AbortSignal` that this library reads. */
export interface Signal {
  readonly aborted: boolean;
}

/** A run's link to the outside: promises, the clock and the abort signal. */
export class Host {
  /** Whether `checkpoint` has anything to do. Hot paths test this first. */
  watching: boolean;
  #limitsApply = false;
  readonly #started: number;
  /** The calls of each callback, which a nested run adds to. */
  readonly #callbacks = new Map<string, Callback>();

  /** @param promiseAdvice What to say of a promise. `undefined` makes the run asynchronous. */
  constructor(
    private readonly promiseAdvice: string | undefined,
    private readonly maxTime: number = Infinity,
    private readonly signal?: Signal,
  ) {
    beginRun();
    this.watching = this.isAsync;
    this.#started = this.isAsync || maxTime < Infinity ? now() : 0;
  }

  get isAsync(): boolean {
    return this.promiseAdvice === undefined;
  }

  /** The one `Callback` of this name. */
  callback(name: string, userFunction: UserFunction, maxCalls?: number): Callback {
    const callback = this.#callbacks.get(name) ?? new Callback(this, name, userFunction, maxCalls);
    this.#callbacks.set(name, callback);
    return callback;
  }

  /** Lets the limits end the run. Call it once there is a result to return. */
  applyLimits(apply: boolean): void {
    this.#limitsApply = apply;
    this.watching = this.isAsync || (apply && (this.maxTime < Infinity || !!this.signal));
  }

  *checkpoint(): Task {
    if (this.isAsync && isSliceOver(this.#started)) yield nextTurn();
    if (!this.#limitsApply) return;
    if (this.signal?.aborted) throw new Interruption('stopped', 'The signal was aborted.');
    if (this.maxTime === Infinity) return;
    const elapsed = now() - this.#started;
    if (elapsed >= this.maxTime) {
      const reason = `The run took ${elapsed.toFixed(1)} ms, and maxTime is ${this.maxTime}.`;
      throw new Interruption('max-time', reason);
    }
  }

  /** Waits for a callback's promise, if this run may. */
  *wait(promise: PromiseLike<unknown>, name: string): Task<unknown> {
    return this.isAsync ? yield promise : this.refuse(promise, name);
  }

  refuse(promise: PromiseLike<unknown>, name: string): never {
    throw refusalOf(promise, `${name} returned a promise. ${this.promiseAdvice}`);
  }
}

/** Any of the user's functions. */
export type UserFunction = (...inputs: never[]) => unknown;

/** One of the user's functions: counted, awaited where allowed, and its results checked. */
export class Callback {
  calls = 0;
  readonly #function: (...inputs: Float64Array[]) => unknown;
  readonly #arity: number;
  readonly #loans: Float64Array[] = [];

  constructor(
    private readonly host: Host,
    readonly name: string,
    userFunction: UserFunction,
    /** The option `maxEvaluations`, for a callback that it covers. */
    private readonly maxCalls: number = Infinity,
  ) {
    this.#function = userFunction as (...inputs: Float64Array[]) => unknown;
    this.#arity = userFunction.length;
  }

  /**
   * Asynchronous callbacks get arrays that own their buffers: posting a view to a worker would
   * copy the whole workspace.
   */
  #lend(slot: number, vector: Float64Array): Float64Array {
    if (!this.host.isAsync) return vector;
    if (this.#loans[slot]?.length === vector.length) this.#loans[slot].set(vector);
    else this.#loans[slot] = vector.slice();
    return this.#loans[slot];
  }

  /** fn(x), whatever it returns. */
  *value(x: Float64Array): Task<unknown> {
    if (this.host.watching) yield* this.host.checkpoint();
    const result = this.#call(this.#lend(0, x));
    return this.#vetted(isPromise(result) ? yield* this.host.wait(result, this.name) : result);
  }

  /** A function of several arguments that has no value at the start wants the variables one by one. */
  #vetted(result: unknown): unknown {
    const isSuspect = this.#arity > 1 && this.calls === 1;
    if (!isSuspect || !/NaN|undefined/.test(`${result}`)) return result;
    throw new TypeError(
      `${this.name} takes ${this.#arity} arguments, but the variables come in one array. Write ([a, b]) => …`,
    );
  }

  *number(x: Float64Array): Task<number> {
    return this.#asNumber(yield* this.value(x));
  }

  /** fn(x) as a vector of one entry, which is how differences take a scalar function. */
  *numberInto(x: Float64Array, out: Float64Array): Task {
    out[0] = yield* this.number(x);
  }

  /** Sets `point.f` to fn(point.x). */
  evaluate(point: { readonly x: Float64Array; f: number }): Task {
    if (this.host.watching) return this.#evaluateWatched(point);
    point.f = this.#asNumber(this.#vetted(this.#call(point.x)));
    return DONE;
  }

  /** fn(x, out), or fn(x, v, out). The result ends in `out`, whether filled or returned. */
  vector(x: Float64Array, v: Float64Array | undefined, out: Float64Array): Task {
    if (this.host.watching) return this.#vectorWatched(x, v, out);
    this.#collect(this.#fill(x, v, out), v ? 2 : 1, out, out);
    return DONE;
  }

  *#evaluateWatched(point: { readonly x: Float64Array; f: number }): Task {
    point.f = yield* this.number(point.x);
  }

  *#vectorWatched(x: Float64Array, v: Float64Array | undefined, out: Float64Array): Task {
    yield* this.host.checkpoint();
    const lent = this.#lend(2, out);
    const result = this.#fill(this.#lend(0, x), v && this.#lend(1, v), lent);
    this.#collect(
      isPromise(result) ? yield* this.host.wait(result, this.name) : result,
      v ? 2 : 1,
      lent,
      out,
    );
  }

  #call(x: Float64Array): unknown {
    if (this.calls >= this.maxCalls) {
      throw new Interruption('max-iterations', `The run reached maxEvaluations, ${this.maxCalls}.`);
    }
    this.calls++;
    const call = this.#function;
    return call(x);
  }

  #fill(x: Float64Array, v: Float64Array | undefined, out: Float64Array): unknown {
    this.calls++;
    clear(out);
    const call = this.#function;
    return v ? call(x, v, out) : call(x, out);
  }

  #asNumber(result: unknown): number {
    if (typeof result === 'number') return result;
    if (isPromise(result)) this.host.refuse(result, this.name);
    throw new TypeError(`${this.name} must return a number, but it returned ${describe(result)}.`);
  }

  #collect(result: unknown, inputs: number, lent: Float64Array, out: Float64Array): void {
    if (result === out) return;
    if (result !== undefined) {
      if (isVector(result)) return copyNumbers(result, `The result of ${this.name}`, out);
      if (isPromise(result)) this.host.refuse(result, this.name);
    }
    if (lent !== out) copyNumbers(lent, `The result of ${this.name}`, out);
    if (this.#arity === 0 || this.#arity > inputs || out.some((entry) => entry !== 0)) return;
    throw new TypeError(
      `${this.name} must return an array or fill its last argument, ` +
        `but it takes no such argument and returned ${describe(result)}.`,
    );
  }
}
