import { GrowingMatrix } from '../../linalg/sparse/growing.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import type { LinearMap } from './products.js';

/** A round has this many classes for each cell of a row that the last one could not read, */
const CLASSES_PER_CELL = 2;
/** and never fewer than this. */
const FEWEST_CLASSES = 3;

/** All the rounds together take about this many classes for each entry of a row. */
const CLASSES_PER_ENTRY = 2;

const digitsFor = ({ input, accuracy }: LinearMap): number =>
  Math.ceil(Math.log(input.length) / Math.log(4 / Math.sqrt(accuracy)));

/** About the products that it takes to find rows of this length. */
export const priceOfRatios = (map: LinearMap, length: number): number =>
  CLASSES_PER_ENTRY * length * (1 + digitsFor(map));

/**
 * Finds the entries of a sparse symmetric matrix H with no knowledge of their places, as in an
 * invertible Bloom lookup table (Goodrich and Mitzenmacher, 2011). The columns fall in random classes.
 * For each, it takes H·w and H·(t∘w), where t numbers the columns of the class. Where a row has one
 * unknown entry in the class, the ratio of the two is that entry's t. Known entries are taken off,
 * and each find serves its mirror image too. Rough products give t in several digits.
 */
export class RatioProbe {
  readonly #found: GrowingMatrix;
  /** Random weights w, what the known entries leave of H·w, and each row's sum of magnitudes. */
  readonly #weights: Float64Array;
  readonly #left: Float64Array;
  readonly #sizes: Float64Array;
  /** The products for one class: the plain one, and one for each digit. */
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
    const { length } = this;
    const { input, output, apply } = this.map;
    const perClass = this.#images.length;
    this.#start();
    yield* apply(input, output);
    this.#left.set(output);
    for (let classes = Math.ceil(length), open = this.#openRows(); open.length > 0;) {
      classes = Math.max(classes, FEWEST_CLASSES);
      // The last few rows are cheaper to read one by one.
      const isDirect = open.length <= 2 * classes * perClass;
      if ((allowance -= classes * perClass) < 0) return undefined;
      let unread = 0;
      for (const members of isDirect ? open.map((j) => [j]) : this.#deal(classes)) {
        for (let digit = 0; digit < (isDirect ? 1 : perClass); digit++) {
          this.#setInput(members, digit);
          yield* apply(input, output);
          this.#images[digit].set(output);
          this.#takeOffKnown(members, this.#images[digit]);
        }
        unread += this.#read(members);
      }
      classes = Math.ceil((CLASSES_PER_CELL * unread) / open.length);
      open = isDirect ? [] : this.#openRows();
    }
    return this.#found.finish();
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
      if (!(Math.abs(left[i]) <= 5 * this.map.accuracy * sizes[i])) open.push(i);
    }
    return open;
  }

  #deal(classes: number): number[][] {
    const lists = Array.from({ length: classes }, (): number[] => []);
    for (let j = 0; j < this.#left.length; j++) {
      lists[Math.floor(Math.abs(this.random.uniform()) * classes)].push(j);
    }
    return lists;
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

  /** Takes the entries that stand alone in a class. Returns the number of rows that have several. */
  #read(members: readonly number[]): number {
    const [images, sizes, base] = [this.#images, this.#sizes, this.#base];
    const plain = images[0];
    const { accuracy, input } = this.map;
    const weights = this.#weights;
    let unread = 0;
    for (let i = 0; i < plain.length; i++) {
      const cell = plain[i];
      const error = (accuracy / 4) * (sizes[i] + Math.abs(cell));
      if (!(Math.abs(cell) > error)) continue;
      let t = 0;
      for (let digit = members.length > 1 ? images.length - 1 : 0; digit > 0; digit--) {
        const ratio = (base * images[digit][i]) / cell;
        const whole = Math.round(ratio);
        const slack = Math.min(0.01, (base * error) / Math.abs(cell));
        t = Math.abs(ratio - whole) <= slack ? t * base + whole - 1 : NaN;
      }
      if (!(t >= 0 && t < members.length)) unread++;
      // An entry between two of the class shows in both their rows, and must count once.
      else if (members[t] <= i || !input[i]) {
        const j = members[t];
        this.#add(i, j, cell / weights[j]);
        if (i !== j) this.#add(j, i, cell / weights[j]);
      }
    }
    return unread;
  }

  /** A false find is undone in the same way, by a later round. */
  #add(i: number, j: number, value: number): void {
    this.#found.add(i, j, value);
    this.#left[i] -= value * this.#weights[j];
    this.#sizes[i] += Math.abs(value);
  }
}
