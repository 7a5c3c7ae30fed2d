import { dot } from '../../linalg/dense.js';
import type { LeastSquaresResult, LossOptions } from '../../least-squares/options.js';
import type { Curve } from '../../linalg/curve.js';
import * as endings from '../../minimize/stopping/endings.js';
import { violationOf } from '../../search/ranking.js';
import { figure } from '../../support/options.js';
import { Random } from '../../support/random.js';
import { Interruption } from '../../support/task.js';
import { lenient } from '../model.js';
import type { Problem } from '../problem.js';
import { FitBudget } from './budget.js';
import { Explorer } from './explorer.js';
import { Landscape } from './landscape.js';
import { plainerThan, type Plainer } from './plainness.js';
import type { SeparableModel } from './separable.js';
import { flawOf, leavesSignal } from './soundness.js';

/** Whether to search for a start: where one is missing or the local fit is degenerate, always, or never. */
export type SearchMode = 'auto' | boolean;

/** The points that a search looks at, and at a second look if they have hidden something. */
const POINTS = 500;
const MORE_POINTS = 5000;

/** A search that nobody asked for is made for up to this many parameters. */
const MOST_PARAMETERS = 30;

/** Costs that differ by less than this share are a tie. */
const TIE = 1e-7;

/** Residuals that differ by less than this share of the data are the same. */
const ROUNDING = 1e-13;

/** How the caller fits from a start. */
export interface LocalMethod<Result> {
  /** @param guard Is to be put around the model. */
  fit(start: Float64Array, options: LossOptions, guard: (curve: Curve) => Curve): Result;
  isUndetermined(result: Result): boolean;
}

class Search<Result extends LeastSquaresResult> {
  readonly budget: FitBudget;
  best: Result | undefined;
  /** The first exception that was taken for a failed trial. */
  readonly errors: unknown[] = [];
  #isStopped = false;
  /** That of the fit from the user's start, which no result may exceed. */
  #givenCost = Infinity;
  readonly #random: Random;

  constructor(
    private readonly problem: Problem,
    private readonly options: LossOptions,
    private readonly method: LocalMethod<Result>,
    private readonly isAskedFor: boolean,
  ) {
    this.budget = new FitBudget(options);
    this.#random = new Random(options.seed);
  }

  get isOver(): boolean {
    return this.#isStopped || (!!this.best && this.budget.isSpent);
  }

  /** Turns a model's exceptions into values that are not finite, unless the search was asked for. */
  readonly #guard = (curve: Curve): Curve =>
    this.isAskedFor ? curve : lenient(curve, (error) => (this.errors[0] ??= error));

  fitFromGivenStart(): void {
    this.best = this.#fit(this.problem.parameters.start, (curve) => curve);
    this.#givenCost =
      this.best.cost < Infinity && !violationOf(this.best) ? this.best.cost : Infinity;
  }

