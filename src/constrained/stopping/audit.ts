import { noiseAlong } from '../../derivatives/noise.js';
import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../../minimize/context.js';
import { GradientCheck } from '../../minimize/stopping/derivative-check.js';
import * as endings from '../../minimize/stopping/endings.js';
import type { Ending } from '../../minimize/stopping/endings.js';
import type { Task } from '../../support/task.js';
import type { UserIterate } from '../program/user-program.js';
import type { State } from '../state.js';

/** Tests the given derivatives of f and the constraints together, against values of the Lagrangian. */
export class LagrangianAudit {
  static readonly VECTORS = 4;
  readonly #trial: Point;
  readonly #spare: Point;
  #measured = 0;

  /** @param suspects The callbacks to blame. */
  constructor(
    private readonly context: RunContext,
    private readonly state: State,
    private readonly suspects: string,
  ) {
    const { space } = context;
    this.#trial = { x: space.vector(), gradient: space.vector(), f: NaN };
    const x = space.vector();
    this.#spare = { x, gradient: x, f: NaN };
  }

  *run(): Task<Ending | undefined> {
    const { context, state } = this;
    const { point, f } = state.current as UserIterate;
    const current = { x: point.x, gradient: state.dual, f };
    this.#measured = 0;
    const audit = new GradientCheck({
      context,
      current,
      trial: this.#trial,
      spare: this.#spare,
      objective: this,
      ratioTest: this,
    });
    const found = yield* audit.run((j) => Math.max(Math.abs(point.x[j]), state.sizes.floors[j]));
    return (
      found &&
      endings.contradicted(found, endings.names(context.symbol, found.variables), this.suspects)
    );
  }

  *evaluate(point: Point): Task {
    const { trial, current, program, y } = this.state;
    for (let j = 0; j < program.n; j++) trial.v[j] = point.x[j];
    yield* program.evaluate(trial);
    point.f = trial.f;
    for (let i = 0; i < program.m; i++) {
      point.f += y[i] && y[i] * (trial.values[i] - current.values[i]);
    }
  }

  noise(): number {
    return Math.max(this.state.noise(), this.#measured, 1e-300);
  }

  *measureNoise(current: Point, towards: Float64Array, spare: Point, jump: number): Task {
    this.#measured = (yield* noiseAlong(this.context, this, current, towards, spare)) ?? jump;
  }
}
