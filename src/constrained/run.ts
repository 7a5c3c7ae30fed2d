import type { Point } from '../linalg/point.js';
import { strideOf } from '../linalg/workspace.js';
import type { RunContext } from '../minimize/context.js';
import type { ActiveSet } from '../minimize/end.js';
import type { Objective } from '../minimize/objective.js';
import type { Outcome, Run } from '../minimize/run.js';
import * as endings from '../minimize/stopping/endings.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../support/limits.js';
import type { Task } from '../support/task.js';
import { entriesOf, readInto } from '../support/vectors.js';
import { InteriorPoint } from './method.js';
import { gradientNormAt, RunMonitor, violationAt } from './monitor.js';
import { ConstraintSystem } from './program/system.js';
import { UserProgram, type UserIterate } from './program/user-program.js';
import { Restoration } from './restoration.js';
import { PUSH, pushedInside } from './path/start.js';
import { State } from './state.js';
import { hasSlopes } from './program/program.js';
import { Stepper } from './step/stepper.js';
import { LagrangianAudit } from './stopping/audit.js';
import { workspaceFor } from './workspace.js';
import { constraintEndings } from './stopping/endings.js';

/** A variable at zero has no size until its derivatives show one. Meanwhile it leaves its bound by this share of the others. */
const HAIR = 1e-12;

/** By then a restoration goes all the way to the constraints, so that more of them cannot help. */
const MOST_RESTORATIONS = 16;

/** A run under constraints, and what its result is to say of them. */
export class ConstrainedRun implements Run, ActiveSet {
  readonly active: ActiveSet = this;
  readonly #system: ConstraintSystem;
  readonly #first: Point;
  #program!: UserProgram;
  #state!: State;
  #stepper!: Stepper;
  #monitor: RunMonitor | undefined;

