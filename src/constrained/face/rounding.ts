import type { Task } from '../../support/task.js';
import type { Face } from './face.js';
import type { Monitor } from '../monitor.js';
import { hasSlopes } from '../program/program.js';
import { FEASIBLE, ROUGHLY_FEASIBLE, type State } from '../state.js';
import type { KktSystem } from '../step/kkt.js';

/** The forces on a variable that is rounded off must balance to this share of the largest. */
const BALANCED = 1e-6;

/**
 * Rounds a point at the end of the central path onto its face, and keeps the path's multipliers.
 * It serves where the solution is so degenerate that Newton's method on the face does not settle.
 */
export class Rounding {
  constructor(
    private readonly state: State,
    private readonly kkt: KktSystem,
    private readonly face: Face,
    private readonly monitor: Monitor,
  ) {}

  /**
   * Moves to the rounded point, if that meets the first-order conditions. The barrier must be posed.
   * @param mayStayInside Whether a variable may stay a hair from a bound on which f has no value, or a slope that leads away.
   */
  *run(mayStayInside: boolean): Task<boolean> {
    const { state, face, monitor } = this;
    const { y, program } = state;
    const { n, m } = program;
    const inside = new Set<number>();
    monitor.checkBudget();
    for (let i = 0; i < m; i++) if (face.side[n + i] === 0) y[i] = 0;
    for (let before = -1; inside.size > before;) {
      before = inside.size;
      if (!(yield* this.#project(inside))) return false;
      yield* program.differentiate(state.trial);
      const unbalanced = this.#unbalanced();
      if (
        unbalanced.length === 0 &&
        Number.isFinite(state.trial.f) &&
        hasSlopes(state.trial, program)
      ) {
        state.accept();
        state.updateResiduals();
        yield* monitor.record(true, 1);
        return true;
      }
      const held = [...face.side.keys()].filter((j) => j < n && face.side[j] !== 0);
      const culprits = unbalanced.filter((j) => face.side[j] !== 0);
      for (const j of mayStayInside ? (culprits.length > 0 ? culprits : held) : []) inside.add(j);
    }
    return false;
  }

  /** Puts in the trial point the nearest on the face, in the barrier's metric (Ye, 1992). False if there is none near. */
  *#project(inside: ReadonlySet<number>): Task<boolean> {
    const { state, face, kkt } = this;
    const { current, trial, step, program, sizes } = state;
    const { n, m, lower, upper } = program;
    for (let j = 0; j < n + m; j++) {
      kkt.held[j] = Math.abs(face.side[j]);
      trial.v[j] = face.side[j] && !inside.has(j) ? face.limitOf(j) : current.v[j];
    }
    kkt.factorizeMetric();
    for (let before = Infinity; ;) {
      yield* program.evaluate(trial);
      face.settle(trial);
      let [gap, isMet, isNear] = [0, true, true];
      for (let i = 0; i < m; i++) {
        step.y[i] = trial.values[i] - trial.v[n + i];
        gap = Math.max(gap, Math.abs(step.y[i]) / sizes.typical[n + i]);
        isMet &&= Math.abs(step.y[i]) <= state.toleranceOf(i, FEASIBLE);
        isNear &&= Math.abs(step.y[i]) <= state.toleranceOf(i, ROUGHLY_FEASIBLE);
      }
      if (isMet || Number.isNaN(gap)) return true;
      if (!(gap < before / 2)) return isNear;
      before = gap;
      kkt.solve(undefined, step.y, step, 1e-8);
      for (let j = 0; j < n; j++) {
        trial.v[j] = Math.min(Math.max(trial.v[j] + step.v[j], lower[j]), upper[j]);
      }
    }
  }

  /** The variables that the forces at the trial point would move. */
  #unbalanced(): number[] {
    const { state, face } = this;
    const { program, sizes, dual, forces } = state;
    state.updateResiduals(state.trial);
    const unbalanced = [...face.side.keys()].filter((j) => {
      const push = face.side[j] ? -face.side[j] * dual[j] : Math.abs(dual[j]);
      return (
        program.lower[j] < program.upper[j] &&
        !(push <= BALANCED * (forces[j] + sizes.slope / sizes.typical[j]) + face.errors[j])
      );
    });
    return unbalanced;
  }
}
