import { addTo, difference, largest } from './arithmetic.js';
import type { Landscape } from './landscape.js';
import type { Proposals } from './proposals.js';

/** A curve is linear in a parameter if it misses a straight line by less than this share. Single precision passes. */
const STRAIGHT = 1e-5;

/** A parameter must pass at so many points where it has an effect, and so many points are tried. */
const CONFIRMATIONS = 3;
const MOST_POINTS = 40;

/** A move of one parameter, with the change that it made. */
interface Move {
  readonly j: number;
  readonly value: number;
  readonly change: Float64Array;
}

/** Finds the parameters in which a model is jointly linear, by testing it at random points. */
class LinearityTest {
  readonly passes = new Map<number, number>();
  /** Pairs that are each linear, but not together, as in a product. */
  readonly conflicts: [number, number][] = [];
  #point!: Float64Array;
  #curve!: Float64Array;

  constructor(
    private readonly landscape: Landscape,
    free: readonly number[],
  ) {
    for (const j of free) this.passes.set(j, 0);
  }

  get isSettled(): boolean {
    return [...this.passes.values()].every((count) => count >= CONFIRMATIONS);
  }

  testAt(point: Float64Array): void {
    const curve = this.landscape.curveAt(point);
    if (!curve) return;
    [this.#point, this.#curve] = [point, curve];
    const moves = [...this.passes.keys()].flatMap((j) => this.#test(j) ?? []);
    if (moves.length < 2 || this.#addsUp(moves)) return;
    moves.forEach((first, k) => {
      for (const second of moves.slice(0, k)) {
        const isKnown = this.conflicts.some(
          (pair) => pair.includes(first.j) && pair.includes(second.j),
        );
        if (!isKnown && !this.#addsUp([first, second])) this.conflicts.push([first.j, second.j]);
      }
    });
  }

  #changeBy(moves: readonly Omit<Move, 'change'>[]): Float64Array | undefined {
    const moved = this.#point.slice();
    for (const { j, value } of moves) moved[j] = value;
    const curve = this.landscape.curveAt(moved);
    return curve && difference(curve, this.#curve);
  }

  #isClose(actual: Float64Array | undefined, expected: Float64Array): boolean {
    return (
      !!actual &&
      largest(difference(actual, expected)) <= STRAIGHT * (largest(expected) + largest(this.#curve))
    );
  }

  #addsUp(moves: readonly Move[]): boolean {
    const sum = moves.reduce(
      (total, { change }) => addTo(total, 1, change),
      new Float64Array(this.#curve.length) as Float64Array,
    );
    return this.#isClose(this.#changeBy(moves), sum);
  }

  /** Moves a parameter both ways: by its own size, and at every other point by far more. */
  #test(j: number): Move | undefined {
    const { landscape, passes } = this;
    const from = this.#point[j];
    const reach =
      passes.get(j)! % 2
        ? Math.abs(from) || 1
        : 1e9 * (Math.abs(from) + largest(landscape.data.y) + 1);
    const ends = [from + reach, from - 0.7 * reach].map((end) => landscape.clamp(j, end));
    const [value, near] = ends.sort((a, b) => Math.abs(b - from) - Math.abs(a - from));
    const other =
      Math.abs(near - from) > 0.1 * Math.abs(value - from) ? near : from + 0.4 * (value - from);
    const [change, second] = [value, other].map((end) => this.#changeBy([{ j, value: end }]));
    // A curve that is about to overflow says nothing.
    if ((!change || !second) && largest(this.#curve) > 1e100) return undefined;
    const expected = change?.map((entry) => entry * ((other - from) / (value - from)));
    if (!expected || !this.#isClose(second, expected)) return void passes.delete(j);
    if (!(largest(change!) > 1e3 * STRAIGHT * largest(this.#curve) && largest(change!) > 1e-250)) {
      return undefined;
    }
    passes.set(j, passes.get(j)! + 1);
    return { j, value, change: change! };
  }
}

/** @param start Gives the values of the parameters that are not free. */
export function findLinear(
  landscape: Landscape,
  proposals: Proposals,
  free: readonly number[],
  start: Float64Array,
): number[] {
  const test = new LinearityTest(landscape, free);
  for (let count = 0; count < MOST_POINTS && !test.isSettled; count++) {
    const point = start.slice();
    for (const j of free) point[j] = proposals.draw(j, point).value;
    test.testAt(point);
  }
  const linear = new Set(free.filter((j) => test.passes.get(j)));
  for (;;) {
    const live = test.conflicts.filter((pair) => pair.every((j) => linear.has(j))).flat();
    if (live.length === 0) return [...linear];
    const countOf = (j: number): number => live.filter((other) => other === j).length;
    linear.delete(live.reduce((worst, j) => (countOf(j) > countOf(worst) ? j : worst)));
  }
}
