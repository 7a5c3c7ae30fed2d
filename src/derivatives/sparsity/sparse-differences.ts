import { union, type Pattern } from '../../linalg/sparse/pattern.js';
import { orRefused, type Task } from '../../support/task.js';
import type { Context } from '../context.js';
import { FORWARD_STEP } from '../differencer.js';
import { ColouredMatrix } from './colouring.js';
import { probePattern } from './probing.js';
import { CENTRAL_STEP, SparseStepper } from './sparse-stepper.js';

const EPS = Number.EPSILON;

/** A relative step that no rounding hides. */
const PROBING_STEP = 1e-5;

/** Noise lengthens the steps by this factor at a time, up to the second figure. */
const COARSER = 10;
const COARSEST = 0.05;

/** The pattern is first sought this far from the start, whose zeros and symmetries may hide entries. */
const DISPLACEMENT = 1e-4;

/** Differences are taken again if their steps prove to be far off, but only so often. */
const MOST_PASSES = 4;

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
  matrix: ColouredMatrix | undefined;
  readonly #stepper: SparseStepper;
  readonly #effects: Float64Array;
  readonly #other: Float64Array;

  constructor(
    private readonly context: Context,
    m: number,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
    hint: Pattern | undefined,
  ) {
    this.#stepper = new SparseStepper(context, m);
    [this.#effects, this.#other] = [new Float64Array(m), new Float64Array(m)];
    this.matrix = hint && new ColouredMatrix(union([hint]));
  }

  /** The norm of each column's error. */
  get errors(): Float64Array {
    return this.#stepper.errors;
  }

  /** The central step for each variable. */
  get steps(): Float64Array {
    return this.#stepper.steps;
  }

  /** The step for a difference that is to be differenced again. */
  secondStep(x: Float64Array, j: number): number {
    return this.#stepper.stepOf(x, j, Math.sqrt(FORWARD_STEP));
  }

  /** Goes over to central differences for good. Noise must show itself anew. */
  refine(): void {
    this.#stepper.leastShare = 0;
    this.accurate = true;
  }

  /** Each Jacobian has been checked already, though not to the last digits. */
  *isConfirmed(): Task<boolean> {
    return true;
  }

  /** Sets `matrix` to the Jacobian. Nothing if the residuals have no sparse pattern. */
  *compute(x: Float64Array, residuals: Float64Array): Task<Quality | undefined> {
    if (!this.matrix && !(yield* this.#findPatternNear(x, residuals))) return undefined;
    const stepper = this.#stepper;
    const { leastShare } = stepper;
    let quality = yield* this.#fill(x, residuals);
    while (quality !== 'good') {
      const known = this.matrix;
      if (!(yield* this.#findPattern(x, residuals))) return undefined;
      if (this.matrix !== known) quality = yield* this.#fill(x, residuals);
      if (quality !== 'noisy') break;
      // Where no step helps, as with many kinks at once, short ones do least harm.
      const isInVain = COARSER * stepper.leastShare > COARSEST;
      stepper.leastShare = isInVain
        ? leastShare
        : COARSER * Math.max(stepper.leastShare, CENTRAL_STEP);
      quality = yield* this.#fill(x, residuals);
      if (isInVain) break;
    }
    return quality;
  }

  *#change(base: Float64Array, out: Float64Array, isProbe: boolean = false): Task<Float64Array> {
    const { moved } = this.#stepper;
    yield* isProbe ? this.#probeAt(moved, out) : this.evaluate(moved, out);
    for (let i = 0; i < out.length; i++) out[i] -= base[i];
    return out;
  }

  /** Probes go further than differences, and a callback may refuse such a point by throwing. */
  *#probeAt(x: Float64Array, out: Float64Array): Task {
    if ((yield* orRefused(() => this.evaluate(x, out), false)) === false) out.fill(NaN);
  }

  *#findPatternNear(x: Float64Array, residuals: Float64Array): Task<boolean> {
    x.forEach((_, j) => this.#stepper.moveOutwards(x, j, DISPLACEMENT));
    const [near, base] = [this.#stepper.moved.slice(), this.#other];
    yield* this.#probeAt(near, base);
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
      this.#stepper.moved.set(x);
      for (let j = first; j < x.length; j += step) this.#stepper.moveOutwards(x, j, PROBING_STEP);
      return this.#change(base, this.#effects, true);
    };
    // Beyond a few dense Jacobians' worth, the rows are too long for colours to save much.
    const found = yield* probePattern(probe, base.length, x.length, 2 * x.length);
    const pattern = found && this.matrix ? union([found, this.matrix]) : found;
    if (pattern && pattern.indices.length !== this.matrix?.indices.length) {
      this.matrix = new ColouredMatrix(pattern);
    }
    return pattern !== undefined;
  }

  *#fill(x: Float64Array, residuals: Float64Array): Task<Quality> {
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      for (let colour = 0; colour < this.matrix!.groups.rows; colour++) {
        yield* this.#difference(x, residuals, colour);
      }
      if (this.#stepper.adaptTo(this.matrix!, x, residuals)) break;
    }
    return yield* this.#check(x, residuals);
  }

  *#difference(x: Float64Array, residuals: Float64Array, colour: number): Task {
    const matrix = this.matrix!;
    const { box } = this.context;
    const group = matrix.group(colour);
    const { moved, moves } = this.#stepper;
    const isCentral = this.accurate || this.#stepper.leastShare > 0;
    moved.set(x);
    for (const j of group) {
      this.#stepper.move(
        x,
        j,
        this.#stepper.stepOf(x, j, isCentral ? CENTRAL_STEP : FORWARD_STEP),
        2,
      );
    }
    const effects = yield* this.#change(residuals, this.#effects);
    if (isCentral) {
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

  /** How well the Jacobian foretells the effect of moving all variables at once. */
  *#check(x: Float64Array, residuals: Float64Array): Task<Quality> {
    const { random, differenceStep } = this.context;
    const { moved, moves, magnitudes } = this.#stepper;
    let tolerance = Math.max(TOLERANCE, 5 * this.#stepper.leastShare);
    for (let j = 0; j < x.length; j++) {
      this.#stepper.move(
        x,
        j,
        this.#stepper.stepOf(x, j, FORWARD_STEP) * (3 + 2 * random.uniform()),
        2,
      );
      // The user's own steps may be long enough for curvature to show.
      if (differenceStep) {
        tolerance = Math.max(tolerance, Math.abs(moves[j]) / this.#stepper.lengths[j]);
      }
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