  #fit(start: Float64Array, guard: (curve: Curve) => Curve = this.#guard): Result {
    const result = this.budget.run((options) => this.method.fit(start, options, guard));
    this.#isStopped = result.status === 'stopped';
    return result;
  }

  /** Keeps a fit that is lower than the best so far, or as low and the only one to converge. */
  #offer(result: Result): void {
    const { best } = this;
    // A runaway that is met further out can pass for a minimizer.
    const margin = result.converged && !best?.converged && best?.reason !== 'runaway' ? 0 : TIE;
    const isLower =
      !best ||
      (best.cost < Infinity ? result.cost <= (1 - margin) * best.cost : result.cost < Infinity);
    const gain = best ? violationOf(best) - violationOf(result) : 0;
    if (gain ? gain > 0 : isLower) this.best = result;
  }

  /** Searches over some parameters, with the rest at their starts, and fits from what it finds. */
  explore(free: readonly number[], points: number = POINTS): void {
    const { problem, options } = this;
    const landscape = new Landscape(
      problem,
      options,
      this.#random,
      this.budget,
      this.#guard,
      points,
    );
    const filled = (value: number): Float64Array =>
      problem.parameters.start.map((start, j) =>
        landscape.clamp(j, Number.isNaN(start) ? value : start),
      );
    const seeds = problem.parameters.start.includes(NaN) ? [filled(1), filled(0)] : [filled(1)];
    let explorer: Explorer | undefined;
    const isComplete = this.#sample(() =>
      (explorer = new Explorer(landscape, free, seeds[0])).run(seeds),
    );
    const starts = explorer?.starts(isComplete) ?? [];
    for (const start of starts.length > 0 || this.best ? starts : [seeds[0]]) {
      if (this.isOver) return;
      this.#offer(this.#fit(start));
      // Samples know nothing of constraints, so under them the best start need not lead to the best fit.
      const isHeld = this.best!.lagrangeMultipliers?.some((entry) => entry.some(Boolean));
      if (this.best!.converged && !landscape.isThinned && !isHeld) break;
    }
    if (this.isOver) return;
    // A feature of two points cannot hide from a sample that has every other one.
    if (
      2 * landscape.target.length < problem.data.count &&
      points < MORE_POINTS &&
      leavesSignal(problem.data, this.best!.residuals)
    ) {
      this.explore(free, MORE_POINTS);
    } else if (explorer && this.best!.converged) this.#simplify(explorer.model);
  }

  /** Replaces the best fit with a plainer one of the same curve. */
  #simplify(model: SeparableModel): void {
    const best = this.best!;
    let plain: Plainer | undefined;
    this.#sample(() => (plain = plainerThan(best.x, model, this.problem.data.x)));
    if (!plain || this.isOver) return;
    const result = this.#fit(plain.parameters);
    const { target } = model.landscape;
    const limit = Math.min((1 + TIE) * plain.concession * best.cost, this.#givenCost);
    const isAsGood =
      Math.sqrt(result.cost) <= Math.sqrt(limit) + ROUNDING * Math.sqrt(dot(target, target));
    if (isAsGood && result.converged) this.best = result;
  }

  /** Does some sampling. False if a limit ended it. */
  #sample(work: () => unknown): boolean {
    this.budget.beginSampling();
    try {
      work();
      return true;
    } catch (error) {
      if (error instanceof Interruption) return false;
      throw error;
    }
  }
}

function accountOf(
  local: LeastSquaresResult | undefined,
  flaw: string | undefined,
  { best, budget }: Search<LeastSquaresResult>,
): string {
  const searched = `A search for a start${budget.isCutShort ? ', which a limit cut short,' : ''}`;
  if (!local) return `${searched} led to this fit.`;
  const before = `The fit from the given start ${flaw ?? 'was sound'}`;
  return best!.cost >= (1 - TIE) * local.cost && violationOf(best!) >= violationOf(local)
    ? `${before}. ${searched} found nothing better.`
    : `${before}, at a cost of ${figure(local.cost)}. ${searched} led to this one.`;
}

/** Fits from the given start, and searches for another if the mode and that fit call for it. */
export function fitWithSearch<Result extends LeastSquaresResult>(
  problem: Problem,
  options: LossOptions,
  mode: SearchMode,
  method: LocalMethod<Result>,
): Result {
  const { start, lower, upper, names } = problem.parameters;
  const free = [...start.keys()].filter((j) => lower[j] < upper[j]);
  const missing = free.filter((j) => Number.isNaN(start[j]));
  if (mode === false && missing.length > 0) {
    throw new TypeError(
      `With search: false every parameter needs a start, and ${endings.names(names ?? 'p', missing)} has none.`,
    );
  }
  const search = new Search(problem, options, method, mode === true);
  if (missing.length > 0) search.explore(missing);
  else search.fitFromGivenStart();
  const first = search.best!;
  const mayGoOn = mode && missing.length < free.length && !search.isOver;
  const isSmall = mode === true || free.length <= MOST_PARAMETERS;
  const flaw =
    mayGoOn && isSmall ? flawOf(problem, options, first, method.isUndetermined(first)) : undefined;
  if (mayGoOn && (flaw || mode === true)) search.explore(free);
  else if (missing.length === 0) return first;

  const best = search.best!;
  if (missing.length > 0 && Number.isNaN(best.cost) && search.errors.length > 0) {
    throw search.errors[0];
  }
  const { calls, iterations } = search.budget;
  const evaluations = { residuals: calls, jacobian: search.budget.evaluations.jacobian };
  const account = accountOf(
    missing.length > 0 ? undefined : first,
    flaw,
    search as Search<LeastSquaresResult>,
  );
  return { ...best, evaluations, iterations, message: `${best.message} ${account}` };
}
