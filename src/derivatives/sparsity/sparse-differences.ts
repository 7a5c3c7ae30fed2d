import { union, type Pattern } from '../../linalg/sparse/pattern.js';
import type { Task } from '../../support/task.js';
import type { Context } from '../context.js';
import { ColouredMatrix } from './colouring.js';
import { probePattern } from './probing.js';

const EPS = Number.EPSILON;

/** Steps relative to a variable's length: about ε^(1/2) and ε^(1/3), and one that no rounding hides. */
const FORWARD_STEP = 2 ** -26;
const CENTRAL_STEP = 2 ** -18;
const PROBING_STEP = 1e-5;

/** Noise lengthens the steps by this factor at a time, up to the second figure. */
const COARSER = 10;
const COARSEST = 0.05;

/** The pattern is first sought this far from the start, whose zeros and symmetries may hide entries. */
const DISPLACEMENT = 1e-4;

/** Differences are taken again if a length proves to be off by this factor, but only so often. */
const MISJUDGED = 100;
const MOST_PASSES = 4;

/** A variable with little effect is given at most this many times its size as its length. */
const LONGEST = 1e3;

/** A residual may differ from the Jacobian's forecast by this share, and by this many roundings. */
const TOLERANCE = 1e-4;
const ROUNDINGS = 100;

/** A forecast that fails for this share of the residuals points to noise. */
const WIDESPREAD = 0.1;

/** Whether a Jacobian foretells all residuals, all but a few, or too few of them. */
export type Quality = 'good' | 'kinked' | 'noisy';

/** Whether the errors over a step, its half and its quarter lie on a parabola. A missing entry's lie on a line, and noise on neither. */
function isCurvature(whole: number, half: number, quarter: number): boolean {
  const bend = whole - 2 * half;
  return (
    Math.abs(bend) > Math.abs(whole) / 100 &&
    Math.abs(bend - 4 * (half - 2 * quarter)) <= Math.abs(bend) / 5
  );
}

/** A sparse Jacobian from residuals alone, at one evaluation per colour, or two once it must be accurate. */
export class SparseDifferences {
  accurate = false;
  /** Noise is met with longer steps, but not measured. */
  readonly noise = 0;
  /** The norm of each column's error. */
  readonly errors: Float64Array;
  /** The central step for each variable. */
  readonly steps: Float64Array;
  matrix: ColouredMatrix | undefined;
  /** The distance over which each variable's effect is taken to be smooth, and the least that it may become. */
  readonly #lengths: Float64Array;
  #floors: Float64Array | undefined;
  /** The least step, relative to a length, that noise has left. */
  #leastShare = 0;
  /** The size of the terms in each residual. */
  readonly #magnitudes: Float64Array;
  readonly #moved: Float64Array;
  readonly #moves: Float64Array;
  readonly #effects: Float64Array;
  readonly #other: Float64Array;

