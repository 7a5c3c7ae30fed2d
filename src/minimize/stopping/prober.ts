import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import type { Probe } from './evidence.js';
import type { Line } from './line.js';
import type { LineScan, Shape } from './shape.js';
import { FEW_LINES, LARGE, MOST_LINES, X_TOLERANCE } from './tolerances.js';
import { Valley } from './valley.js';

/** Just short of 1, so that a slanting line does not put a variable at zero exactly, where a model may be singular. */
const SLANT_LENGTH = 0.97;

/** A valley is followed all the way once a variable is off by this factor. */
const STRAYED = 1e3;

/** What the run so far adds to a point. It chooses how far to probe, and vouches for nothing. */
export interface History {
  /** How far f has fallen since the start, and a change in it that is not worth having. */
  readonly fall: number;
  readonly immaterial: number;
  /** Whether x kept growing after f had levelled off. */
  readonly isDiverging: boolean;
}

/** Probes lines through the iterate, and keeps what f does along each. */
export class Prober {
  readonly probes: Probe[] = [];
  readonly line: Line;
  /** For each variable in which f has a kink, a step that shows it. */
  readonly kinks = new Map<number, number>();
  /** Steps along which f has risen as a parabola. */
  steps: Float64Array[] = [];
  /** Whether the lines are now those of insensitive variables. */
  isInsensitive = false;
  /** What the valleys have shown, by their pivots. */
  readonly #valleys = new Map<number, Shape | undefined>();
  #inexact: number | undefined;

  constructor(
    readonly state: RunState,
    readonly scan: LineScan,
    private readonly history: History,
  ) {
    this.line = scan.line;
  }

  /** Variable i's size, or its unit if it is smaller than that. */
  sizeOf(i: number): number {
    return Math.max(Math.abs(this.line.origin[i]), this.state.sizes.unitOf(i));
  }

  /** How much a vector moves each variable, relative to the size that its steps are measured against. */
  sharesOf(vector: Float64Array): Float64Array {
    return vector.map((entry, i) => Math.abs(entry / this.#orUnit(this.state.sizes.sizeOf(i), i)));
  }

  /** A length for variable i, unless it is so near to zero that no multiple of it would reach f's features. */
  #orUnit(length: number, i: number): number {
    const unit = this.state.sizes.unitOf(i);
    return Math.abs(length) > 1e-100 * unit ? length : unit;
  }

  /** Whether variable i is far above its unit or its start, or, if that counts, far below its start. */
  #hasStrayed(i: number, eitherWay: boolean): boolean {
    const { context, sizes } = this.state;
    const [size, start] = [Math.abs(this.line.origin[i]), Math.abs(context.start[i])];
    return (
      size > STRAYED * Math.min(start || Infinity, sizes.unitOf(i)) ||
      (eitherWay && start > STRAYED * size)
    );
  }

  /** Replaces what the last line showed. */
  revise(shape: Shape, width: number): void {
    this.probes.push({ ...this.probes.pop()!, shape, width });
  }

  /** @param leaders The variables whose sizes the line is measured by. */
  *along(
    direction: Float64Array,
    curvature: number,
    variables: readonly number[],
    leaders: readonly number[] = variables,
  ): Task<Shape> {
    const { scan, isInsensitive } = this;
    const isAxis = leaders === variables && variables.length === 1;
    const share = leaders.reduce(
      (most, i) => Math.max(most, Math.abs(direction[i]) / this.sizeOf(i)),
      0,
    );
    const shape = yield* scan.along(direction, curvature, 1 / share, isAxis);
    const { width } = scan;
    this.probes.push({ shape, variables, isAxis, isInsensitive, width: width * share });
    if (direction.length > LARGE) return shape;
    if (shape === 'parabola') this.steps.push(direction.map((entry) => entry && 9 * width * entry));
    if (shape === 'kink' && isAxis) {
      this.kinks.set(variables[0], 100 * width * direction[variables[0]]);
    }
    return shape;
  }

  alongAxis(i: number): Task<Shape> {
    const { sensitivities } = this.state;
    const direction = new Float64Array(sensitivities.length);
    direction[i] = this.#orUnit(-this.line.origin[i], i);
    return this.along(direction, (direction[i] * sensitivities[i]) ** 2, [i]);
  }

  /**
   * A line that takes the variable that it moves most almost to zero, and then the valley that it is tangent to.
   * @param curvature What the model expects along the vector.
   * @param solves Whether each value first solves for a fit's linear parameters.
   */
  *alongSlant(vector: Float64Array, curvature: number, solves: boolean): Task {
    const { line, state } = this;
    const shares = this.sharesOf(vector);
    const leader = shares.reduce((best, share, i) => (share > shares[best] ? i : best), 0);
    if (!(shares[leader] > 0 && shares[leader] < Infinity)) return;
    const factor =
      ((vector[leader] * line.origin[leader] > 0 ? -1 : 1) * SLANT_LENGTH) / shares[leader];
    const variables = [...shares.keys()].filter((i) => shares[i] > 0.01 * shares[leader]);
    line.solves = solves && !state.objective.projected.includes(leader);
    yield* this.along(
      vector.map((entry) => factor * entry),
      curvature * factor * factor,
      variables,
      [leader],
    );
    line.solves = false;
    // Of the variables that move much, the pivot is the one that is most likely to be running away.
    const movers = variables.filter((i) => shares[i] > 0.1 * shares[leader]);
    const sizeOf = (i: number): number => Math.abs(line.origin[i]) / state.sizes.unitOf(i);
    movers.sort((i, j) => sizeOf(j) - sizeOf(i));
    yield* this.alongValley(vector, movers.find((i) => this.#hasStrayed(i, true)) ?? movers[0]);
  }

  /** Revises the last probe by the floor of the valley that its line is tangent to, if that may differ. */
  *alongValley(tangent: Float64Array, pivot: number): Task {
    const { state, line, history } = this;
    const { shape, width, isAxis, variables } = this.probes.at(-1)!;
    const most = history.isDiverging && shape === 'parabola' ? LARGE : MOST_LINES;
    if (line.hasMoved || shape === 'kink' || tangent.length > most) return;
    // Along a slant, errors in the direction and the valley's curve can pass for a plateau.
    if (shape === 'plateau') this.revise('basin', width);
    // The other variables are found only so exactly, which shows where f is all but zero.
    const inexact = (this.#inexact ??= yield* line.changeWithin(X_TOLERANCE, state.context.random));
    const isZero = Math.abs(line.value) <= inexact;
    const isSuspect =
      shape === 'plateau' ||
      history.isDiverging ||
      variables.some((i) => this.#hasStrayed(i, shape === 'basin' && !isZero));
    if (!isSuspect && (shape !== 'basin' || (isZero && history.fall > inexact))) return;
    if (!this.#valleys.has(pivot) && this.#valleys.size < (isSuspect ? FEW_LINES : 1)) {
      const visible = Math.max(this.scan.visible, isZero ? inexact : 0);
      const valley = new Valley(state, line, tangent, pivot, visible);
      this.#valleys.set(pivot, yield* valley.shape(width, isSuspect));
    }
    const found = this.#valleys.get(pivot);
    if (found === 'descent') this.revise(found, width);
    else if (found && !isAxis) this.revise(found, Infinity);
  }
}
