// Asynchronous runs share the thread with their host, and with each other.
import { afterTurn, now } from './globals.js';

/** The event loop gets a turn after this much work: half a frame. */
const SLICE_MS = 8;

/** A slice goes to this many runs. A crowd that went in step would crowd itself out of the cache. */
const RUNS_PER_SLICE = 8;

let sliceStarted = 0;
let slices = 0;
const waiting: (() => void)[] = [];

/** Every waiter asks, since a host may drop a request. Of those for one slice, only the first counts. */
function requestSlice(): void {
  const before = slices;
  afterTurn(() => before === slices && beginSlice());
}

function beginSlice(): void {
  slices++;
  sliceStarted = now();
  for (const resume of waiting.splice(0, RUNS_PER_SLICE)) resume();
  if (waiting.length > 0) requestSlice();
}

/** @param started When the run began. A short one never waits. */
export function isSliceOver(started: number): boolean {
  return now() - Math.max(started, sliceStarted) > SLICE_MS;
}

/** Resolves when the event loop has turned, and the runs that were waiting before have had their slices. */
export function nextTurn(): Promise<void> {
  return new Promise((resume) => {
    waiting.push(resume);
    requestSlice();
  });
}