  static footprint(n: number): number {
    return (UserProgram.VECTORS + LagrangianAudit.VECTORS + 2) * strideOf(n);
  }

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
  ) {
    const { space, options } = context;
    this.#system = new ConstraintSystem(context, options.constraints!);
    this.#first = { x: space.vector(), gradient: space.vector().fill(NaN), f: NaN };
  }

  *run(): Task<Ending> {
    const { context } = this;
    const refusal = yield* this.#start();
    if (refusal) return refusal;
    const [state, stepper] = [this.#state, this.#stepper];
    const isWarm = this.#readWarmStart();
    state.sizes.measure(state.current, context.start);
    state.updateResiduals();
    const monitor = (this.#monitor = new RunMonitor(context, state, stepper));
    if (context.options.verbose) {
      monitor.reporter.start(
        { f: state.current.f, constraintViolation: violationAt(state) },
        gradientNormAt(state),
      );
    }
    context.host.applyLimits(true);
    const suspects = this.#suspects();
    const audit = suspects ? new LagrangianAudit(context, state, suspects) : undefined;
    const method = new InteriorPoint(state, stepper, monitor, audit && (() => audit.run()));
    let ending = yield* method.solve(isWarm);
    if (ending) return ending;
    const restoration = new Restoration(state, this.#program, monitor);
    while (!ending && restoration.count < MOST_RESTORATIONS) {
      ending = (yield* restoration.run()) ?? (yield* method.solve(false, PUSH * PUSH));
    }
    return ending ?? constraintEndings.noMultipliers();
  }

  /** Evaluates the start, just within the bounds since f may have no value on them. Gives an ending if it is not finite. */
  *#start(): Task<Ending | undefined> {
    const { context, objective } = this;
    const { space, start, box, options } = context;
    const [system, first] = [this.#system, this.#first];
    space.copy(start, first.x);
    const stays = options.maxIterations === 0 || options.warmStart?.lagrangeMultipliers;
    if (!stays) this.#leaveBounds();
    yield* objective.evaluate(first);
    const values = yield* system.evaluate(first.x, undefined);
    const own = workspaceFor(space, space.n + values.length, 2);
    const program = (this.#program = new UserProgram(context, objective, system, first, own));
    const state = (this.#state = new State(context, program, own, options));
    this.#stepper = new Stepper(state);
    const { current } = state;
    current.v.fill(0).set(first.x);
    current.values.set(values);
    let refusal = yield* this.#differentiateStart();
    if (refusal && box && options.maxIterations !== 0 && stays) {
      this.#leaveBounds();
      current.v.set(first.x);
      yield* state.program.evaluate(current);
      refusal = yield* this.#differentiateStart();
    }
    return refusal;
  }

  #leaveBounds(): void {
    const { space, start, box, scale } = this.context;
    const hair = HAIR * Math.min(1, space.maxAbs(start) || 1);
    for (let j = 0; box && j < start.length; j++) {
      const size = scale ? scale[j] : Math.abs(start[j]) || hair / PUSH;
      this.#first.x[j] = pushedInside(start[j], box.lower[j], box.upper[j], size, PUSH);
    }
  }

  *#differentiateStart(): Task<Ending | undefined> {
    const { current } = this.#state;
    if (!Number.isFinite(current.f)) return endings.nonFiniteStart('f', current.f);
    const i = current.values.findIndex((value) => !Number.isFinite(value));
    if (i >= 0) return endings.nonFiniteStart(this.#system.nameOf(i), current.values[i]);
    yield* this.#state.program.differentiate(current);
    return hasSlopes(current, this.#program)
      ? undefined
      : endings.nonFiniteStart('The gradient', NaN);
  }

  #readWarmStart(): boolean {
    const { entries } = this.#system;
    const given = this.context.options.warmStart?.lagrangeMultipliers;
    const isAlike =
      given?.length === entries.length &&
      entries.every(
        ({ length }, k) => entriesOf(given[k], 'warmStart.lagrangeMultipliers').length === length,
      );
    if (!isAlike) return false;
    entries.forEach((entry, k) =>
      readInto(given[k], `warmStart.lagrangeMultipliers[${k}]`, entry.partOf(this.#state.y)),
    );
    return true;
  }

  /** The derivatives that the user has given, as a message names them. */
  #suspects(): string {
    const hasJacobians = this.#system.entries.some(
      ({ hasJacobian, matrix }) => hasJacobian && !matrix,
    );
    const names = [this.objective.derivativeName, hasJacobians && "the constraints' jacobian"];
    return names.filter(Boolean).join(' and ');
  }

  get point(): Point {
    return (this.#state.current as UserIterate).point;
  }

  get work(): Float64Array[] {
    const { space } = this.context;
    return [space.vector(), space.vector()];
  }

  outcome(): Outcome {
    const [state, stepper, monitor] = [this.#state, this.#stepper, this.#monitor];
    if (monitor) state.updateResiduals();
    else this.point.gradient.fill(NaN);
    return {
      gradientNorm: monitor ? gradientNormAt(state) : NaN,
      iterations: monitor?.iterations ?? 0,
      radius: monitor?.radius ?? 1,
      multiplier: stepper.multiplier,
      constraintViolation: violationAt(state),
      lagrangeMultipliers: this.#system.entries.map((entry) => entry.partOf(state.y).slice()),
    };
  }

  get accuracy(): number {
    return this.#program.accuracy;
  }

  normals(): Float64Array[] {
    const { y, current } = this.#state;
    const { lower, upper } = this.#system;
    const { pointers, indices, values, columns } = current.jacobian;
    const active = [...y.keys()].filter((i) => y[i] !== 0 || lower[i] === upper[i]);
    checkFits(
      4 * active.length * (columns + DOUBLES_PER_OBJECT),
      `The covariance under ${active.length} active constraints`,
    );
    return active.map((i) => {
      const normal = new Float64Array(columns);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) normal[indices[k]] += values[k];
      return normal;
    });
  }

  centerAtEnd(): Task {
    this.#program.hessian.sharpen(this.#state.sizes.typical);
    this.#state.outdate();
    return this.#state.updateModel();
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.#program.multiply(v, out);
  }
}
