import { isSparse } from '../linalg/matrix.js';
import type { ExplicitOperator } from '../linalg/operator.js';
import { Workspace } from '../linalg/workspace.js';
import { SPARSE_UP_TO } from '../linalg/sparse/source.js';
import { Host } from '../support/host.js';
import { checkOptions } from '../support/options.js';
import { Random } from '../support/random.js';
import { Interruption, runSync, type Task } from '../support/task.js';
import {
  clear,
  isVector,
  nonEmptyEntries,
  readInto,
  type VectorInput,
} from '../support/vectors.js';
import { assemble, chooseRoute, footprint, type Plan } from './assembly.js';
import { NO_ASYNC_FORM, readSymmetric, type SymmetricInput } from './matrix-argument.js';
import { needsRoute, type ChosenMethod } from './methods.js';
import { SUBPROBLEM_CHECKS, type SubproblemOptions, type SubproblemResult } from './options.js';
import { readPreconditioner } from './preconditioner.js';
import {
  AT_ORIGIN,
  Products,
  residualThreshold,
  type Goal,
  type Observer,
  type Problem,
  type Solution,
} from './problem.js';
import { PRODUCTS_BEFORE_FACTOR, SparseMetric } from './sparse-metric.js';
import { judge, placeOnSphere, type Judgement } from './verdict.js';

/** Up to this size, `'auto'` factorizes an explicit A: a few milliseconds, and no randomness. */
const DENSE_UP_TO = 200;

/** Relative to ‖A‖‖x‖, a residual this small is all that products in doubles can promise. */
const ROUNDING = 1e-13;

function chooseMethod(A: SymmetricInput, n: number, options: SubproblemOptions): ChosenMethod {
  const { method = 'auto', maxMatvecs = Infinity } = options;
  if (method === 'dense' && maxMatvecs <= n + 1) {
    throw new RangeError(
      `The 'dense' method takes up to ${n + 2} products, but maxMatvecs is ${maxMatvecs}.`,
    );
  }
  if (method !== 'auto') return method;
  const small = typeof A !== 'function' && n <= (isSparse(A) ? DENSE_UP_TO / 4 : DENSE_UP_TO);
  return small && maxMatvecs > n + 1 && !options.preconditioner && !options.warmStart
    ? 'dense'
    : 'riemannian';
}

/** Small problems can afford many products, and the paper's first-order methods need them. */
function defaultBudget(method: ChosenMethod, n: number): number {
  return needsRoute(method)
    ? Math.max(20_000, Math.round(4e7 / (n + 20)))
    : Math.max(10 * n, Math.round(5e8 / (n + 2000)));
}

/** Counts iterations, and shows them to the user. */
class Progress implements Observer {
  iterations = 0;
  readonly wantsPoint: boolean;

  constructor(
    private readonly A: Products,
    private readonly onIteration: SubproblemOptions['onIteration'],
  ) {
    this.wantsPoint = onIteration !== undefined;
  }

  see(
    { value, multiplier, residualNorm }: Solution,
    point: Float64Array | undefined,
    factor: number,
  ): void {
    const { A, onIteration } = this;
    if (A.halted) return;
    const iteration = ++this.iterations;
    if (!onIteration) return;
    const x = point?.map((entry) => entry * factor);
    A.halted =
      onIteration({ iteration, x, value, multiplier, residualNorm, matvecs: A.count }) === true;
  }
}

function readWarmStart(
  space: Workspace,
  { warmStart }: SubproblemOptions,
): Pick<Problem, 'starts' | 'multiplier'> {
  if (warmStart === undefined) return {};
  if (isVector(warmStart)) return { starts: [readInto(warmStart, 'warmStart', space.vector())] };
  const multiplier = Number.isFinite(warmStart.multiplier) ? warmStart.multiplier : undefined;
  return { starts: [readInto(warmStart.x, 'warmStart.x', space.vector())], multiplier };
}

