import { dot } from '../../linalg/dense.js';
import { addTo, difference, largest, scaled } from './arithmetic.js';
import type { Landscape } from './landscape.js';

/** A term this near to the span of those before it is left out. */
const DEPENDENT = 1e-9;

/**
 * The same for one that nonlinear parameters shape. Nearer than this they are running away, and
 * the fit that follows must go the rest of that way itself, or it would not know.
 */
const DEGENERATE = 1e-3;

/** A term is taken not to depend on a parameter once it has sat through so many moves of it. */
const QUIET_MOVES = 6;

/** One sample in so many evaluates every term, in case that was wrong. */
const CHECK_EVERY = 20;

/** Rounds of reweighting under a robust loss. */
const REWEIGHTINGS = 4;

/** Values of the nonlinear parameters, with the best linear ones for them. */
export interface Sample {
  readonly parameters: Float64Array;
  readonly cost: number;
  readonly residuals: Float64Array;
  /** The curve's change per unit of each linear parameter, and last the curve without them. */
  readonly terms: readonly Float64Array[];
}

/** A part of a sum: the places of its curves among a sample's `terms`, and the parameters that shape it alone. */
export interface Member {
  readonly terms: readonly number[];
  readonly own: readonly number[];
}

/** A column less its overlaps with the vectors before it, at unit length. */
interface Direction {
  readonly k: number;
  readonly size: number;
  readonly vector: Float64Array;
  readonly overlaps: number[];
}

/** Gram-Schmidt. It leaves out a column that is within its tolerance of the span of those before it. */
export function orthonormalize(
  columns: readonly Float64Array[],
  tolerances?: readonly number[],
): Direction[] {
  const basis: Direction[] = [];
  columns.forEach((column, k) => {
    const size = largest(column);
    if (!(size > 1e-290)) return;
    const vector = scaled(1 / size, column);
    const whole = Math.sqrt(dot(vector, vector));
    const overlaps = basis.map((earlier) => {
      const overlap = dot(earlier.vector, vector);
      addTo(vector, -overlap, earlier.vector);
      return overlap;
    });
    const left = Math.sqrt(dot(vector, vector));
    if (!(left > (tolerances?.[k] ?? DEPENDENT) * whole)) return;
    for (let i = 0; i < vector.length; i++) vector[i] /= left;
    basis.push({ k, size, vector, overlaps: [...overlaps, left] });
  });
  return basis;
}

/** The multiples of some columns that best make up a target. */
function leastSquares(
  columns: readonly Float64Array[],
  target: Float64Array,
  tolerances: readonly number[],
): number[] {
  const [rest, basis] = [target.slice(), orthonormalize(columns, tolerances)];
  const parts = basis.map(({ vector }) => {
    const along = dot(vector, rest);
    addTo(rest, -along, vector);
    return along;
  });
  const factors = columns.map(() => 0);
  for (let i = basis.length - 1; i >= 0; i--) {
    const { k, size, overlaps } = basis[i];
    factors[k] = parts[i] / overlaps[i] / size;
    for (let j = 0; j < i; j++) parts[j] -= (overlaps[j] * parts[i]) / overlaps[i];
  }
  return factors;
}

/**
 * A model as a sum of terms, each a linear parameter times a curve of the other parameters (Golub
 * and Pereyra, 1973). It learns which term depends on which, and evaluates only those that change.
 */
export class SeparableModel {
  /** For each term and parameter: the moves that have left the term as it was, or −1 if it depends on it. */
  readonly #quiet: Int32Array[];
  #samples = 0;

  constructor(
    readonly landscape: Landscape,
    readonly linear: readonly number[],
    readonly nonlinear: readonly number[],
  ) {
    this.#quiet = [...linear, -1].map(() => new Int32Array(landscape.lower.length));
  }

  /** The sets of nonlinear parameters that shape one term each, as far as is known. */
  get groups(): number[][] {
    const groups = this.#quiet.map((quiet) => this.nonlinear.filter((j) => quiet[j] < 0));
    const distinct = new Map(
      groups.filter(({ length }) => length > 0).map((group) => [group.join(), group]),
    );
    return distinct.size > 0 ? [...distinct.values()] : [[...this.nonlinear]];
  }

