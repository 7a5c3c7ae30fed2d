import { Interruption } from '../../support/task.js';
import { maxIterationsOf } from '../context.js';
import type { Need } from '../objective.js';
import type { RunState } from '../state.js';
import { VISIBLE } from '../step/ratio.js';
import { NEGLIGIBLE, type Step, type Trial } from '../step/step.js';
import { Contraction } from './contraction.js';
import { Divergence } from './divergence.js';
import * as endings from '../stopping/endings.js';
import type { Ending } from '../stopping/endings.js';
import type { Claim } from '../stopping/evidence.js';
import { Stagnation, BREAKDOWN } from './stagnation.js';
import { COARSE_TOLERANCE, IMMATERIAL } from '../stopping/tolerances.js';

/** A gradient this small is about to underflow, as it does where f levels off towards infinity. */
const VANISHED = 1e-280;

/** A Newton step that promises less than this share of the way to a value will not lead there. */
const OUT_OF_REACH = 0.01;

/** Where steps are dear, runaway variables are not worth following for this share of f. */
const SPENT_SHARE = 1e-6;

/** A reason to look at the run. */
export type Signal =
  | Claim
  | { readonly kind: 'end'; readonly ending: Ending }
  | { readonly kind: 'help'; readonly need: Need };

/** Watches the iterations, and says when the run is worth examining. It changes nothing. */
export class Progress {
  readonly divergence: Divergence;
  /** Whether the last step was very short, and still left f's domain. */
  isAtEdge = false;
  /** The ratio of the last step that values of f could judge. */
  ratioOfValues = NaN;
  /** Absent if only the user's `gradientTolerance` can end the run as converged. */
  readonly #contraction: Contraction | undefined;
  readonly #stagnation: Stagnation;
  readonly #maxIterations: number;
  #isStartChecked: boolean;
  #postponements = 0;
  #quietUntil = 0;

  /** @param enough A value of f at which to stop. */
  constructor(
    private readonly state: Readonly<RunState>,
    private readonly enough: number = -Infinity,
  ) {
    const { options } = state.context;
    const { gradientTolerance, xTolerance, fTolerance } = options;
    const waitsForGradient =
      gradientTolerance !== undefined && (xTolerance ?? fTolerance) === undefined;
    this.#maxIterations = maxIterationsOf(state.context);
    this.divergence = new Divergence(state.context, state.current.f);
    this.#contraction = waitsForGradient ? undefined : new Contraction(state);
    // Only a fit can tell that its start is far off.
    this.#isStartChecked = state.objective.lowerBound === -Infinity;
    this.#stagnation = new Stagnation(state, waitsForGradient);
  }

  /** A change in f that is not worth having. A constant in f has no part in it. */
  get immaterial(): number {
    const { current, context } = this.state;
    const size = Math.abs(current.f);
    const own = IMMATERIAL * Math.min(size, this.divergence.fall(current.f));
    return Math.max(own, (context.options.fTolerance ?? 0) * size);
  }

  /** Call when the derivatives, the scale or the point have changed other than by a step. */
  restart(): void {
    this.#contraction?.restart();
    this.#stagnation.restart();
  }

  /** Keeps a claim that was refused from being raised again at once, and for longer each time. */
  postpone(): void {
    this.#quietUntil = this.state.iterations + 1 + (this.#postponements++ >> 1);
  }

  get hasIterationsLeft(): boolean {
    return this.state.iterations < this.#maxIterations;
  }

  /** Ends the run if it has no iteration left for a move. */
  requireIteration(remark: string): void {
    if (this.hasIterationsLeft) return;
    throw new Interruption('max-iterations', this.#outOfIterations().message + remark);
  }

  #outOfIterations(): Ending {
    return endings.maxIterations(this.#maxIterations, this.state.gradientNorm);
  }

  unbounded(): Ending {
    const { trial, current, context } = this.state;
    const { f, x } = trial.f === -Infinity ? trial : current;
    return endings.unbounded(f, context.space.maxAbs(x));
  }

  get #mayClaim(): boolean {
    return this.state.iterations >= this.#quietUntil;
  }

  /** @param hasStopped Whether the run can go no further. */
  isUnbounded(hasStopped: boolean): boolean {
    const { objective, current, iterations } = this.state;
    return (
      objective.lowerBound === -Infinity &&
      this.divergence.isUnbounded(current, iterations, hasStopped)
    );
  }

  atPoint(): Signal | undefined {
    const { gradientNorm, current, context } = this.state;
    const { gradientTolerance: tolerance = VANISHED } = context.options;
    if (gradientNorm <= tolerance && this.#mayClaim) return { kind: 'gradient', tolerance };
    if (!this.hasIterationsLeft || current.f <= this.enough) {
      return { kind: 'end', ending: this.#outOfIterations() };
    }
    if (this.#isStartChecked) return undefined;
    this.#isStartChecked = true;
    return { kind: 'help', need: 'start' };
  }

  atStep(step: Step): Signal | undefined {
    const { radius, ratioTest, current } = this.state;
    const { size, decrease, interior } = step;
    const isLost =
      radius.rejections > 0 &&
      size <= NEGLIGIBLE &&
      (this.isAtEdge || radius.rejections > 5 || decrease <= VISIBLE * ratioTest.noise(current));
    if (isLost || !(size > 0 && decrease > 0)) return BREAKDOWN;
    const isOutOfReach =
      this.enough > -Infinity && decrease < OUT_OF_REACH * (current.f - this.enough);
    if (interior && isOutOfReach) return { kind: 'decrease', tolerance: 0 };
    return interior && this.#mayClaim ? this.#contraction?.claimFor(step) : undefined;
  }

  afterTrial(step: Step, trial: Trial): Signal | undefined {
    const { state, divergence, immaterial } = this;
    const { accepted, ratio, byGradients } = trial;
    const gain = accepted ? ratio * step.decrease : 0;
    this.isAtEdge = ratio === -Infinity && step.size <= COARSE_TOLERANCE;
    if (!byGradients) this.ratioOfValues = ratio;
    if (state.trial.f === -Infinity) return { kind: 'end', ending: this.unbounded() };
    if (accepted) {
      this.#contraction?.record(step, ratio);
      const least = state.objective.isCostly ? SPENT_SHARE * Math.abs(state.current.f) : 0;
      divergence.record(state.current, step.size, gain, gain <= Math.max(immaterial, least));
      if (this.isUnbounded(false)) return { kind: 'end', ending: this.unbounded() };
      if (this.#mayClaim && divergence.isDiverging(state.current)) {
        return { kind: 'divergence', tolerance: 0 };
      }
    }
    const trouble = this.#stagnation.record(step, trial, gain, immaterial);
    return typeof trouble === 'string' ? { kind: 'help', need: trouble } : trouble;
  }
}