function* run(
  space: Workspace,
  plan: Plan,
  matrix: SymmetricInput,
  linear: VectorInput,
  onSphere: boolean,
): Task<SubproblemResult> {
  const { options } = plan;
  const { radius = 1, tolerance = 1e-8, preconditioner: given } = options;
  const host = new Host(NO_ASYNC_FORM);
  const b = readInto(linear, 'b', space.vector());
  const operator = readSymmetric(matrix, space, host);
  const A = new Products(operator);
  // One product is kept back to measure the answer.
  A.limit = (options.maxMatvecs ?? defaultBudget(plan.method, space.n)) - 1;
  const preconditioner = given && readPreconditioner(given, space.n, host);
  const problem: Problem = { A, b, onSphere, preconditioner, ...readWarmStart(space, options) };
  const observer = new Progress(A, options.onIteration);
  const goal: Goal = {
    radius,
    residual: tolerance * space.norm(b),
    rounding: Math.min(tolerance, ROUNDING),
  };
  const { solver, certificate } = assemble(space, plan, A, preconditioner);
  const x = space.vector();
  const fallBack = (): void => {
    if (onSphere) space.scale(-1, b, x);
    else clear(x);
  };
  let judgement: Judgement;
  try {
    solver.reset(problem);
    // Solvers aim a little lower, so that the final measurement passes despite its own rounding.
    const aim = { radius, residual: 0.9 * goal.residual, rounding: goal.rounding / 8, observer };
    fallBack();
    const { limit } = A;
    const sparse =
      plan.mayFactorize &&
      limit > 2 * PRODUCTS_BEFORE_FACTOR &&
      (operator as ExplicitOperator).sparse;
    if (sparse) A.limit = PRODUCTS_BEFORE_FACTOR;
    let solution = limit > 1 || plan.method === 'dense' ? yield* solver.solve(aim, x) : AT_ORIGIN;
    // Solvers stop a little early when they must keep products back to form x.
    const wasCut =
      sparse &&
      !A.halted &&
      A.count >= A.limit / 2 &&
      (A.spent(2) || solution.residualNorm > residualThreshold(aim, A, space.norm(x)));
    A.limit = limit;
    if (wasCut) {
      const metric = SparseMetric.of(space, sparse);
      if (metric) {
        certificate.reset(A, metric);
        solver.reset({ ...problem, preconditioner: metric });
      }
      solution = yield* solver.solve(aim, x);
    }
    judgement = yield* judge(space, problem, goal, certificate, x, solution);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    fallBack();
    if (onSphere) placeOnSphere(space, x, radius);
    const unknown = {
      value: onSphere ? NaN : 0,
      multiplier: NaN,
      residualNorm: NaN,
      hardCase: false,
    };
    judgement = {
      ...unknown,
      onBoundary: onSphere,
      converged: false,
      status: 'non-finite',
      message: error.reason,
    };
  }
  return { x: x.slice(), ...judgement, iterations: observer.iterations, matvecs: A.count };
}

function solve(
  A: SymmetricInput,
  b: VectorInput,
  options: SubproblemOptions,
  onSphere: boolean,
): SubproblemResult {
  checkOptions(options, SUBPROBLEM_CHECKS, onSphere ? 'solveBTRS' : 'solveTRS');
  const entries = nonEmptyEntries(b, 'b');
  const n = entries.length;
  const method = chooseMethod(A, n, options);
  const plan = {
    method,
    route: chooseRoute(method, onSphere, options),
    options,
    mayFactorize:
      isSparse(A) &&
      n > DENSE_UP_TO &&
      n <= SPARSE_UP_TO &&
      method === 'riemannian' &&
      !options.preconditioner &&
      !options.route,
    random: new Random(options.seed),
  };
  const space = new Workspace(n, footprint(n, plan), `A subproblem of ${n} variables`);
  try {
    return runSync(run(space, plan, A, entries, onSphere));
  } finally {
    space.release();
  }
}

/**
 * Minimizes ½xᵀAx + bᵀx over the ball ‖x‖ ≤ radius, globally. A is symmetric and may be indefinite.
 *
 * @example
 * const { x, value, hardCase } = solveTRS([[-1, 0], [0, 3]], [0, 2]); // value −1
 */
export function solveTRS(
  A: SymmetricInput,
  b: VectorInput,
  options: SubproblemOptions = {},
): SubproblemResult {
  return solve(A, b, options, false);
}

/**
 * Minimizes ½xᵀAx + bᵀx over the sphere ‖x‖ = radius, globally. The multiplier may be negative.
 *
 * @example
 * const { x } = solveBTRS((v) => v.map((entry, i) => (i + 1) * entry), [1, 1, 1], { radius: 2 });
 */
export function solveBTRS(
  A: SymmetricInput,
  b: VectorInput,
  options: SubproblemOptions = {},
): SubproblemResult {
  return solve(A, b, options, true);
}
