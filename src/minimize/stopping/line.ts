import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';

/** Rounds of a search for the lowest point between two others. */
const MAX_SECTIONS = 60;

/** What lines need of a run. */
export interface Terrain extends Pick<RunState, 'spare' | 'probe'> {
  readonly current: Pick<RunState['current'], 'x' | 'f'>;
  readonly context: Pick<RunState['context'], 'box' | 'chart'>;
}

/** f along lines through one point, which starts at the iterate and moves only downhill. */
export class Line {
  /** The point that lines pass through, and f there. */
  readonly origin: Float64Array;
  value: number;
  direction!: Float64Array;
  /** Whether each probe first solves for a fit's linear parameters. */
  solves = false;
  readonly #lowest: Float64Array;
  #lowestValue: number;

  constructor(private readonly state: Terrain) {
    this.origin = state.current.x.slice();
    this.#lowest = this.origin.slice();
    this.value = this.#lowestValue = state.current.f;
  }

  /** The shortest distance that moves the origin. From zero, any does. */
  get resolution(): number {
    const isAtZero = this.direction.every((entry, i) => entry === 0 || this.origin[i] === 0);
    return isAtZero ? 1e-300 : 2 * Number.EPSILON;
  }

  /** Whether the bounds leave the line no room beyond t, on t's side. */
  endsAt(t: number, sign: number): boolean {
    const { box } = this.state.context;
    if (!box) return false;
    return this.direction.every((entry, i) => {
      const x = this.origin[i] + sign * t * entry;
      return entry === 0 || (sign * entry > 0 ? x >= box.upper[i] : x <= box.lower[i]);
    });
  }

  /** Whether a manifold has turned well away from the line at this distance. */
  turnsBy(t: number): boolean {
    return !!this.state.context.chart?.turnsBy(this.direction, t);
  }

  /** f(origin + t·direction) − f(origin), within the bounds. Infinity outside f's domain. */
  change(t: number): Task<number> {
    const { origin, direction } = this;
    const { x } = this.state.spare;
    for (let i = 0; i < origin.length; i++) x[i] = origin[i] + t * direction[i];
    return this.#changeAtProbe();
  }

  /** The same at any point. */
  changeAt(x: Float64Array): Task<number> {
    this.state.spare.x.set(x);
    return this.#changeAtProbe();
  }

  /** How much f may change when each variable does by up to a share of itself, from two random tries. */
  *changeWithin(share: number, random: Random): Task<number> {
    let most = 0;
    for (let tries = 0; tries < 2; tries++) {
      const change = yield* this.changeAt(
        this.origin.map((entry) => entry * (1 + share * random.uniform())),
      );
      if (change < Infinity) most = Math.max(most, Math.abs(change));
    }
    return most;
  }

  *#changeAtProbe(): Task<number> {
    const { spare: probe, context } = this.state;
    context.box?.project(probe.x);
    if (!Number.isFinite(yield* this.state.probe(probe, this.solves))) return Infinity;
    if (probe.f < this.#lowestValue) {
      this.#lowest.set(probe.x);
      this.#lowestValue = probe.f;
    }
    return probe.f - this.value;
  }

  /**
   * Moves the origin to near the lowest point on one side, by doubling and then by sections.
   * @param at A distance at which f is `change` lower, between two at which it is not.
   * @returns Whether f rose again beyond that point.
   */
  *descend(sign: number, near: number, at: number, far: number, change: number): Task<boolean> {
    let [nearChange, farChange] = [0, Infinity];
    for (let round = 0; round < MAX_SECTIONS; round++) {
      const goesOut = far - at > at - near;
      // From zero, f may first change hundreds of orders of magnitude short of its features.
      const stride = at < 1e-12 ? Math.sqrt(1e-12 * at) : 0;
      const t =
        far === Infinity
          ? at + Math.max(2 * (at - near), stride)
          : (at + (goesOut ? far : near)) / 2;
      const next = yield* this.change(sign * t);
      if (next < change || (next === change && far === Infinity)) {
        if (goesOut) [near, nearChange] = [at, change];
        else [far, farChange] = [at, change];
        [at, change] = [t, next];
      } else if (goesOut) [far, farChange] = [t, next];
      else [near, nearChange] = [t, next];
      const isLevel = far < Infinity && Math.max(nearChange, farChange) < 0.9 * change;
      if (isLevel || far - near < 4 * Number.EPSILON * at) break;
    }
    this.moveToLowest();
    return farChange < Infinity;
  }

  get hasMoved(): boolean {
    return this.value < this.state.current.f;
  }

  /** Moves the origin to a point that was found by other means, and is lower by `change`. */
  moveTo(x: Float64Array, change: number): void {
    this.#lowest.set(x);
    this.state.context.box?.project(this.#lowest);
    this.#lowestValue = this.value + change;
    this.moveToLowest();
  }

  moveToLowest(): void {
    this.origin.set(this.#lowest);
    this.value = this.#lowestValue;
  }
}
