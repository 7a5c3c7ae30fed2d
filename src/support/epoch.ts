let epoch = 0;

/** Marks the start of a run. Anything cached from a user's data before it is stale. */
export function beginRun(): void {
  epoch++;
}

export function currentEpoch(): number {
  return epoch;
}
