import type { Point } from '../../linalg/point.js';
import { Line } from '../../minimize/stopping/line.js';
import { orRefused, type Task } from '../../support/task.js';
import type { Monitor } from '../monitor.js';
import { FEASIBLE, type State, type Step } from '../state.js';
import type { KktSystem } from '../step/kkt.js';

/** Steps back to the constraints must each gain this factor, or the probe is too far out. */
const CONTRACTION = 0.5;

/** f as it would be if the active constraints were met exactly. */
function lagrangianAt({ y, program: { n } }: State, { f, values, v }: State['current']): number {
  return y.reduce((sum, weight, i) => sum + (weight && weight * (values[i] - v[n + i])), f);
}

/** f along curves that keep to the active constraints, and end at the first other limit. The metric must be factorized. */
export class Surface extends Line {
  /** How far each side goes before a limit, and where the way back to the constraints was first lost. */
  readonly #ends = [0, 0];
  readonly #edges = [0, 0];
  /** Whether f had a value at the last probe. */
  #hasValue = true;

  constructor(
    private readonly run: State,
    private readonly kkt: KktSystem,
    private readonly work: Step,
  ) {
    const { v } = run.current;
    super({
      current: { x: v, f: lagrangianAt(run, run.current) },
      spare: { x: v.slice(), f: NaN, gradient: v },
      context: { box: undefined },
      probe: (point) => orRefused(() => this.#valueNear(point), NaN),
    });
  }

  aim(direction: Float64Array, monitor: Monitor): void {
    const { lower, upper } = this.run.program;
    const { origin } = this;
    this.direction = direction;
    this.#ends.fill(monitor.longest(direction));
    this.#edges.fill(Infinity);
    direction.forEach((move, j) => {
      if (move === 0) return;
      const [ahead, behind] = move > 0 ? [upper[j], lower[j]] : [lower[j], upper[j]];
      this.#ends[1] = Math.min(this.#ends[1], Math.abs((ahead - origin[j]) / move));
      this.#ends[0] = Math.min(this.#ends[0], Math.abs((behind - origin[j]) / move));
    });
  }

  /** Whether a probe on this line could not be brought back to the constraints. */
  get isLost(): boolean {
    return Math.min(...this.#edges) < Infinity;
  }

  /** Whether limits end it on both sides. */
  get isBounded(): boolean {
    return Math.max(...this.#ends) < Infinity;
  }

  override endsAt(t: number, sign: number): boolean {
    const side = Number(sign > 0);
    return t >= this.#ends[side] || 4 * t >= this.#edges[side];
  }

  override *change(t: number): Task<number> {
    const side = Number(t > 0);
    this.#hasValue = true;
    const change = yield* super.change(Math.sign(t) * Math.min(Math.abs(t), this.#ends[side]));
    if (change === Infinity && this.#hasValue) {
      this.#edges[side] = Math.min(this.#edges[side], Math.abs(t));
    }
    return change;
  }

  /** Moves a point to the constraints, and gives its value. NaN if it cannot be brought there. */
  *#valueNear(point: Point): Task<number> {
    const { run, work } = this;
    const { trial, program, sizes, space } = run;
    const { n, m, lower, upper } = program;
    const reach = Math.max(
      1,
      run.sizeOf(point.x.map((entry, j) => entry - run.current.v[j])) * 1e-3,
    );
    trial.v.set(point.x);
    for (let before = Infinity; ;) {
      for (let j = 0; j < n; j++) trial.v[j] = Math.min(Math.max(trial.v[j], lower[j]), upper[j]);
      if (!space.isFinite(trial.v)) return NaN;
      yield* program.evaluate(trial);
      if (!(this.#hasValue = Number.isFinite(trial.f))) return NaN;
      let [gap, isMet, isWithin] = [0, true, true];
      for (let i = 0; i < m; i++) {
        if (!this.kkt.held[n + i]) {
          trial.v[n + i] = Math.min(Math.max(trial.values[i], lower[n + i]), upper[n + i]);
        }
        const residual = trial.values[i] - trial.v[n + i];
        const isClose = Math.abs(residual) <= run.toleranceOf(i, reach * FEASIBLE);
        if (this.kkt.held[n + i]) isMet &&= isClose;
        else isWithin &&= isClose;
        work.y[i] = this.kkt.held[n + i] && residual;
        gap = Math.max(gap, Math.abs(work.y[i]) / sizes.typical[n + i]);
      }
      if (isMet) {
        point.x.set(trial.v);
        return (point.f = isWithin ? lagrangianAt(run, trial) : NaN);
      }
      if (!(gap < CONTRACTION * before)) return NaN;
      before = gap;
      this.kkt.solve(undefined, work.y, work, 1e-6);
      for (let j = 0; j < n; j++) trial.v[j] += work.v[j];
    }
  }
}
