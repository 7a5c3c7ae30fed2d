// Finds the loops in a list of scalar operations again. As in Re-Pair (Larsson and Moffat, 2000),
// neighbours that often occur together are merged, round by round, into ever longer phrases.
import { CONSTANT, type ScalarTape } from '../tape/scalar-tape.js';

/** Two phrases are merged if they follow each other this often, and are together no longer than this. */
const LEAST_REPEATS = 16;
const MAX_LENGTH = 64;

/** A run of operations that recurs with the same wiring. It gets code of its own. */
export interface Motif {
  readonly length: number;
  /** The first operation of each instance. */
  readonly starts: number[];
}

/** A list of operations, cut into instances of motifs. */
export interface Parse {
  readonly motifs: readonly Motif[];
  /** The motif of the instance that starts at each operation, where one does. */
  readonly motifAt: Int32Array;
  /** The operation that makes each variable, or −1. */
  readonly makers: Int32Array;
}

/** Equal for operations of one rule whose constants are on the same sides. */
function kindOf({ rules, variables }: ScalarTape, k: number): number {
  return (
    4 * rules[k].id +
    (variables[3 * k] === CONSTANT ? 2 : 0) +
    (variables[3 * k + 1] === CONSTANT ? 1 : 0)
  );
}

/** Numbers keys in the order in which they are first seen. */
class Numbering {
  readonly #numbers = new Map<number, number>();

  get size(): number {
    return this.#numbers.size;
  }

  of(key: number): number {
    let number = this.#numbers.get(key);
    if (number === undefined) this.#numbers.set(key, (number = this.#numbers.size));
    return number;
  }
}

/** Where each phrase starts, and where the last ends. None crosses a block. */
function findPhrases(scalars: ScalarTape): Int32Array {
  let count = scalars.length;
  const isCut = new Uint8Array(count + 1);
  for (const start of scalars.starts) isCut[start] = 1;
  const [starts, phrases, pairs] = [count + 1, count, count].map((size) => new Int32Array(size));
  const kinds = new Numbering();
  for (let k = 0; k < count; k++) phrases[(starts[k] = k)] = kinds.of(kindOf(scalars, k));
  starts[count] = count;
  // Rounds that shorten the list by a share keep the whole search linear.
  for (let known = kinds.size, before = Infinity; count < 0.95 * before;) {
    const numbering = new Numbering();
    // Pair 0 stands for all that may not be merged.
    const repeats = [0];
    for (let i = 0; i < count; i++) {
      pairs[i] = 0;
      if (i + 1 === count || isCut[starts[i + 1]] || starts[i + 2] - starts[i] > MAX_LENGTH) {
        continue;
      }
      const pair = (pairs[i] = 1 + numbering.of(phrases[i] * known + phrases[i + 1]));
      if (pair === repeats.length) repeats.push(0);
      // In a run of one phrase, the pairs overlap.
      repeats[pair] += phrases[i] === phrases[i + 1] ? 1 : 2;
    }
    const merged = new Numbering();
    before = count;
    count = 0;
    for (let i = 0; i < before; i++, count++) {
      const pair = pairs[i];
      starts[count] = starts[i];
      phrases[count] = phrases[i];
      if (repeats[pair] < 2 * LEAST_REPEATS) continue;
      // The choice depends on the neighbourhood alone, so that every pass of a loop is cut alike.
      const next = pairs[i + 1];
      if (repeats[pair] > repeats[next] || (repeats[pair] === repeats[next] && pair <= next)) {
        phrases[count] = known + merged.of(pair);
        i++;
      }
    }
    starts[count] = scalars.length;
    known += merged.size;
  }
  return starts.subarray(0, count + 1);
}

/** Which operation of the instance at `start` makes an operand of operation k, or −1 if none does. */
export function sourceOf(
  { variables }: ScalarTape,
  makers: Int32Array,
  start: number,
  k: number,
  side: number,
): number {
  return Math.max(makers[variables[3 * k + side]] - start, -1);
}

/** Groups phrases whose operations are the same, and wired alike. */
function groupPhrases(scalars: ScalarTape, makers: Int32Array): Motif[] {
  const signature = (start: number, j: number): number =>
    (kindOf(scalars, start + j) * (MAX_LENGTH + 1) +
      sourceOf(scalars, makers, start, start + j, 0) +
      1) *
      (MAX_LENGTH + 1) +
    sourceOf(scalars, makers, start, start + j, 1) +
    1;
  const starts = findPhrases(scalars);
  const byHash = new Map<number, Motif>();
  for (let i = 0; i + 1 < starts.length; i++) {
    const start = starts[i];
    const length = starts[i + 1] - start;
    if (length === 1) continue;
    let hash = length;
    for (let j = 0; j < length; j++) hash = Math.imul(hash ^ signature(start, j), 0x01000193) >> 1;
    let motif = byHash.get(hash);
    if (!motif) byHash.set(hash, (motif = { length, starts: [] }));
    let isSame = motif.length === length;
    const model = motif.starts[0] ?? start;
    for (let j = 0; isSame && j < length; j++) isSame = signature(start, j) === signature(model, j);
    if (isSame) motif.starts.push(start);
  }
  return [...byHash.values()];
}

/** Cuts a list of operations into instances of a few motifs. What does not recur becomes single operations. */
export function findMotifs(scalars: ScalarTape, variableCount: number): Parse {
  const makers = new Int32Array(variableCount).fill(-1);
  for (let k = 0; k < scalars.length; k++) makers[scalars.variables[3 * k + 2]] = k;
  // Writing code for an operation costs about as much as recording it a few hundred times.
  let budget = Math.min(2 * MAX_LENGTH + scalars.length / 256, 2048);
  const motifs = groupPhrases(scalars, makers)
    .sort((a, b) => b.starts.length - a.starts.length)
    .filter(({ length, starts }) => starts.length >= LEAST_REPEATS / 2 && (budget -= length) >= 0);
  const motifAt = new Int32Array(scalars.length).fill(-1);
  motifs.forEach(({ starts }, m) => starts.forEach((start) => (motifAt[start] = m)));
  const [singles, first] = [new Numbering(), motifs.length];
  for (let k = 0; k < scalars.length; k += motifs[motifAt[k]].length) {
    if (motifAt[k] >= 0) continue;
    motifAt[k] = first + singles.of(kindOf(scalars, k));
    (motifs[motifAt[k]] ??= { length: 1, starts: [] }).starts.push(k);
  }
  return { motifs, motifAt, makers };
}
