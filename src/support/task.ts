/**
 * A computation that may wait for callbacks. It yields only when a callback has returned a
 * promise, so one body of code serves the synchronous and the asynchronous calls.
 */
export type Task<T = void> = Generator<PromiseLike<unknown>, T, unknown>;

/**
 * A task that is already finished. Hot paths do their work at once when nothing has to be waited
 * for, and return this, because making a generator costs more than a small problem's product.
 */
export const DONE: Task = (function* (): Task {})();

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown>)?.then === 'function';
}

/** The error for a promise that nobody will await. Its rejection must not bring the process down. */
export function refusalOf(promise: PromiseLike<unknown>, message: string): TypeError {
  promise.then(undefined, () => {});
  return new TypeError(message);
}

/** Runs a task that must not wait. `Host` throws before one could. */
export function runSync<T>(task: Task<T>): T {
  const state = task.next();
  if (!state.done) throw new Error('Internal error: a synchronous run was suspended.');
  return state.value;
}

export async function runAsync<T>(task: Task<T>): Promise<T> {
  let state = task.next();
  while (!state.done) {
    let value: unknown;
    try {
      value = await state.value;
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(value);
  }
  return state.value;
}

/** Ends a run from deep inside it. The entry point turns it into a status. */
export class Interruption {
  constructor(
    readonly status: 'max-iterations' | 'max-time' | 'stopped' | 'non-finite',
    readonly reason: string,
  ) {}
}

/** Does some work where the run itself would not go, so that a callback may refuse it by throwing. */
export function* orRefused<T, Refusal>(work: () => Task<T>, refusal: Refusal): Task<T | Refusal> {
  try {
    return yield* work();
  } catch (error) {
    if (error instanceof Interruption) throw error;
    return refusal;
  }
}
