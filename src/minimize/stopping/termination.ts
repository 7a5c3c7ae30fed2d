import { orRefused, type Task } from '../../support/task.js';
import type { Need } from '../objective.js';
import type { RunState } from '../state.js';
import { VISIBLE } from '../step/ratio.js';
import { GradientCheck } from './derivative-check.js';
import { findDoubts, surveyDoubts, type Grounds } from './null-space.js';
import { endings, type Ending } from './endings.js';
import { SaddleEscape } from '../step/escape.js';
import type { Claim, Findings, NewtonStep } from './evidence.js';
import { examineNewtonStep } from './newton-step.js';
import type { Progress, Signal } from '../progress/progress.js';
import { isLevelValley } from './probes.js';
import { verdict } from './reason.js';

/** Surveys may move a run this often. Past that the model is of no use, and the run has stalled. */
const MAX_JUMPS = 16;

/** A point within this share of the start's size, or of the unit, may be on its way to zero. */
const NEAR_ORIGIN = 0.1;

/** Where x is running away, a further decrease below this share of f is not worth following it for. */
const NOT_WORTH_FOLLOWING = 1e-6;

const GO_ON = undefined;

/** Gathers evidence afresh at the iterate, for `verdict`. Where it finds a way on, it takes that instead. */
export class Examination {
  readonly #escape: SaddleEscape;
  #sensitivities: Float64Array | undefined;
  #valueAtRescaling = Infinity;
  #jumps = 0;

  constructor(
    private readonly state: RunState,
    private readonly progress: Progress,
  ) {
    this.#escape = new SaddleEscape(state, progress.maxIterations);
  }

  /** The run's ending, or nothing if it is to go on. */
  *answer(signal: Signal): Task<Ending | undefined> {
    switch (signal.kind) {
      case 'budget':
        return this.#outOfIterations();
      case 'unbounded':
        return this.#unbounded();
      case 'help':
        yield* this.#help(signal.need);
        return GO_ON;
    }
    const ending = yield* this.#examine(signal);
    if (!ending) this.state.resetSizes();
    return ending;
  }

