import { Random } from '../../build/src/support/random.js';

export const range = (length, entry = (i) => i) => Array.from({ length }, (_, i) => entry(i));

/** The random choices that make one case. */
export function drawsFor(seed) {
  const random = new Random(seed);
  const between = (low, high) => low + ((high - low) * (1 + random.uniform())) / 2;
  return {
    seed,
    between,
    vector: (length, low, high) => range(length, () => between(low, high)),
    power: (low, high) => 10 ** between(low, high),
    whole: (low, high) => Math.floor(between(low, high + 1)),
    sign: () => Math.sign(random.uniform()),
    oneOf: (list) => list[Math.floor(between(0, list.length))],
    /** The rows of an orthogonal matrix: a reflection in a random plane. */
    mirror(n) {
      const normal = range(n, () => between(0.3, 1) * Math.sign(random.uniform()));
      const squares = normal.reduce((sum, entry) => sum + entry * entry, 0);
      return range(n, (i) =>
        range(n, (j) => Number(i === j) - (2 * normal[i] * normal[j]) / squares),
      );
    },
  };
}
