import { GrowingMatrix } from '../../linalg/sparse/growing.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import type { LinearMap } from './products.js';

/** Samples are sized so that this share of the rows has several unknown entries in one. About one each is best. */
const CROWDED = 0.26;

/** Past its allowance, the search goes on while the open rows are under a share of all that falls by this with each product. */
const HEADWAY = 0.9;

/** This many rows are cheaper to read one by one. */
const FEW_ROWS = 8;

/** A row is open while its error is over this many times the products' accuracy. A cell counts from the second figure. */
const OPEN = 5;
const NOISE = 1 / 4;

/** A ratio must lie at least this near to a whole number. */
const WIDEST_SLACK = 0.01;

/** It takes about this many samples for each entry of a row. */
const SAMPLES_PER_ENTRY = 2;

const digitsFor = ({ input, accuracy }: LinearMap): number =>
  Math.ceil(Math.log(input.length) / Math.log(4 / Math.sqrt(accuracy)));

/** About the products that it takes to find rows of this length. */
export const priceOfRatios = (map: LinearMap, length: number): number =>
  SAMPLES_PER_ENTRY * length * (1 + digitsFor(map));

/**
 * Finds the entries of a sparse symmetric matrix H with no knowledge of their places, as in an
 * invertible Bloom lookup table (Goodrich and Mitzenmacher, 2011). For a random sample of the
 * columns, it takes H·w and H·(t∘w), where t numbers them. Where a row has one unknown entry in the
 * sample, the ratio of the two is that entry's t. Known entries are taken off, and each find serves
 * its mirror image too. Rough products give t in several digits.
 */
export class RatioProbe {
  readonly #found: GrowingMatrix;
  /** Random weights w, what the known entries leave of H·w, and each row's sum of magnitudes. */
  readonly #weights: Float64Array;
  readonly #left: Float64Array;
  readonly #sizes: Float64Array;
  /** The products for one sample: the plain one, and one for each digit. */
  readonly #images: Float64Array[];
  readonly #base: number;

  /** @param length The number of entries in a typical row. */
  constructor(
    private readonly map: LinearMap,
    private readonly random: Random,
    private readonly length: number,
  ) {
    const n = map.input.length;
    const vector = (): Float64Array => new Float64Array(n);
    const digits = digitsFor(map);
    this.#base = Math.ceil(n ** (1 / digits));
    this.#images = Array.from({ length: 1 + digits }, vector);
    [this.#weights, this.#left, this.#sizes] = [vector(), vector(), vector()];
    this.#found = new GrowingMatrix(n, Math.ceil(length) + 1);
  }

  /** Nothing if it would take more products than allowed. */
  *find(allowance: number): Task<Sparse | undefined> {
    const { input, output, apply } = this.map;
    // A sample takes one in this many columns.
    let sparseness = this.length;
    this.#start();
    yield* apply(input, output);
    this.#left.set(output);
    let open = this.#openRows();
    for (; open.length > FEW_ROWS; open = this.#openRows()) {
      if (open.length > input.length * HEADWAY ** Math.max(0, -allowance)) return undefined;
      allowance -= this.#images.length;
      // By symmetry, the unknown entries lie in the columns of the open rows. At most half are
      // taken, since an entry cannot be read beside an unknown one on the diagonal.
      const share = 1 / Math.max(2, sparseness);
      const unread = yield* this.#sample(
        open.filter(() => Math.abs(this.random.uniform()) < share),
      );
      sparseness = Math.sqrt(Math.max(0.5, unread / open.length / CROWDED)) / share;
    }
    for (const j of open) yield* this.#sample([j]);
    return this.#found.finish();
  }

  /** Returns the number of rows that have several unknown entries in these columns. */
  *#sample(members: readonly number[]): Task<number> {
    const { input, output, apply } = this.map;
    const images = this.#images;
    for (let digit = 0; digit < (members.length > 1 ? images.length : 1); digit++) {
      this.#setInput(members, digit);
      yield* apply(input, output);
      images[digit].set(output);
      this.#takeOffKnown(members, images[digit]);
    }
    return this.#read(members);
  }

  #start(): void {
    const weights = this.#weights;
    for (let j = 0; j < weights.length; j++) {
      weights[j] = 1 + this.random.uniform() / 2;
      this.#found.add(j, j, 0);
    }
    this.map.input.set(weights);
  }

  /** The rows that the known entries do not explain. */
  #openRows(): number[] {
    const [left, sizes, open] = [this.#left, this.#sizes, [] as number[]];
    for (let i = 0; i < left.length; i++) {
      if (!(Math.abs(left[i]) <= OPEN * this.map.accuracy * sizes[i])) open.push(i);
    }
    return open;
  }

  #setInput(members: readonly number[], digit: number): void {
    const { input } = this.map;
    const [weights, base, unit] = [this.#weights, this.#base, this.#base ** (digit - 1)];
    clear(input);
    for (let t = 0; t < members.length; t++) {
      const j = members[t];
      input[j] = digit ? (weights[j] * (1 + (((t / unit) | 0) % base))) / base : weights[j];
    }
  }

  #takeOffKnown(members: readonly number[], image: Float64Array): void {
    const { starts, ends, indices, values } = this.#found;
    const { input } = this.map;
    for (let t = 0; t < members.length; t++) {
      const j = members[t];
      for (let k = starts[j]; k < ends[j]; k++) image[indices[k]] -= values[k] * input[j];
    }
  }

  /** Takes the entries that stand alone in a sample. */
  #read(members: readonly number[]): number {
    const [images, sizes, base] = [this.#images, this.#sizes, this.#base];
    const plain = images[0];
    const { accuracy, input } = this.map;
    const weights = this.#weights;
    let unread = 0;
    for (let i = 0; i < plain.length; i++) {
      const cell = plain[i];
      const error = NOISE * accuracy * (sizes[i] + Math.abs(cell));
      if (!(Math.abs(cell) > error)) continue;
      let t = 0;
      for (let digit = members.length > 1 ? images.length - 1 : 0; digit > 0; digit--) {
        const ratio = (base * images[digit][i]) / cell;
        const whole = Math.round(ratio);
        const slack = Math.min(WIDEST_SLACK, (base * error) / Math.abs(cell));
        t = Math.abs(ratio - whole) <= slack ? t * base + whole - 1 : NaN;
      }
      if (!(t >= 0 && t < members.length)) unread++;
      // An entry between two of the sample shows in both their rows, and must count once.
      else if (members[t] <= i || !input[i]) {
        const j = members[t];
        this.#add(i, j, cell / weights[j]);
        if (i !== j) this.#add(j, i, cell / weights[j]);
      }
    }
    return unread;
  }

  /** A false find is undone in the same way, by a later sample. */
  #add(i: number, j: number, value: number): void {
    this.#found.add(i, j, value);
    this.#left[i] -= value * this.#weights[j];
    this.#sizes[i] += Math.abs(value);
  }
}
