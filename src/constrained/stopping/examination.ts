import { EXACT } from '../../derivatives/curvature.js';
import * as endings from '../../minimize/stopping/endings.js';
import type { Ending } from '../../minimize/stopping/endings.js';
import type { Task } from '../../support/task.js';
import type { Face } from '../face/face.js';
import type { Monitor } from '../monitor.js';
import { hasSlopes } from '../program/program.js';
import type { State } from '../state.js';
import type { Stepper } from '../step/stepper.js';
import { pulledFromBounds, type Claim } from './optimality.js';
import { Probes, type Finding } from './probes.js';
import { objection, verdict } from './verdict.js';
import { constraintEndings } from './endings.js';

/** Probes may move a run this often. Past that the model is of no use, and the run has stalled. */
const MOST_JUMPS = 16;

/** The most variables that are probed one by one. */
const MOST_PROBED = 40;

/** Tests the user's derivatives against values, and gives an ending if they disagree. */
export type Audit = () => Task<Ending | undefined>;

/** Gathers the evidence at a point that has met a first-order test, or that the run cannot leave. */
export class Examination {
  static get VECTORS(): number {
    return Probes.VECTORS;
  }

  /** By how much the last probe that moved the run lowered f. */
  gain = 0;
  #jumps = 0;
  readonly #probes: Probes;

  constructor(
    private readonly state: State,
    stepper: Stepper,
    private readonly face: Face,
    private readonly monitor: Monitor,
    private readonly audit: Audit | undefined,
  ) {
    this.#probes = new Probes(state, stepper, face, monitor);
  }

  /** The ending, or nothing if it has found a lower point and moved there. */
  *run(claim: Claim): Task<Ending | undefined> {
    const { state, face } = this;
    const probes = this.#probes;
    const { secondOrder = true } = state.context.options;
    const isStuck = claim.kind === 'stuck';
    const contradiction = this.audit && (secondOrder || isStuck) ? yield* this.audit() : undefined;
    if (contradiction) return contradiction;
    // An exact fit is a global minimizer, whatever its parameters could also be.
    const isLeast = state.current.f - state.program.lowerBound <= state.noise();
    const pulled = isStuck || state.program.accuracy > EXACT ? pulledFromBounds(state, face) : [];
    let finding = isLeast
      ? undefined
      : yield* probes.alongDoubts(secondOrder, claim.kind !== 'gradient');
    if (isStuck && !isLeast) finding ??= yield* probes.alongStep();
    for (const j of isLeast ? [] : pulled.slice(0, MOST_PROBED)) {
      const found: Finding | undefined = finding ?? (yield* probes.offBound(j));
      if (found?.shape === 'descent') finding = found;
    }
    if (finding?.shape === 'descent' && (yield* this.#jumpTo(finding.lowest))) return undefined;
    if (finding) return objection(state, finding);
    if (isStuck && pulled.length > MOST_PROBED) return constraintEndings.noMultipliers();
    const ending = verdict(state, face, claim, { isLeast, isSingular: probes.isSingular });
    return probes.isCutShort && ending.status === 'converged'
      ? endings.withCheckCutShort(ending)
      : ending;
  }

  *#jumpTo(v: Float64Array): Task<boolean> {
    const { state, monitor } = this;
    const { program, trial, current } = state;
    if (this.#jumps++ >= MOST_JUMPS) return false;
    monitor.checkBudget();
    trial.v.set(v);
    yield* program.evaluate(trial);
    yield* program.differentiate(trial);
    if (!hasSlopes(trial, program)) return false;
    this.gain = Math.max(current.f - trial.f, Number.MIN_VALUE);
    state.accept();
    state.updateResiduals();
    yield* monitor.record(true, 1);
    return true;
  }
}
