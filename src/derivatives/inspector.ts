import { strideOf, type Workspace } from '../linalg/workspace.js';
import { Differencer, NO_LIMITS } from './differencer.js';
import type { Random } from '../support/random.js';
import type { Task } from '../support/task.js';

/** The worst entry that one test of `checkDerivatives` found. */
export interface DerivativeFinding {
  /** What was tested. */
  derivative: 'grad' | 'hvp' | 'hvp symmetry' | 'hessian' | 'jacobian' | 'jacobian transpose';
  /** The entry's row: a residual, or an entry of the gradient. It is 0 for `grad`. */
  row: number;
  /** The entry's column: a variable. */
  column: number;
  /** The callback's value. */
  given: number;
  /** What differences give, or the mirror entry in a test of symmetry. */
  expected: number;
  /** Their difference beyond what the test can resolve, relative to the larger. */
  error: number;
  /** Whether `error` is within the tolerance. */
  ok: boolean;
}

type VectorMap = (input: Float64Array, out: Float64Array) => Task;
type Entry = Omit<DerivativeFinding, 'derivative' | 'ok'>;

/** With more variables than this, the worst column is found by halving instead of by trying all. */
const EVERY_COLUMN_UP_TO = 500;

/** The entry in which two vectors differ most, relatively and beyond `slack`. */
function worstEntry(
  given: Float64Array,
  expected: Float64Array,
  slack: number,
  column: number,
): Entry {
  let worst: Entry | undefined;
  for (let row = 0; row < given.length; row++) {
    const excess = Math.max(0, Math.abs(given[row] - expected[row]) - slack);
    const relative =
      excess === 0 ? 0 : excess / Math.max(Math.abs(given[row]), Math.abs(expected[row]));
    const error = Number.isNaN(relative) ? Infinity : relative;
    if (!worst || error > worst.error) {
      worst = { row, column, given: given[row], expected: expected[row], error };
    }
  }
  return worst!;
}

/** Compares linear maps with differences, and with each other's transposes, at one point. */
export class Inspector {
  readonly findings: DerivativeFinding[] = [];

  constructor(
    readonly space: Workspace,
    readonly random: Random,
    readonly x: Float64Array,
    private readonly tolerance: number,
  ) {}

  #record(derivative: DerivativeFinding['derivative'], entry: Entry): void {
    this.findings.push({ derivative, ...entry, ok: entry.error <= this.tolerance });
  }

  /** Tests that `apply` is the derivative of `evaluate`, which has m results. */
  *compareColumns(
    derivative: DerivativeFinding['derivative'],
    m: number,
    evaluate: VectorMap,
    apply: VectorMap,
  ): Task {
    const { x } = this;
    const results = this.space.child(
      m,
      Differencer.footprint(m) + 3 * strideOf(m),
      `A check of ${m} results`,
    );
    const [base, given, expected] = [results.vector(), results.vector(), results.vector()];
    const [direction, moved] = [new Float64Array(x.length), new Float64Array(x.length)];
    const lengths = Differencer.firstLengths(x, undefined).map((length, j) =>
      Math.max(length, Math.abs(x[j])),
    );
    const { random, tolerance } = this;
    let origin = 0;
    const differencer = new Differencer(results, NO_LIMITS, new Float64Array(1), ([t], out) => {
      for (let j = 0; j < x.length; j++) moved[j] = x[j] + (t - origin) * direction[j];
      return evaluate(moved, out);
    });
    yield* evaluate(x, base);

    /** Differences along the variables from `first` to `end`: one's axis, or a random mix of several. */
    function* inspect(first: number, end: number): Task<Entry> {
      const single = end - first === 1;
      direction.fill(0);
      for (let j = first; j < end; j++) {
        direction[j] = single ? 1 : lengths[j] * (1 + random.uniform() / 2);
      }
      yield* apply(direction, given);
      origin = single ? x[first] : 1;
      differencer.forget(0, single ? lengths[first] : 1);
      yield* differencer.accurate(Float64Array.of(origin), base, 0, results.norm(base), expected);
      return worstEntry(
        given,
        expected,
        30 * differencer.error + 1e-10 * results.maxAbs(expected),
        first,
      );
    }

    const suspect = function* (first: number, end: number): Task<number> {
      const entry = yield* inspect(first, end);
      return Math.abs(entry.given - entry.expected) * (entry.error > tolerance ? 1e6 : 1);
    };
    const columns = x.length > EVERY_COLUMN_UP_TO ? [yield* halve(x.length, suspect)] : x.keys();
    let worst: Entry | undefined;
    for (const j of columns) {
      const entry = yield* inspect(j, j + 1);
      if (!worst || entry.error > worst.error) worst = entry;
    }
    this.#record(derivative, worst!);
  }

  /** Tests that `transposed` is the transpose of `apply`, which has m results. */
  *compareAdjoints(
    derivative: DerivativeFinding['derivative'],
    m: number,
    apply: VectorMap,
    transposed: VectorMap,
  ): Task {
    const n = this.x.length;
    const [v, w, image, back] = [n, m, m, n].map((length) => new Float64Array(length));
    this.random.fillUniform(v);
    this.random.fillUniform(w);
    yield* apply(v, image);
    const [forward, backward] = [new Float64Array(m), new Float64Array(n)];
    // With E = J − (Jᵀ)ᵀ, halving the rows finds one where E·v is large. That row of E gives the column.
    const gapOver = function* (first: number, end: number): Task<number> {
      const part = w.map((entry, i) => (i >= first && i < end ? entry : 0));
      yield* transposed(part, backward);
      const gap =
        part.reduce((sum, entry, i) => sum + entry * image[i], 0) -
        backward.reduce((sum, entry, j) => sum + entry * v[j], 0);
      return Math.abs(gap);
    };
    const row = yield* halve(m, gapOver);
    w.fill(0)[row] = 1;
    yield* transposed(w, back);
    const column = yield* halve(n, function* (first, end) {
      const part = v.map((entry, j) => (j >= first && j < end ? entry : 0));
      yield* apply(part, forward);
      return Math.abs(forward[row] - part.reduce((sum, entry, j) => sum + entry * back[j], 0));
    });
    v.fill(0)[column] = 1;
    yield* apply(v, forward);
    const slack = 1e-10 * back.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
    this.#record(derivative, {
      ...worstEntry(
        forward.subarray(row, row + 1),
        back.subarray(column, column + 1),
        slack,
        column,
      ),
      row,
    });
  }
}

/** Narrows 0 … count down to one index, always keeping the half with the larger gap. */
function* halve(
  count: number,
  gapOver: (first: number, end: number) => Task<number>,
): Task<number> {
  let [first, end] = [0, count];
  while (end - first > 1) {
    const middle = (first + end) >> 1;
    const left = yield* gapOver(first, middle);
    if (Number.isNaN(left) || left >= (yield* gapOver(middle, end))) end = middle;
    else first = middle;
  }
  return first;
}