  /** The terms that have parameters to themselves, as far as is known. Those with the same ones count as one. */
  get members(): Member[] {
    const { groups } = this;
    const keys = this.linear.map((_, k) =>
      this.nonlinear.filter((j) => this.#quiet[k][j] < 0).join(),
    );
    return groups.flatMap((group) => {
      const terms = [...keys.keys()].filter((k) => keys[k] === group.join());
      const own = group.filter((j) =>
        groups.every((other) => other === group || !other.includes(j)),
      );
      return terms.length > 0 && own.length > 0 ? { terms, own } : [];
    });
  }

  /** Some terms, after a change from a sample in parameters that shape them alone. */
  termsAt(given: Float64Array, which: readonly number[], from: Sample): Float64Array[] | undefined {
    const { landscape, linear } = this;
    const parameters = given.slice();
    for (const j of linear) parameters[j] = landscape.clamp(j, 0);
    const isBaseKept = linear.every((j) => parameters[j] === 0);
    const base = isBaseKept ? from.terms[linear.length] : landscape.curveAt(parameters);
    const curves = which.map((k) => base && this.#column(parameters, linear[k], base));
    return curves.every((curve) => !!curve) ? curves : undefined;
  }

  /** @param from An earlier sample, whose terms may serve again. */
  sample(given: Float64Array, from?: Sample): Sample | undefined {
    const { landscape, linear } = this;
    const parameters = given.slice();
    for (const j of linear) parameters[j] = landscape.clamp(j, 0);
    const moved = from ? this.nonlinear.filter((j) => parameters[j] !== from.parameters[j]) : [];
    const isChecked = ++this.#samples % CHECK_EVERY === 0;
    const terms: Float64Array[] = [];
    for (let k = linear.length; k >= 0; k--) {
      const isKept = from && !isChecked && moved.every((j) => this.#quiet[k][j] >= QUIET_MOVES);
      const term = isKept
        ? from.terms[k]
        : k === linear.length
          ? landscape.curveAt(parameters)
          : this.#column(parameters, linear[k], terms[linear.length]);
      if (!term) return undefined;
      terms[k] = term;
    }
    if (from) this.#learn(moved, from.terms, terms);
    const residuals = this.#solve(parameters, terms);
    const cost = landscape.costOf(residuals);
    return cost < Infinity && largest(parameters) < Infinity
      ? { parameters, cost, residuals, terms }
      : undefined;
  }

  #column(parameters: Float64Array, j: number, base: Float64Array): Float64Array | undefined {
    const { landscape } = this;
    const [from, size] = [parameters[j], largest(base)];
    const moved = parameters.slice();
    let step = Math.max(largest(landscape.data.y), Math.abs(from)) || 1;
    for (let tries = 0; ; tries++) {
      const [ahead, behind] = [from + step, from - step].map((end) => landscape.clamp(j, end));
      moved[j] = ahead - from >= from - behind ? ahead : behind;
      const curve = landscape.curveAt(moved);
      const change = curve && difference(curve, base);
      // A change that is small beside the rest of the curve has lost digits.
      const isSwamped =
        change && largest(change) < 1e-5 * size && Math.abs(moved[j] - from) > step / 2;
      if (!isSwamped || tries > 0) return change && scaled(1 / (moved[j] - from), change);
      step *= Math.min(size / largest(change), 1e30);
    }
  }

  #learn(
    moved: readonly number[],
    before: readonly Float64Array[],
    after: readonly Float64Array[],
  ): void {
    const changed = after.map(
      (term, k) =>
        term !== before[k] && largest(difference(term, before[k])) > 1e-10 * largest(term),
    );
    if (!changed.includes(true)) return;
    this.#quiet.forEach((quiet, k) => {
      if (changed[k]) {
        if (moved.some((j) => quiet[j] < 0) && moved.length > 1) return;
        for (const j of moved) quiet[j] = moved.length === 1 ? -1 : 0;
      } else if (k === this.linear.length || largest(after[k]) > 0) {
        for (const j of moved) if (quiet[j] >= 0) quiet[j]++;
      }
    });
  }

  /** Gives the linear parameters their best values, and returns the residuals. */
  #solve(parameters: Float64Array, terms: readonly Float64Array[]): Float64Array {
    const { linear, landscape } = this;
    const { loss, target } = landscape;
    const residuals = difference(terms[linear.length], target);
    const weights = loss && new Float64Array(target.length).fill(1);
    const weighted = (vector: Float64Array): Float64Array =>
      weights ? vector.map((entry, i) => entry * weights[i]) : vector;
    const tolerances = linear.map((_, k) => (this.#quiet[k].includes(-1) ? DEGENERATE : DEPENDENT));
    const order = [...linear.keys()].sort((k, l) => tolerances[k] - tolerances[l]);
    for (let round = 0; round <= (loss ? REWEIGHTINGS : 0); round++) {
      if (round > 0) loss!.reweight(residuals, 1, weights!, new Float64Array(target.length));
      // Those that would cross a bound stop there, and the rest are solved for again.
      for (let open = order; open.length > 0;) {
        const factors = leastSquares(
          open.map((k) => weighted(terms[k])),
          weighted(residuals),
          open.map((k) => tolerances[k]),
        );
        const wanted = open.map((k, i) => parameters[linear[k]] - factors[i]);
        const stopped = open.filter((k, i) => landscape.clamp(linear[k], wanted[i]) !== wanted[i]);
        for (const k of stopped.length > 0 ? stopped : open) {
          const value = landscape.clamp(linear[k], wanted[open.indexOf(k)]);
          addTo(residuals, value - parameters[linear[k]], terms[k]);
          parameters[linear[k]] = value;
        }
        open = stopped.length > 0 ? open.filter((k) => !stopped.includes(k)) : [];
      }
    }
    return residuals;
  }
}
