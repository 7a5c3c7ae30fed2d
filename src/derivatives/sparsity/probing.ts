import { PatternBuilder, type Pattern } from '../../linalg/sparse/pattern.js';
import type { Task } from '../../support/task.js';

/** The first modulus, which shows how long the rows are, and one for rows that fill it. */
const FIRST_MODULI = [29, 127];

/** If each of this many probes reaches this share of the rows, they are too long for the modulus. */
const EARLY_PROBES = 4;
const SATURATED = 0.8;

/** This many of the longest rows may be taken as full, so that they do not set the moduli for all. */
const FULL_ROWS = 8;

/** A modulus is this many times a row's length, near the e that makes the sum of the moduli least. */
const SPREAD = 3;

/** Moduli are added until a row is expected to gain fewer false entries than this. */
const FALSE_ENTRIES = 0.02;

/**
 * Moves the variables first, first + step, … by unrelated amounts, and gives a vector that is
 * zero just where that has no effect.
 */
export type Probe = (first: number, step: number) => Task<Float64Array>;

/** For one modulus, the residue classes of columns in which each row has an entry: 32 to a word. */
interface Residues {
  readonly modulus: number;
  readonly words: Int32Array[];
  readonly counts: Int32Array;
}

function* measure(
  probe: Probe,
  rows: number,
  modulus: number,
  mayGiveUp: boolean,
): Task<Residues | undefined> {
  const words = Array.from({ length: Math.ceil(modulus / 32) }, () => new Int32Array(rows));
  const counts = new Int32Array(rows);
  let isSaturated = mayGiveUp;
  for (let k = 0; k < modulus; k++) {
    // Not in order, since the first few variables often enter every row.
    const residue = (k * (modulus >> 1)) % modulus;
    const reached = record(
      yield* probe(residue, modulus),
      words[residue >> 5],
      1 << residue,
      counts,
    );
    isSaturated &&= reached > SATURATED * rows;
    if (isSaturated && k + 1 === EARLY_PROBES) return undefined;
  }
  return { modulus, words, counts };
}

function record(effects: Float64Array, word: Int32Array, bit: number, counts: Int32Array): number {
  let reached = 0;
  for (let i = 0; i < word.length; i++) {
    if (effects[i] === 0) continue;
    word[i] |= bit;
    counts[i]++;
    reached++;
  }
  return reached;
}

/** The length of the longest rows but a few, from the classes that they reach. Infinite if they reach all. */
function rowLength({ modulus, counts }: Residues): number {
  const rowsWith = new Int32Array(modulus + 1);
  for (const count of counts) rowsWith[count]++;
  let count = modulus;
  for (let longer = rowsWith[count]; count > 1 && longer <= FULL_ROWS; longer += rowsWith[count]) {
    count--;
  }
  // Entries that share a class count once, which matters when most classes are reached.
  return 2 * count < modulus ? count : -modulus * Math.log(1 - count / modulus);
}

function isPrime(number: number): boolean {
  for (let divisor = 2; divisor * divisor <= number; divisor++) {
    if (number % divisor === 0) return false;
  }
  return true;
}

function furtherModuli(columns: number, length: number, first: number): number[] {
  const share = (modulus: number): number => 1 - Math.exp(-length / modulus);
  const moduli = [];
  let candidates = columns * share(first);
  for (
    let modulus = Math.max(7, Math.ceil(SPREAD * length));
    candidates > FALSE_ENTRIES;
    modulus++
  ) {
    if (modulus === first || !isPrime(modulus)) continue;
    moduli.push(modulus);
    candidates *= share(modulus);
  }
  return moduli;
}

/** Finds the columns that lie in a row's classes for every modulus. */
class Decoder {
  readonly #moduli: Int32Array;
  /** For each modulus, whether the row reaches each class, the list of those it does, and its length. */
  readonly #reaches: Uint8Array[];
  readonly #lists: Int32Array[];
  readonly #lengths: Int32Array;
  /** For the Chinese remainder theorem: the product of the earlier moduli, and the multiple of it that adds each residue. */
  readonly #products: number[] = [1];
  readonly #multiples: Int32Array[];
  readonly #seen: Int32Array;
  #stamp = 0;
  found: number[] = [];