  constructor(
    private readonly context: Context,
    m: number,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
    hint: Pattern | undefined,
  ) {
    const { start } = context;
    [this.errors, this.steps, this.#moved, this.#moves] = [0, 0, 0, 0].map(
      () => new Float64Array(start.length),
    );
    [this.#magnitudes, this.#effects, this.#other] = [0, 0, 0].map(() => new Float64Array(m));
    this.#lengths = start.map((_, j) => this.#sizeOf(start, j));
    this.matrix = hint && new ColouredMatrix(union([hint]));
  }

  refine(): void {
    this.accurate = true;
  }

  /** Each Jacobian has been checked already, though not to the last digits. */
  *isConfirmed(): Task<boolean> {
    return true;
  }

  /** Sets `matrix` to the Jacobian. Nothing if the residuals have no sparse pattern. */
  *compute(x: Float64Array, residuals: Float64Array): Task<Quality | undefined> {
    if (!this.matrix && !(yield* this.#findPatternNear(x, residuals))) return undefined;
    for (let quality = yield* this.#fill(x, residuals); ;) {
      if (quality === 'good') return quality;
      const known = this.matrix;
      if (!(yield* this.#findPattern(x, residuals))) return undefined;
      if (this.matrix !== known) quality = yield* this.#fill(x, residuals);
      if (quality !== 'noisy' || this.#leastShare * COARSER > COARSEST) return quality;
      this.#leastShare = COARSER * Math.max(this.#leastShare, CENTRAL_STEP);
      this.accurate = true;
      quality = yield* this.#fill(x, residuals);
    }
  }

  #sizeOf(x: Float64Array, j: number): number {
    return Math.max(Math.abs(x[j]), this.context.scale?.[j] ?? 1);
  }

  /** Moves a variable by `step` in `#moved`, or the other way if a bound is nearer than `room` steps. */
  #move(x: Float64Array, j: number, step: number, room: number = 1): void {
    const { box } = this.context;
    if (box) {
      const [up, down] = [box.upper[j] - x[j], x[j] - box.lower[j]];
      const goesUp =
        step > 0 ? up >= Math.min(room * step, down) : down < Math.min(-room * step, up);
      step = goesUp ? Math.min(Math.abs(step), up / room) : -Math.min(Math.abs(step), down / room);
    }
    this.#moved[j] = box ? box.clamp(j, x[j] + step) : x[j] + step;
    this.#moves[j] = this.#moved[j] - x[j];
  }

  /** By about a share of its size, and away from zero, where a domain often ends. */
  #moveOutwards(x: Float64Array, j: number, share: number): void {
    const { random, differenceStep } = this.context;
    const size = Math.max(
      Math.max(share, this.#leastShare) * this.#sizeOf(x, j),
      differenceStep?.[j] ?? 0,
    );
    this.#move(x, j, (x[j] < 0 ? -size : size) * (1.5 + random.uniform() / 2));
  }

  *#change(base: Float64Array, out: Float64Array): Task<Float64Array> {
    yield* this.evaluate(this.#moved, out);
    for (let i = 0; i < out.length; i++) out[i] -= base[i];
    return out;
  }

  *#findPatternNear(x: Float64Array, residuals: Float64Array): Task<boolean> {
    x.forEach((_, j) => this.#moveOutwards(x, j, DISPLACEMENT));
    const [near, base] = [this.#moved.slice(), this.#other];
    yield* this.evaluate(near, base);
    // Residuals that are rounded this coarsely would hide their entries from the probes.
    if (2 * residuals.filter((value, i) => value !== 0 && value === base[i]).length > base.length) {
      return false;
    }
    return yield* base.every(Number.isFinite)
      ? this.#findPattern(near, base)
      : this.#findPattern(x, residuals);
  }

  /** Adds what probing finds to the pattern. False if it finds none. */
  *#findPattern(x: Float64Array, base: Float64Array): Task<boolean> {
    const probe = (first: number, step: number): Task<Float64Array> => {
      this.#moved.set(x);
      for (let j = first; j < x.length; j += step) this.#moveOutwards(x, j, PROBING_STEP);
      return this.#change(base, this.#effects);
    };
    // Beyond a few dense Jacobians' worth, the rows are too long for colours to save much.
    const found = yield* probePattern(probe, base.length, x.length, 2 * x.length);
    const pattern = found && this.matrix ? union([found, this.matrix]) : found;
    if (pattern && pattern.indices.length !== this.matrix?.indices.length) {
      this.matrix = new ColouredMatrix(pattern);
    }
    return pattern !== undefined;
  }

  #stepOf(x: Float64Array, j: number, share: number): number {
    return Math.max(
      share * this.#lengths[j],
      this.#leastShare * Math.min(this.#lengths[j], this.#sizeOf(x, j)),
      64 * EPS * Math.abs(x[j]),
      this.context.differenceStep?.[j] ?? 0,
    );
  }

  *#fill(x: Float64Array, residuals: Float64Array): Task<Quality> {
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      for (let colour = 0; colour < this.matrix!.groups.rows; colour++) {
        yield* this.#difference(x, residuals, colour);
      }
      if (this.#adaptLengths(x, residuals)) break;
    }
    return yield* this.#check(x, residuals);
  }

  *#difference(x: Float64Array, residuals: Float64Array, colour: number): Task {
    const matrix = this.matrix!;
    const { box } = this.context;
    const [group, moved, moves] = [matrix.group(colour), this.#moved, this.#moves];
    moved.set(x);
    for (const j of group) {
      this.#move(x, j, this.#stepOf(x, j, this.accurate ? CENTRAL_STEP : FORWARD_STEP), 2);
    }
    const effects = yield* this.#change(residuals, this.#effects);
    if (this.accurate) {
      // Where a bound leaves room on one side only, the second point lies beyond the first.
      const isOneSided =
        !!box && group.some((j) => box.clamp(j, x[j] - moves[j]) !== x[j] - moves[j]);
      for (const j of group) {
        moved[j] = isOneSided ? box.clamp(j, x[j] + 2 * moves[j]) : x[j] - moves[j];
      }
      const other = yield* this.#change(residuals, this.#other);
      const weight = isOneSided ? 2 : 0.5;
      for (let i = 0; i < effects.length; i++) {
        if (Number.isFinite(other[i])) effects[i] = weight * effects[i] - other[i] / 2;
      }
    }
    matrix.read(colour, effects, moves);
  }

  /** Sets each length from its column's size against its residuals' rounding. True if none was far off. */
  #adaptLengths(x: Float64Array, residuals: Float64Array): boolean {
    const { rows, pointers, indices, values } = this.matrix!;
    const [lengths, magnitudes, roundings, squares] = [
      this.#lengths,
      this.#magnitudes,
      this.errors.fill(0),
      this.#moved.fill(0),
    ];
    for (let i = 0; i < rows; i++) {
      let magnitude = Math.abs(residuals[i]);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        magnitude += Math.abs(values[k] * x[indices[k]]);
      }
      magnitudes[i] = magnitude;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        roundings[indices[k]] += magnitude * magnitude;
        squares[indices[k]] += values[k] * values[k];
      }
    }
    const isFirst = !this.#floors;
    const floors = (this.#floors ??= new Float64Array(x.length));
    let isSettled = true;
    for (let j = 0; j < x.length; j++) {
      const size = this.#sizeOf(x, j);
      const step = Math.abs(this.#moves[j]);
      // Over this distance, the variable would change its residuals by their own size.
      const reach =
        squares[j] < Infinity ? Math.sqrt(roundings[j] / squares[j]) : lengths[j] / MISJUDGED ** 2;
      const wanted =
        Math.min(Math.sqrt(reach * Math.min(reach, size)), LONGEST * size) || lengths[j];
      // Near a zero of both x and the residuals, the terms that cancel no longer show.
      if (isFirst) floors[j] = Math.min(wanted, size);
      const length = Math.max(wanted, floors[j]);
      if (length * MISJUDGED < lengths[j]) floors[j] = 0;
      isSettled &&=
        squares[j] === 0 || (length < MISJUDGED * lengths[j] && lengths[j] < MISJUDGED * length);
      lengths[j] = length;
      this.steps[j] = this.#stepOf(x, j, CENTRAL_STEP);
      roundings[j] = step > 0 ? (4 * EPS * Math.sqrt(roundings[j])) / step : 0;
    }
    return isSettled;
  }

  /** How well the Jacobian foretells the effect of moving all variables at once. */
  *#check(x: Float64Array, residuals: Float64Array): Task<Quality> {
    const { random, differenceStep } = this.context;
    const [moved, moves, magnitudes] = [this.#moved, this.#moves, this.#magnitudes];
    let tolerance = Math.max(TOLERANCE, 5 * this.#leastShare);
    for (let j = 0; j < x.length; j++) {
      this.#move(x, j, this.#stepOf(x, j, FORWARD_STEP) * (3 + 2 * random.uniform()), 2);
      // The user's own steps may be long enough for curvature to show.
      if (differenceStep) tolerance = Math.max(tolerance, Math.abs(moves[j]) / this.#lengths[j]);
    }
    const [errors, sizes] = [yield* this.#change(residuals, this.#effects), this.#other];
    this.matrix!.subtractProduct(moves, errors, sizes);
    const suspects = [];
    for (let i = 0; i < errors.length; i++) {
      if (!(Math.abs(errors[i]) <= tolerance * sizes[i] + ROUNDINGS * EPS * magnitudes[i])) {
        suspects.push(i);
      }
    }
    if (suspects.length === 0) return 'good';
    const samples = [suspects.map((i) => errors[i])];
    while (samples.length < 3) {
      for (let j = 0; j < x.length; j++) moves[j] = (moved[j] = x[j] + moves[j] / 2) - x[j];
      this.matrix!.subtractProduct(moves, yield* this.#change(residuals, errors), sizes);
      samples.push(suspects.map((i) => errors[i]));
    }
    const failures = suspects.filter(
      (_, k) => !isCurvature(samples[0][k], samples[1][k], samples[2][k]),
    ).length;
    return failures === 0 ? 'good' : failures > WIDESPREAD * errors.length ? 'noisy' : 'kinked';
  }
}
