/** The doubles in a page of WebAssembly memory. */
export const DOUBLES_PER_PAGE = 8192;

/** A 32-bit WebAssembly memory ends at 4 GiB. Everything else keeps the same limit. */
export const MAX_DOUBLES = 65535 * DOUBLES_PER_PAGE;

/** What a JavaScript object counts as. It takes less, but the engine's own heap is smaller, and aborts when it is full. */
export const DOUBLES_PER_OBJECT = 32;

/** Throws a RangeError unless `length` doubles fit. Every allocation that may outgrow the user's own data asks first. */
export function checkFits(length: number, what: string): void {
  if (length <= MAX_DOUBLES) return;
  const gibibytes = (length / 2 ** 27).toPrecision(3);
  throw new RangeError(`${what} needs ${gibibytes} GiB of working memory; the limit is 4 GiB.`);
}
