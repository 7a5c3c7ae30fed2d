import fc from 'fast-check';

/** A seeded property. PROPERTY_RUNS multiplies the number of cases, for a deeper search. */
export function forAll(arbitrary, runs, check) {
  const numRuns = runs * Number(process.env.PROPERTY_RUNS ?? 1);
  fc.assert(
    fc.property(arbitrary, (value) => void check(value)),
    { seed: 2026, numRuns, endOnFailure: true },
  );
}