  get #hasIterationsLeft(): boolean {
    return this.state.iterations < this.progress.maxIterations;
  }

  #outOfIterations(): Ending {
    return endings.maxIterations(this.progress.maxIterations, this.state.gradientNorm);
  }

  #unbounded(): Ending {
    const { trial, current, context } = this.state;
    const { f, x } = trial.f === -Infinity ? trial : current;
    return endings.unbounded(f, context.space.maxAbs(x));
  }

  /** A run may be held back by rough derivatives, by a curved valley or by its variables' units. */
  *#help(need: Need): Task {
    const { state } = this;
    if (!this.#hasIterationsLeft) return;
    state.isHindered ||= need !== 'start';
    state.followsValley ||=
      need === 'struggle' && !state.objective.solver && !state.context.options.maxRadius;
    yield* state.updateModel();
    if ((yield* this.#refine(need)) || need !== 'struggle') return;
    if (!(yield* this.#tryOrigin())) yield* this.#rescale();
  }

  *#refine(need: Need): Task<boolean> {
    const isRefined = yield* this.state.refine(need);
    if (isRefined) this.progress.restart();
    return isRefined;
  }

  *#examine(raised: Claim): Task<Ending | undefined> {
    const { state, progress } = this;
    const { objective, context } = state;
    const { secondOrder = true, gradientTolerance: tolerance = 0 } = context.options;
    if (raised.kind !== 'idle' && (yield* this.#refine('ending'))) return GO_ON;
    const isWithinTolerance = state.gradientNorm <= tolerance;
    const claim: Claim = isWithinTolerance ? { kind: 'gradient', tolerance } : raised;

    let newton: NewtonStep | undefined;
    if (!isWithinTolerance) {
      if (progress.isUnbounded(true)) return this.#unbounded();
      const shortestRadius = state.radius.value;
      const isRescaled = yield* this.#rescale();
      newton = yield* examineNewtonStep(state, this.#sensitivities!, claim);
      if (yield* this.#mayGoOn(claim, newton, isRescaled)) return GO_ON;
      // Even the shortest step leaves the domain, so this is its edge, however steep f is here.
      if (progress.isAtEdge && !newton.isShort) return endings.nonFiniteAround(shortestRadius);
    }

    const saddle = secondOrder ? yield* this.#escape.attempt() : 'none';
    if (saddle === 'out-of-iterations') return endings.atSaddle(this.#outOfIterations());
    if (saddle === 'escaped') {
      progress.postpone();
      return GO_ON;
    }

    const modelAgreed = Math.abs(progress.ratioOfValues - 1) < 0.5 && newton?.isShort !== false;
    const audit =
      objective.derivativeName && (secondOrder || !modelAgreed)
        ? new GradientCheck(state)
        : undefined;
    const { sizes } = state;
    if (audit) {
      sizes.moveTo(state.current.x, (newton && this.#sensitivities) ?? objective.sensitivities);
    }
    const contradiction = audit && (yield* audit.run((i) => sizes.sizeOf(i)));

    let findings: Findings | undefined;
    if (!contradiction && (newton || !this.#isGradientFelt(audit, secondOrder))) {
      if (!newton) yield* this.#rescale();
      const outcome = yield* this.#survey(claim, newton);
      if (outcome === 'go-on') return GO_ON;
      if (outcome === 'out-of-iterations') return this.#outOfIterations();
      findings = outcome;
    }
    return verdict({
      context,
      claim,
      newton,
      contradiction,
      findings,
      derivativeName: objective.derivativeName,
      point: state.current,
      gradientNorm: state.gradientNorm,
      fall: progress.divergence.fall(state.current.f),
      isCurvatureCheckCutShort: saddle === 'unknown',
    });
  }

  /** Whether steps have something left to try, given the Newton step. Readies the run for them if so. */
  *#mayGoOn(
    { kind }: Claim,
    { isShort, isGradientNoise }: NewtonStep,
    isRescaled: boolean,
  ): Task<boolean> {
    const isAtFloor = isShort || isGradientNoise;
    if (kind === 'idle' && isAtFloor && (yield* this.#refine('ending'))) return true;
    if (isShort || kind === 'creep') return false;
    if (yield* this.#tryOrigin()) return true;
    if (kind === 'step' || kind === 'decrease') {
      this.progress.postpone();
      return true;
    }
    if (isRescaled) return true;
    return !isAtFloor && ((yield* this.#refine('struggle')) || kind === 'idle');
  }

  /** Measures the sensitivities. True if they give the run a new scale, under which it may do better than it has. */
  *#rescale(): Task<boolean> {
    const { state, progress } = this;
    yield* state.updateModel();
    const { objective, model, current, spare } = state;
    const out = (this.#sensitivities ??= new Float64Array(current.x.length));
    if (
      !(yield* objective.evidence.measureSensitivities(model.free, out, [spare.x, spare.gradient]))
    ) {
      return false;
    }
    state.sensitivities = out;
    state.restart(false);
    yield* state.updateModel();
    const hasGained = this.#valueAtRescaling - current.f > this.#leastGain;
    this.#valueAtRescaling = current.f;
    if (hasGained) progress.restart();
    return hasGained;
  }

  get #leastGain(): number {
    return Math.max(
      this.progress.immaterial,
      VISIBLE * this.state.ratioTest.noise(this.state.current),
    );
  }

  /** Steps towards the origin never become short beside x. Trying the origin itself settles the matter. */
  *#tryOrigin(): Task<boolean> {
    const { state } = this;
    const { current, trial, context } = state;
    const { space, start, scale } = context;
    const isNear =
      space.maxAbs(current.x) <=
      NEAR_ORIGIN * Math.max(space.maxAbs(start), scale ? space.maxAbs(scale) : 1);
    if (!isNear || !this.#hasIterationsLeft || context.options.maxRadius) return false;
    trial.x.fill(0);
    context.box?.project(trial.x);
    if (context.space.equal(trial.x, current.x)) return false;
    return (yield* state.probe(trial, false)) < current.f && (yield* state.jump(true));
  }

  /** A given gradient that f can feel in every variable needs no proof that f responds to them. */
  #isGradientFelt(audit: GradientCheck | undefined, isThorough: boolean): boolean {
    const { current, sizes, ratioTest, model, objective } = this.state;
    if (!objective.derivativeName || audit?.responds === false) return false;
    const noise = ratioTest.noise(current);
    for (let i = 0; isThorough && i < current.x.length; i++) {
      const effect =
        Math.abs(current.gradient[i]) * Math.max(Math.abs(current.x[i]), sizes.unitOf(i));
      if (effect <= noise && model.isFree(i)) return false;
    }
    return true;
  }

  /** Lets values of f decide where the model is in doubt, and moves to any lower point that they find. */
  *#survey(
    claim: Claim,
    newton: NewtonStep | undefined,
  ): Task<Findings | undefined | 'go-on' | 'out-of-iterations'> {
    const { state, progress } = this;
    const { divergence, immaterial } = progress;
    const sensitivities = this.#sensitivities!;
    const before = state.current.f;
    const grounds: Grounds = {
      claim,
      newton,
      sensitivities,
      immaterial,
      fall: divergence.fall(before),
      firstValue: divergence.firstValue,
      isNearSingular: this.#escape.isNearSingular,
    };
    const doubts = yield* findDoubts(state, grounds);
    if (!doubts) return undefined;
    let runaways = claim.kind === 'gradient' && !newton ? [] : divergence.runaways(state.current);
    const leastGain = this.#leastGain;
    if (this.#hasIterationsLeft && (yield* this.#refine('valley'))) {
      if (before - state.current.f > leastGain) return 'go-on';
      yield* state.updateModel();
    }

    const mayMove = this.#jumps < MAX_JUMPS;
    const { survey, noise, isComplete } = yield* surveyDoubts(state, grounds, doubts, mayMove);
    const { profiles } = survey;
    if (survey.hasMoved) {
      if (!this.#hasIterationsLeft) return 'out-of-iterations';
      const tail =
        claim.kind === 'creep' &&
        profiles.find(({ shape, width }) => shape === 'descent' && width === Infinity);
      const isSpent =
        runaways.length > 0 &&
        state.current.f - survey.lowestValue < NOT_WORTH_FOLLOWING * Math.abs(before);
      if (tail && runaways.length === 0) runaways = [...tail.variables];
      else if (mayMove && !isSpent && (yield* this.#jumpTo(survey.lowest))) return 'go-on';
    }
    // Along a level valley, any steady growth shows that x has not come to rest.
    if (runaways.length === 0 && newton && profiles.some(isLevelValley)) {
      runaways = divergence.runaways(state.current, false);
    }
    const isOpen =
      runaways.length > 0
        ? profiles.some(({ shape }) => shape !== 'parabola')
        : profiles.some(({ shape }) => shape === 'plateau');
    if (claim.kind === 'creep' && !isOpen) {
      progress.postpone();
      return 'go-on';
    }
    const areKinksSeparate = isComplete && (yield* survey.areKinksSeparate());
    return { noise, profiles, isComplete, areKinksSeparate, sensitivities, runaways };
  }

  *#jumpTo(x: Float64Array): Task<boolean> {
    const { state, progress } = this;
    const { current, trial, model, context } = state;
    const { maxRadius } = context.options;
    const before = current.f;
    const lengthOf = (sum: number, entry: number, i: number): number =>
      Math.hypot(sum, (entry - current.x[i]) / (model.scale?.[i] ?? 1));
    if (maxRadius && x.reduce(lengthOf, 0) > maxRadius) return false;
    trial.x.set(x);
    if (!(yield* orRefused(() => state.jump(false), false))) return false;
    this.#jumps++;
    state.ratioTest.forgetNoise();
    progress.divergence.record(state.current, 1, before - state.current.f, false);
    progress.restart();
    state.restart(false);
    return true;
  }
}
