import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { sampleAxes } from './conjugate.js';
import { Line } from './line.js';
import { LineScan, type Shape } from './shape.js';

/** The most variables, or weak directions, that are scanned one by one. In a large problem, fewer are. */
export const MOST_LINES = 40;
const MOST_LINES_IF_LARGE = 2;
const LARGE = 1000;

/** A direction with less than this share of its steps' curvature needs a scan of its own. */
const COUPLED = 0.05;

/** Each round of sampling resolves curvatures at least a hundred times smaller. */
const MAX_ROUNDS = 5;

/** Just short of 1, so that a slanting line does not put a variable at zero exactly, where a model may be singular. */
const SLANT_LENGTH = 0.97;

/** What a scan found along one line. */
export interface Profile {
  readonly shape: Shape;
  /** The variables that the line chiefly moves. */
  readonly variables: readonly number[];
  readonly isAxis: boolean;
  /** Whether the model saw no curvature along it, and whether it saw no effect of those variables at all. */
  readonly isWeak: boolean;
  readonly isSilent: boolean;
  /** How far f stays level along it, relative to the variables' sizes or units. Infinite if a side never rises. */
  readonly width: number;
  /** That distance as a step in the user's units. Kept only for few variables. */
  readonly step: Float64Array | undefined;
}

/** Whether the model saw no curvature along a slanting line, and f is level there for a while too. */
export function isLevelValley({ shape, isWeak, isAxis }: Profile): boolean {
  return shape === 'basin' && isWeak && !isAxis;
}

/** Scans f along lines through the iterate, and moves to each lower point that it finds. */
export class Survey {
  readonly profiles: Profile[] = [];
  readonly #line: Line;
  readonly #scan: LineScan;
  #isSilent = false;

  constructor(
    private readonly state: RunState,
    private readonly sensitivities: Float64Array,
    noise: number,
    immaterial: number,
  ) {
    this.#line = new Line(state);
    this.#scan = new LineScan(this.#line, noise, immaterial);
  }

  get noise(): number {
    return this.#scan.noise;
  }

  get lowest(): Float64Array {
    return this.#line.origin;
  }

  get lowestValue(): number {
    return this.#line.value;
  }

  get hasMoved(): boolean {
    return this.#line.value < this.state.current.f;
  }

  /** Variables with no effect here. They can hide each other, so they are also moved together. */
  *alongSilent(variables: readonly number[]): Task {
    const { origin } = this.#line;
    const { start, random } = this.state.context;
    const singly = variables.slice(0, origin.length > LARGE ? MOST_LINES_IF_LARGE : MOST_LINES);
    this.#line.followsValley = this.#isSilent = true;
    for (const i of singly) {
      yield* this.#alongAxis(i);
      if (this.profiles.at(-1)!.shape === 'flat') yield* this.#throughDecades(i);
    }
    const moves = [(i: number): number => start[i] - origin[i], (i: number): number => -origin[i]];
    if (singly.length < variables.length) {
      moves.push((i) => this.#towardsZero(i) * Math.abs(random.uniform()));
    }
    for (const move of variables.length > 1 ? moves : []) {
      const direction = new Float64Array(origin.length);
      for (const i of variables) direction[i] = move(i);
      if (!this.hasMoved && direction.some((entry) => entry !== 0)) {
        yield* this.#add(direction, 0, variables, false);
      }
    }
    this.#isSilent = false;
  }

  #towardsZero(i: number): number {
    return -this.#line.origin[i] || this.state.sizes.unitOf(i);
  }

