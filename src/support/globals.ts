// All that the library takes from its host beyond the language and `setTimeout`. Any of it may be missing.

interface Port {
  onmessage: (() => void) | null;
  postMessage(message: undefined): void;
  close(): void;
}

const optional = globalThis as unknown as {
  performance?: { now?(): number };
  console?: { log(line: string): void };
  setImmediate?: (run: () => void) => void;
  MessageChannel?: new () => { port1: Port; port2: Port };
  WeakRef?: WeakRefConstructor;
  FinalizationRegistry?: FinalizationRegistryConstructor;
};

/** Milliseconds since some moment. */
export function now(): number {
  return optional.performance?.now?.() ?? Date.now();
}

export function print(line: string): void {
  optional.console?.log(line);
}

/** Calls back in a later turn of the event loop, if possible without the delay that timers impose. */
export function afterTurn(run: () => void): void {
  const { setImmediate, MessageChannel } = optional;
  if (setImmediate) return setImmediate(run);
  if (!MessageChannel) return void setTimeout(run, 0);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => (port1.close(), run());
  port2.postMessage(undefined);
}

export interface Reference<T> {
  deref(): T | undefined;
}

/** Nothing where the host has no weak references. One pins its target until the current job ends. */
export function weakReference<T extends object>(target: T): Reference<T> | undefined {
  return optional.WeakRef && new optional.WeakRef(target);
}

/** Nothing where the host cannot tell when an object has been collected. */
export function finalizer(onCollected: () => void): FinalizationRegistry<undefined> | undefined {
  return optional.FinalizationRegistry && new optional.FinalizationRegistry(onCollected);
}
