import { beginRun } from './epoch.js';
import { describe } from './options.js';
import { Interruption, isPromise, type Task } from './task.js';
import { copyNumbers, isVector } from './vectors.js';

/** An asynchronous run lets the event loop turn after this much work: half a frame. */
const SLICE_MS = 8;

/** The part of an `AbortSignal` that this library reads. */
export interface Signal {
  readonly aborted: boolean;
}

/** Resolves in a later turn of the event loop, without the delay that timers impose. */
function nextTurn(): Promise<unknown> {
  return new Promise((resolve) => {
    const { setImmediate } = globalThis as { setImmediate?: (run: () => void) => void };
    if (setImmediate) return setImmediate(() => resolve(undefined));
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

/** A run's link to the outside: promises, the clock and the abort signal. */
export class Host {
  /** Whether `checkpoint` has anything to do. Hot paths test this first. */
  watching: boolean;
  #limitsApply = false;
  readonly #started: number;
  #sliceStarted: number;

  /** @param promiseAdvice What to say of a promise. `undefined` makes the run asynchronous. */
  constructor(
    private readonly promiseAdvice: string | undefined,
    private readonly maxTime: number = Infinity,
    private readonly signal?: Signal,
  ) {
    beginRun();
    this.watching = this.isAsync;
    this.#started = this.#sliceStarted = this.isAsync || maxTime < Infinity ? performance.now() : 0;
  }

  get isAsync(): boolean {
    return this.promiseAdvice === undefined;
  }

  /** Lets the limits end the run. Call it once there is a result to return. */
  applyLimits(apply: boolean): void {
    this.#limitsApply = apply;
    this.watching = this.isAsync || (apply && (this.maxTime < Infinity || !!this.signal));
  }

  *checkpoint(): Task {
    if (this.isAsync && performance.now() - this.#sliceStarted > SLICE_MS) {
      yield nextTurn();
      this.#sliceStarted = performance.now();
    }
    if (!this.#limitsApply) return;
    if (this.signal?.aborted) throw new Interruption('stopped', 'The signal was aborted.');
    if (this.maxTime === Infinity) return;
    const elapsed = performance.now() - this.#started;
    if (elapsed >= this.maxTime) {
      const reason = `The run took ${elapsed.toFixed(1)} ms, and maxTime is ${this.maxTime}.`;
      throw new Interruption('max-time', reason);
    }
  }

  /** Waits for a callback's promise, if this run may. */
  *wait(promise: PromiseLike<unknown>, name: string): Task<unknown> {
    if (this.isAsync) return yield promise;
    // Nobody will await it, so its rejection must not bring the process down.
    promise.then(undefined, () => {});
    throw new TypeError(`${name} returned a promise. ${this.promiseAdvice}`);
  }
}

/** Any of the user's functions. */
export type UserFunction = (...inputs: never[]) => unknown;

/** One of the user's functions: counted, awaited where allowed, and its results checked. */
export class Callback {
  calls = 0;
  readonly #function: (...inputs: Float64Array[]) => unknown;
  readonly #resultName: string;
  readonly #loans: Float64Array[] = [];

  constructor(
    private readonly host: Host,
    readonly name: string,
    userFunction: UserFunction,
  ) {
    this.#function = userFunction as (...inputs: Float64Array[]) => unknown;
    this.#resultName = `The result of ${name}`;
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
    this.calls++;
    const call = this.#function;
    const result = call(this.#lend(0, x));
    return isPromise(result) ? yield* this.host.wait(result, this.name) : result;
  }

  *number(x: Float64Array): Task<number> {
    const result = yield* this.value(x);
    if (typeof result === 'number') return result;
    throw new TypeError(`${this.name} must return a number, but it returned ${describe(result)}.`);
  }

  /** fn(x, out), or fn(x, v, out). The result ends in `out`, whether filled or returned. */
  *vector(x: Float64Array, v: Float64Array | undefined, out: Float64Array): Task {
    if (this.host.watching) yield* this.host.checkpoint();
    this.calls++;
    if (out.length > 32) out.fill(0);
    else for (let i = 0; i < out.length; i++) out[i] = 0;
    const call = this.#function;
    const lent = this.#lend(2, out);
    let result = v ? call(this.#lend(0, x), this.#lend(1, v), lent) : call(this.#lend(0, x), lent);
    if (isPromise(result)) result = yield* this.host.wait(result, this.name);
    if (result !== undefined && isVector(result)) {
      if (result !== out) copyNumbers(result, this.#resultName, out);
      return;
    }
    if (lent !== out) copyNumbers(lent, this.#resultName, out);
    const takesOut = call.length === 0 || call.length > (v ? 2 : 1);
    if (!takesOut && out.every((entry) => entry === 0)) {
      throw new TypeError(
        `${this.name} must return an array or fill its last argument, ` +
          `but it takes no such argument and returned ${describe(result)}.`,
      );
    }
  }
}
