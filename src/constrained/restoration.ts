import { Divergence } from '../minimize/progress/divergence.js';
import * as endings from '../minimize/stopping/endings.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { FAR } from '../minimize/stopping/tolerances.js';
import type { Task } from '../support/task.js';
import { InteriorPoint } from './method.js';
import type { Monitor, RunMonitor } from './monitor.js';
import { ElasticProgram, type ElasticIterate } from './program/elastic.js';
import type { UserIterate, UserProgram } from './program/user-program.js';
import { PUSH, pushedInside } from './path/start.js';
import { FEASIBLE, ROUGHLY_FEASIBLE, State } from './state.js';
import { Stepper } from './step/stepper.js';
import { workspaceFor } from './workspace.js';
import { constraintEndings } from './stopping/endings.js';

/** Each restoration cuts the violation by this factor more than the one before, so that none is undone for ever. */
const ENOUGH = 0.1;

/** It goes on past that for as long as each step cuts the violation by this factor. */
const FAST = 0.2;

/** A constraint whose slope has all but vanished is weighed as at the start, up to this many times its size. */
const VANISHED = 1e4;

/** A constraint is named if it has this share of the largest violation. */
const WORTH_NAMING = 1e-3;

/** Stands for the ending of a restoration that has done enough. */
const RESTORED: Ending = { status: 'stopped', message: '' };

/** Minimizes the violation alone, by the same method, where steps for the problem itself have failed. */
export class Restoration implements Monitor {
  count = 0;
  readonly #program: ElasticProgram;
  readonly #state: State;
  readonly #stepper: Stepper;
  #method: InteriorPoint | undefined;
  #target = 0;
  #last = 0;
  #divergence!: Divergence;

  constructor(
    private readonly outer: State,
    private readonly user: UserProgram,
    private readonly monitor: RunMonitor,
  ) {
    const space = workspaceFor(outer.context.space, user.n + 2 * user.m, ElasticProgram.VECTORS);
    this.#program = new ElasticProgram(user, space);
    this.#state = new State(outer.context, this.#program, space, {});
    this.#stepper = new Stepper(this.#state);
  }

  /** Gives an ending if the violation cannot be brought down. */
  *run(): Task<Ending | undefined> {
    const { outer } = this;
    this.#begin();
    this.#target = ENOUGH ** ++this.count * (this.#last = this.#violation());
    this.#divergence = new Divergence(outer.context, this.#last);
    this.#method ??= new InteriorPoint(this.#state, this.#stepper, this, undefined);
    let ending: Ending | undefined;
    try {
      ending = yield* this.#method.solve(false);
    } finally {
      this.#handBack();
    }
    outer.sizes.measure(outer.current);
    return !ending || ending === RESTORED || outer.isFeasible(ROUGHLY_FEASIBLE)
      ? undefined
      : this.#verdict(ending);
  }

  #begin(): void {
    const { outer } = this;
    const { n, m, lower, upper } = this.user;
    const [program, state] = [this.#program, this.#state];
    (state.current as ElasticIterate).inner = outer.current as UserIterate;
    (state.trial as ElasticIterate).inner = outer.trial as UserIterate;
    (state.spare as ElasticIterate).inner = outer.spare as UserIterate;
    const current = state.current as ElasticIterate;
    current.v.set(outer.current.v.subarray(0, n));
    for (let i = 0, j = n; i < m; i++, j++) {
      const size = outer.sizes.typical[j];
      program.sizes[i] = Math.min(Math.max(size, outer.sizes.firstOf(i)), VANISHED * size);
      current.v[m + j] = pushedInside(
        outer.current.values[i],
        lower[j],
        upper[j],
        program.sizes[i],
        PUSH,
      );
      current.v[j] = (outer.current.values[i] - current.v[m + j]) / program.sizes[i];
    }
    program.takeValues(current);
    program.takeSlopes(current);
    state.sizes.measure(current);
    state.outdate();
    outer.y.fill(0);
  }

  /** Makes the user's state follow this one. */
  #handBack(): void {
    const [outer, state] = [this.outer, this.#state];
    [outer.current, outer.trial, outer.spare, outer.previous] = [
      state.current,
      state.trial,
      state.spare,
      state.previous,
    ].map((iterate) => (iterate as ElasticIterate).inner);
    this.outer.outdate();
    this.outer.updateResiduals();
  }

  #shareOf(i: number): number {
    return this.outer.sizes.violationOf(this.outer.current, i) / this.#program.sizes[i];
  }

  #violation(): number {
    return Math.sqrt(this.#program.sizes.reduce((sum, _, i) => sum + this.#shareOf(i) ** 2, 0));
  }

  #verdict(ending: Ending): Ending {
    const { outer, user } = this;
    const rows = [...this.#program.sizes.keys()];
    const least = WORTH_NAMING * rows.reduce((most, i) => Math.max(most, this.#shareOf(i)), 0);
    const named = rows.filter((i) => this.#shareOf(i) > least);
    const names = endings.names(
      named.map((i) => user.system.nameOf(i)),
      [...named.keys()],
    );
    const violation = rows.reduce(
      (most, i) => Math.max(most, outer.sizes.violationOf(outer.current, i)),
      0,
    );
    if (ending.status === 'converged' || ending.reason === 'plateau') {
      return constraintEndings.infeasible(names, violation);
    }
    if (ending.reason === 'runaway') return constraintEndings.metOnlyFarOut(names, violation);
    return ending.status === 'non-finite'
      ? ending
      : constraintEndings.roughConstraints(names, violation);
  }

  checkBudget(): void {
    this.monitor.checkBudget();
  }

  longest(move: Float64Array): number {
    return this.monitor.longest(move);
  }

  record(accepted: boolean, ratio: number): Task {
    this.#handBack();
    return this.monitor.record(accepted, ratio);
  }

  ending(): Ending | undefined {
    const { outer } = this;
    outer.sizes.measure(outer.current);
    const [before, violation] = [this.#last, (this.#last = this.#violation())];
    if ((violation <= this.#target && violation >= FAST * before) || outer.isFeasible(FEASIBLE)) {
      return RESTORED;
    }
    return this.#isRunningAway(violation, before - violation)
      ? endings.runaway('x', violation)
      : undefined;
  }

  /** Whether x has gone far out, and goes on growing though the violation has levelled off. */
  #isRunningAway(violation: number, gain: number): boolean {
    const { current, previous, context } = this.outer;
    const point = { ...(current as UserIterate).point, f: violation };
    this.#divergence.record(
      point,
      this.outer.sizeOf(point.x.map((x, j) => x - previous.v[j])),
      gain,
      false,
    );
    // A barrier may push x some way out by itself.
    const far = this.#method!.hasLimits ? FAR : 1;
    return this.#divergence
      .runaways(point)
      .some((j) => Math.abs(point.x[j]) > far * Math.max(Math.abs(context.start[j]), 1));
  }
}