  #alongAxis(i: number): Task {
    const direction = new Float64Array(this.sensitivities.length);
    direction[i] = this.#towardsZero(i);
    return this.#add(direction, (direction[i] * this.sensitivities[i]) ** 2, [i], true);
  }

  /** A line from far out steps over all that lies near zero. This visits each order of magnitude on the way. */
  *#throughDecades(i: number): Task {
    const line = this.#line;
    const least = 1e-6 * Math.min(Math.abs(line.origin[i]), this.state.sizes.unitOf(i));
    let shape: Shape = 'flat';
    for (
      let value = line.origin[i] / 10;
      Math.abs(value) > least && shape !== 'descent';
      value /= 10
    ) {
      const change = yield* line.changeWith(i, value);
      if (Math.abs(change) > this.#scan.visible && change < Infinity) {
        shape = change < 0 ? 'descent' : 'plateau';
      }
    }
    if (shape === 'descent') line.moveToLowest();
    this.profiles.push({ ...this.profiles.pop()!, shape });
  }

  /** @param curvature What the model expects along the vector. */
  *along(vector: Float64Array, curvature: number, followsValley: boolean): Task {
    const { sizes, objective } = this.state;
    const shares = vector.map((entry, i) => Math.abs(entry) / (sizes.sizeOf(i) || sizes.unitOf(i)));
    const leaderOf = (list: Float64Array): number =>
      list.reduce((best, share, i) => (share > list[best] ? i : best), 0);
    // Variables that are solved for may move any distance, so the others set the pace.
    const paced = shares.slice();
    for (const i of followsValley ? objective.projected : []) paced[i] *= 1e-6;
    const leader = leaderOf(paced);
    if (!(shares[leader] > 0 && shares[leader] < Infinity)) return;
    const sign = vector[leader] * this.#line.origin[leader] > 0 ? -1 : 1;
    const factor = (sign * SLANT_LENGTH) / shares[leader];
    const variables = [...shares.keys()].filter((i) => shares[i] > 0.01 * shares[leader]);
    this.#line.followsValley = followsValley && !objective.projected.includes(leader);
    yield* this.#add(
      vector.map((entry) => factor * entry),
      curvature * factor * factor,
      variables,
      false,
      [leader],
    );
  }

  *#add(
    direction: Float64Array,
    curvature: number,
    variables: readonly number[],
    isAxis: boolean,
    leaders: readonly number[] = variables,
  ): Task {
    const { origin } = this.#line;
    const { sizes } = this.state;
    let share = 0;
    for (const i of leaders) {
      share = Math.max(
        share,
        Math.abs(direction[i]) / Math.max(Math.abs(origin[i]), sizes.unitOf(i)),
      );
    }
    const shape = yield* this.#scan.along(direction, curvature, Math.min(1 / share, 1e100), isAxis);
    const distance = this.#scan.width;
    const step =
      origin.length > LARGE ? undefined : direction.map((entry) => entry && entry * distance);
    this.profiles.push({
      shape,
      variables,
      isAxis,
      isWeak: this.#line.followsValley,
      isSilent: this.#isSilent,
      step,
      width: distance * share,
    });
  }

  /**
   * Scans the axes, and then the directions in which they are coupled, until f is well conditioned
   * in the lines scanned. False if that could not be shown. It does not rest on the model at all.
   */
  *everywhere(variables: readonly number[]): Task<boolean> {
    const { profiles } = this;
    const stepsFrom = (index: number): Float64Array[] =>
      profiles
        .slice(index)
        .flatMap(({ shape, step }) =>
          shape === 'parabola' && step ? [step.map((entry) => 9 * entry)] : [],
        );
    const first = profiles.length;
    this.#line.followsValley = false;
    for (const i of variables) yield* this.#alongAxis(i);
    let steps = stepsFrom(first);
    for (let round = 0; round < MAX_ROUNDS && steps.length > 1; round++) {
      const axes = yield* sampleAxes(this.#line, steps);
      const scanned = profiles.length;
      const settled: Float64Array[] = [];
      for (const { vector, curvature, share, decrease } of axes) {
        if (share > COUPLED && decrease < this.#scan.visible) {
          settled.push(vector.map((entry) => entry / Math.sqrt(share)));
        } else yield* this.along(vector, curvature, false);
      }
      if (axes.length === 0 || this.hasMoved) return false;
      if (axes.every(({ share }) => share > COUPLED)) return true;
      steps = [...settled, ...stepsFrom(scanned)];
    }
    return steps.length <= 1 && this.sensitivities.length <= LARGE;
  }

  /**
   * Whether there are kinks, and f rises by the sum of what each kinked variable adds alone. If so,
   * rising along every axis makes a minimizer. A slanting ridge rises along them too, but not by the sum.
   */
  *areKinksSeparate(): Task<boolean> {
    const line = this.#line;
    const kinks = new Map<number, number>();
    for (const {
      shape,
      isAxis,
      variables: [i],
      step,
    } of this.profiles) {
      if (shape === 'kink' && isAxis) kinks.set(i, 100 * step![i]);
    }
    line.followsValley = false;
    const direction = (line.direction = new Float64Array(line.origin.length));
    const rises = new Map<number, number[]>();
    for (const [i, step] of kinks) {
      direction[i] = step;
      rises.set(i, [yield* line.change(1), yield* line.change(-1)]);
      direction[i] = 0;
    }
    for (let trial = 0; trial < 16 && kinks.size > 1; trial++) {
      let [sum, least] = [0, Infinity];
      for (const [i, step] of kinks) {
        const side = Number(this.state.context.random.uniform() < 0);
        const rise = rises.get(i)![side];
        direction[i] = side ? -step : step;
        [sum, least] = [sum + rise, Math.min(least, rise)];
      }
      if (!((yield* line.change(1)) > sum - least / 4)) return false;
    }
    return kinks.size > 0;
  }
}
