import type { Goal } from '../subproblem/problem.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { RunContext } from '../minimize/context.js';
import type { Model } from '../minimize/step/model.js';
import type { ProjectedStepper } from '../minimize/step/projected-step.js';
import type { Proposal } from '../minimize/step/step.js';
import type { InteriorPath } from './interior.js';
import type { Pieces } from './pieces.js';

/** Each round costs a subproblem. The second figure is for rounds in a row that bring nothing. */
const MAX_ROUNDS = 40;
const PATIENCE = 3;

/** The best step that the rounds came across. */
export interface Exchanged extends Proposal {
  /** Whether its active set is the right one for it. */
  readonly isSettled: boolean;
  readonly rounds: number;
}

/** Where some rounds take up: the goal on the face that is posed, the best decrease so far, and the rounds before. */
interface Start {
  aim: Goal | undefined;
  decrease: number;
  rounds: number;
}

/**
 * The primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002): solve on one piece and
 * one face, then exchange all the limits and bounds that the solution shows to be wrong. A stiff
 * penalty does not slow it, as it does projected searches. But it may cycle.
 */
export class Exchange {
  static readonly VECTORS = 5;
  /** In scaled variables. */
  readonly best: Float64Array;
  readonly #target: Float64Array;
  readonly #face: Float64Array;
  readonly #offset: Float64Array;
  readonly #work: Float64Array;

  /** @param limits The bounds, as limits on the step. */
  constructor(
    private readonly context: RunContext,
    private readonly model: Model,
    private readonly pieces: Pieces,
    private readonly limits: Pick<ProjectedStepper, 'low' | 'high' | 'clip'> | undefined,
  ) {
    [this.best, this.#target, this.#face, this.#offset, this.#work] = [0, 0, 0, 0, 0].map(() =>
      context.space.vector(),
    );
  }

  /** Starts from the subproblem as it is posed, and leaves another posed unless it takes one round. */
  search(goal: Goal, maxProducts: number, changes: Float64Array): Task<Exchanged> {
    if (this.limits) this.context.space.copy(this.model.free!, this.#face);
    clear(this.#offset);
    clear(this.best);
    return this.#exchange(goal, { aim: goal, decrease: 0, rounds: 0 }, maxProducts, changes);
  }

  /** After a search that has not settled, starts again from the active set that the central path leads to. */
  *searchFrom(
    path: InteriorPath,
    first: Exchanged,
    goal: Goal,
    maxProducts: number,
    changes: Float64Array,
  ): Task<Exchanged> {
    const { pieces, limits } = this;
    const [target, face, offset] = [this.#target, this.#face, this.#offset];
    const sides = yield* path.follow(goal, maxProducts, [target, face, this.#work]);
    if (!sides) return first;
    limits?.clip(target);
    for (let j = 0; limits && j < target.length; j++) {
      const side = sides.ofVariables[j];
      offset[j] = side > 0 ? limits.low[j] : side < 0 ? limits.high[j] : 0;
      if (side !== 0) face[j] = 0;
    }
    pieces.linearize(target, changes);
    yield* pieces.bend();
    const gain = pieces.line(changes).gainAt(1);
    if (gain > first.decrease) this.context.space.copy(target, this.best);
    pieces.press(sides.ofConstraints);
    const decrease = gain > first.decrease ? gain : first.decrease;
    const aim = yield* this.#pose(goal);
    return yield* this.#exchange(goal, { aim, decrease, rounds: 1 }, maxProducts, changes);
  }

  *#exchange(
    goal: Goal,
    { aim, decrease, rounds }: Start,
    maxProducts: number,
    changes: Float64Array,
  ): Task<Exchanged> {
    const { model, pieces, limits } = this;
    const { space } = this.context;
    const target = this.#target;
    let [fewest, idle] = [Infinity, 0];
    while (aim && ++rounds <= MAX_ROUNDS && idle++ < PATIENCE) {
      const { value, onBoundary, multiplier } = yield* model.solve(aim, maxProducts, target);
      model.multiplier = multiplier;
      if (limits) {
        for (let j = 0; j < target.length; j++) {
          target[j] = this.#face[j] ? target[j] : this.#offset[j];
        }
      }
      pieces.linearize(target, changes);
      const isHolding = !!limits && this.#face.includes(0);
      if (isHolding) yield* pieces.bend();
      const released = isHolding ? this.#release(changes, multiplier) : 0;
      const caught = limits ? this.#catch() : 0;
      const wrong = released + caught + pieces.enter(changes);
      if (wrong < fewest) [fewest, idle] = [wrong, 0];
      if (caught === 0) {
        const isPlain = wrong === 0 && rounds === 1;
        if (!isPlain && !isHolding) yield* pieces.bend();
        const gain = isPlain ? -value : pieces.line(changes).gainAt(1);
        // Rounding may put a settled step a hair behind an earlier one.
        const isSettled = wrong === 0 && gain >= (1 - 1e-6) * decrease;
        if (isSettled || gain > decrease) {
          space.copy(target, this.best);
          [decrease, idle] = [gain, 0];
        }
        if (wrong === 0) return { decrease, interior: isSettled && !onBoundary, isSettled, rounds };
      }
      aim = yield* this.#pose(goal);
    }
    return { decrease, interior: false, isSettled: false, rounds: Infinity };
  }

  /** Frees the held variables that the model's gradient at the target pulls inwards. */
  #release(changes: Float64Array, multiplier: number): number {
    const { pieces, model } = this;
    const { low, high } = this.limits!;
    const [face, offset, gradient] = [this.#face, this.#offset, this.#work];
    pieces.gradientAfter(changes, gradient);
    let count = 0;
    for (let j = 0; j < face.length; j++) {
      if (face[j] || low[j] === high[j]) continue;
      const slope =
        (gradient[j] + pieces.image[j]) * (model.scale?.[j] ?? 1) + multiplier * offset[j];
      if (!Number.isFinite(slope) || (offset[j] <= low[j] ? slope >= 0 : slope <= 0)) continue;
      [face[j], offset[j]] = [1, 0];
      count++;
    }
    return count;
  }

  /** Holds the variables that the target takes beyond a bound. */
  #catch(): number {
    const { low, high } = this.limits!;
    const target = this.#target;
    let count = 0;
    for (let j = 0; j < target.length; j++) {
      if (target[j] >= low[j] && target[j] <= high[j]) continue;
      [this.#face[j], this.#offset[j]] = [0, target[j] < low[j] ? low[j] : high[j]];
      count++;
    }
    return count;
  }

  /** Poses the present piece and face, and gives the goal there. Nothing if the bounds take up the whole radius. */
  *#pose(goal: Goal): Task<Goal | undefined> {
    const { model, pieces } = this;
    const { space } = this.context;
    const [face, offset, b] = [this.#face, this.#offset, this.#work];
    pieces.pose();
    if (!this.limits) return (model.pose(), goal);
    const room = 1 - (space.norm(offset) / goal.radius) ** 2;
    if (!(room > 1e-12)) return undefined;
    model.face = undefined;
    if (room < 1 || space.maxAbs(offset) > 0) yield* model.A.multiply(offset, b);
    else clear(b);
    const { gradient } = pieces.point;
    for (let j = 0; j < b.length; j++) {
      b[j] = face[j] && b[j] + gradient[j] * (model.scale?.[j] ?? 1);
    }
    model.pose(face, b, offset);
    return { ...goal, radius: goal.radius * Math.sqrt(room) };
  }
}