  constructor(
    private readonly residues: readonly Residues[],
    private readonly columns: number,
  ) {
    const moduli = residues.map(({ modulus }) => modulus);
    this.#moduli = Int32Array.from(moduli);
    this.#reaches = moduli.map((modulus) => new Uint8Array(modulus));
    this.#lists = moduli.map((modulus) => new Int32Array(modulus));
    this.#lengths = new Int32Array(moduli.length);
    this.#seen = new Int32Array(Math.max(...moduli));
    this.#multiples = moduli.map((modulus, level) => {
      const product = this.#products[level];
      this.#products.push(Math.min(columns, product * modulus));
      const multiples = new Int32Array(2 * modulus);
      for (let k = 0; k < modulus; k++) {
        multiples[(k * product) % modulus] = Math.min(columns, k * product);
      }
      return multiples.copyWithin(modulus, 0, modulus);
    });
  }

  /** Sets `found` to a row's columns. */
  decode(row: number): void {
    // Rows of chains, grids and blocks mostly repeat the row before, or move it along by one.
    if (this.#explains(row, 0)) return;
    if (this.#explains(row, 1)) return this.found.forEach((_, k, found) => found[k]++);
    this.residues.forEach(({ words }, level) => {
      const [reaches, list] = [this.#reaches[level].fill(0), this.#lists[level]];
      let length = 0;
      for (let w = 0; w < words.length; w++) {
        for (let bits = words[w][row]; bits !== 0; bits &= bits - 1) {
          reaches[(list[length++] = 32 * w + 31 - Math.clz32(bits & -bits))] = 1;
        }
      }
      this.#lengths[level] = length;
    });
    this.found = [];
    this.#extend(0, 0);
  }

  #explains(row: number, offset: number): boolean {
    const { found } = this;
    const seen = this.#seen;
    for (const { modulus, words, counts } of this.residues) {
      const stamp = ++this.#stamp;
      let count = 0;
      for (let k = 0; k < found.length; k++) {
        const residue = (found[k] + offset) % modulus;
        if (found[k] + offset >= this.columns || !(words[residue >> 5][row] & (1 << residue))) {
          return false;
        }
        if (seen[residue] !== stamp) count++;
        seen[residue] = stamp;
      }
      if (count !== counts[row]) return false;
    }
    return true;
  }

  /** Goes through the columns that agree with this one in the moduli before `level`. */
  #extend(column: number, level: number): void {
    const moduli = this.#moduli;
    if (this.#products[level] >= this.columns) {
      for (let l = level; l < moduli.length; l++) if (!this.#reaches[l][column % moduli[l]]) return;
      this.found.push(column);
      return;
    }
    const list = this.#lists[level];
    const multiples = this.#multiples[level];
    const back = moduli[level] - (column % moduli[level]);
    for (let k = 0, length = this.#lengths[level]; k < length; k++) {
      const next = column + multiples[list[k] + back];
      if (next < this.columns) this.#extend(next, level + 1);
    }
  }
}

/**
 * The pattern of a matrix, from probes with the columns of each residue class of a few primes.
 * It may have a few entries too many. Nothing if it would take more probes than allowed.
 */
export function* probePattern(
  probe: Probe,
  rows: number,
  columns: number,
  mostProbes: number,
): Task<Pattern | undefined> {
  for (const modulus of FIRST_MODULI) {
    // Rows that need this modulus need several more of its size.
    if (3 * modulus > mostProbes) return undefined;
    const first = yield* measure(probe, rows, modulus, true);
    const length = first ? rowLength(first) : Infinity;
    if (!first || length > modulus) continue;
    const moduli = furtherModuli(columns, length, modulus);
    if (moduli.reduce((sum, each) => sum + each, modulus) > mostProbes) return undefined;
    const residues = [first];
    for (const each of moduli) residues.push((yield* measure(probe, rows, each, false))!);
    // Large moduli first leave the fewest partial columns to go through.
    const decoder = new Decoder(
      residues.sort((a, b) => b.modulus - a.modulus),
      columns,
    );
    const builder = new PatternBuilder(rows, columns, Math.ceil((rows * length) / 2));
    for (let i = 0; i < rows; i++) {
      decoder.decode(i);
      for (const j of decoder.found) builder.add(j);
      builder.endRow();
    }
    return builder.finish();
  }
  return undefined;
}
