import { PatternBuilder, type Pattern } from '../../linalg/sparse/pattern.js';
import type { Task } from '../../support/task.js';
import type { Probe } from './probing.js';

/** This many neighbouring columns show which diagonals are in use. They lie at this share of the way, away from the edges of a grid. */
const SAMPLES = 8;
const PLACE = 0.382;

/** As many as a word has bits to mark them with. */
const MOST_DIAGONALS = 31;

function* sampleOffsets(probe: Probe, n: number): Task<number[] | undefined> {
  const offsets = new Set([0]);
  for (let j = Math.floor(PLACE * n), end = j + SAMPLES; j < end; j++) {
    const effects = yield* probe(j, n);
    for (let i = 0; i < n; i++) {
      if (effects[i] !== 0 && offsets.add(i - j).add(j - i).size > MOST_DIAGONALS) return undefined;
    }
  }
  return [...offsets].sort((a, b) => a - b);
}

/**
 * The pattern of a symmetric matrix whose entries lie on a few diagonals, as those of chains, grids
 * and small blocks do. It takes few probes, and fewer to give up on other matrices.
 */
export function* probeDiagonals(probe: Probe, n: number): Task<Pattern | undefined> {
  const offsets = yield* sampleOffsets(probe, n);
  if (!offsets) return undefined;
  // With the least modulus that tells the offsets apart, a class has one candidate in each row.
  let modulus = offsets.length;
  const residueOf = (offset: number): number => ((offset % modulus) + modulus) % modulus;
  while (new Set(offsets.map(residueOf)).size < offsets.length) modulus++;
  const bitOf = new Int32Array(modulus);
  offsets.forEach((offset, k) => (bitOf[residueOf(offset)] = 1 << k));

  const marks = new Int32Array(n);
  for (let first = 0; first < modulus; first++) {
    const effects = yield* probe(first, modulus);
    for (let i = 0, residue = first; i < n; i++, residue = (residue || modulus) - 1) {
      if (effects[i] === 0) continue;
      if (bitOf[residue] === 0) return undefined;
      marks[i] |= bitOf[residue];
    }
  }
  const builder = new PatternBuilder(n, n, offsets.length * n);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < offsets.length; k++) {
      if (!(marks[i] & (1 << k))) continue;
      if (i + offsets[k] < 0 || i + offsets[k] >= n) return undefined;
      builder.add(i + offsets[k]);
    }
    builder.endRow();
  }
  return builder.finish();
}
