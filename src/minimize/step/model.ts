import type { Operator } from '../../linalg/operator.js';
import { DENSE_UP_TO } from '../../derivatives/sparsity/products.js';
import { SPARSE_UP_TO } from '../../linalg/sparse/source.js';
import { strideOf } from '../../linalg/workspace.js';
import { Certificate } from '../../subproblem/certificate.js';
import { TruncatedCG } from '../../subproblem/conjugate-gradients.js';
import { FactoredSolver } from '../../subproblem/factored.js';
import { basisSize, Lanczos } from '../../subproblem/lanczos.js';
import { createSolver, needsRoute, vectorsOf } from '../../subproblem/methods.js';
import { InteriorFirst } from '../../subproblem/paper/interior-first.js';
import {
  Products,
  type Goal,
  type ShiftedSolver,
  type Solution,
  type Solver,
} from '../../subproblem/problem.js';
import { SeededSystem } from '../../subproblem/seeded-system.js';
import { SubspaceSolver } from '../../subproblem/subspace.js';
import { DONE, type Task } from '../../support/task.js';
import type { Point } from '../../linalg/point.js';
import type { FaceProblem, Objective } from '../objective.js';
import type { CommonOptions } from '../options.js';
import { ScaledPreconditioner } from './preconditioner.js';
import type { RunContext } from '../context.js';

/** A bound on the probability that the check for negative curvature ends too soon. */
const SECOND_ORDER_RISK = 1e-4;

/** Up to this size an orthogonal basis costs less time than the products that it saves. */
const REORTHOGONALIZE_UP_TO = 200;

function usesSubspace({ preconditioner, warmStart, reuse }: CommonOptions): boolean {
  return !!(preconditioner || reuse?.lastStep || (warmStart && reuse?.subspace !== false));
}

/** Whether the options leave it to the run to choose a sparse factor. */
function mayFactorize(n: number, { preconditioner, subproblem = 'auto' }: CommonOptions): boolean {
  return (
    n > DENSE_UP_TO &&
    n <= SPARSE_UP_TO &&
    !preconditioner &&
    (subproblem === 'auto' || subproblem === 'riemannian')
  );
}

/** The memory goes to the Lanczos basis, less what other options need. */
function basisFor(n: number, options: CommonOptions): number {
  return basisSize(n, usesSubspace(options) ? 6 : options.bounds ? 14 : 24);
}

function methodOf({
  subproblem = 'auto',
}: CommonOptions): Exclude<CommonOptions['subproblem'], 'auto' | undefined> {
  return subproblem === 'auto' ? 'riemannian' : subproblem;
}

/** The quadratic model at the current point, in scaled variables, with the solver for it. */
export class Model implements Operator {
  readonly A = new Products(this);
  readonly certificate: Certificate;
  /** x moves by scale ∘ step. */
  scale: Float64Array | undefined;
  /** The scaled gradient, zero where a bound holds the variable. */
  gradient!: Float64Array;
  gradientNorm = 0;
  /** One for the variables that no bound holds. Absent without bounds. */
  readonly free: Float64Array | undefined;
  /** The variables that `multiply` acts on. */
  face: Float64Array | undefined;
  preconditioner: ShiftedSolver | undefined;
  multiplier = 0;
  /** A direction for the subproblem at the next point to start from, in the user's units. */
  nextStart: Float64Array | undefined;
  #starts: Float64Array[] | undefined;
  /** The general solver with a sparse factor to turn to, unless the run can have none. */
  factored: FactoredSolver<FaceProblem> | undefined;
  readonly #general: Solver;
  readonly #preconditioner: ScaledPreconditioner | undefined;
  #solver: Solver<FaceProblem>;
  #scaledGradient: Float64Array | undefined;
  #input: Float64Array | undefined;

  static footprint(n: number, options: CommonOptions): number {
    const method = methodOf(options);
    const forMethod = method === 'steihaug' ? TruncatedCG.VECTORS : vectorsOf(method);
    const forRoute = needsRoute(method) ? InteriorFirst.VECTORS : 0;
    const forPreconditioner = options.preconditioner
      ? Certificate.VECTORS + ScaledPreconditioner.VECTORS
      : 0;
    const forFactor = mayFactorize(n, options) ? SeededSystem.VECTORS : 0;
    return (
      (3 + forFactor + forMethod + forRoute + forPreconditioner) * strideOf(n) +
      Lanczos.footprint(n, basisFor(n, options)) +
      (usesSubspace(options) ? SubspaceSolver.footprint(n) : 0)
    );
  }

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
  ) {
    const { space, random, options, box } = context;
    const lanczos = new Lanczos(
      space,
      basisFor(space.n, options),
      space.n <= REORTHOGONALIZE_UP_TO,
    );
    const certificate = (this.certificate = new Certificate(
      space,
      lanczos,
      random,
      SECOND_ORDER_RISK,
    ));
    const method = methodOf(options);
    const kit = { space, random, lanczos, certificate, inner: 'cg' } as const;
    const solver = method === 'steihaug' ? new TruncatedCG(space) : createSolver(method, kit);
    this.#solver = this.#general = needsRoute(method) ? new InteriorFirst(space, solver) : solver;
    this.free = box && space.vector();
    this.#preconditioner = options.preconditioner && new ScaledPreconditioner(context);
    this.multiplier = options.warmStart?.multiplier ?? 0;
  }

  /** Whether no bound holds variable i at the model's point. */
  isFree(i: number): boolean {
    return !this.free || this.free[i] === 1;
  }

  centerAt(point: Point): Task {
    const pending = this.objective.centerAt(point);
    if (pending !== DONE || this.#preconditioner) return this.#centerAfter(pending, point);
    this.#center(point);
    return DONE;
  }

  *#centerAfter(pending: Task, point: Point): Task {
    yield* pending;
    if (this.#preconditioner) yield* this.#preconditioner.moveTo(point.x);
    this.#center(point);
  }

  /** Takes a point's gradient, and the variables that it leaves free. The curvature may have changed too. */
  setGradient(point: Point): void {
    const { scale, free } = this;
    const { space, box } = this.context;
    this.gradient = box ? box.projectedGradient(point) : point.gradient;
    if (scale || box) {
      const scaled = (this.#scaledGradient ??= space.vector());
      if (scale) space.multiply(scale, this.gradient, scaled);
      else space.copy(this.gradient, scaled);
      this.gradient = scaled;
    }
    this.gradientNorm = space.norm(this.gradient);
    if (free) for (let i = 0; i < free.length; i++) free[i] = box!.holds(point, i) ? 0 : 1;
    this.factored?.outdate();
  }

  #center(point: Point): void {
    const { objective, free } = this;
    const { space } = this.context;
    const scale = (this.scale = this.context.scale ?? objective.scale);
    this.setGradient(point);
    const start = this.nextStart;
    start?.forEach(
      (entry, i) => (start[i] = (entry * (free ? free[i] : 1)) / (scale ? scale[i] : 1)),
    );
    this.#starts = start && [start];
    this.nextStart = undefined;
    const { sparse } = objective;
    if (sparse && mayFactorize(space.n, this.context.options)) {
      this.factored ??= new FactoredSolver<FaceProblem>(space, this.#general, sparse);
    }
    this.#solver = objective.solver ?? this.factored ?? this.#general;
    this.A.magnitude = 0;
  }

  /** Poses the subproblem on a face. By default that of all variables that no bound holds. */
  pose(
    face: Float64Array | undefined = this.free,
    b: Float64Array = this.gradient,
    offset?: Float64Array,
  ): void {
    const { A, scale, multiplier } = this;
    const starts = offset ? undefined : this.#starts;
    const preconditioner = (this.preconditioner = this.#preconditioner?.solverFor(scale, face));
    this.face = face;
    this.certificate.reset(A);
    this.#solver.reset({
      A,
      b,
      onSphere: false,
      preconditioner,
      starts,
      multiplier,
      scale,
      free: face,
      offset,
    });
  }

  /** The caller keeps the solution's multiplier, and with bounds clears the step off the face. */
  solve(goal: Goal, maxProducts: number, step: Float64Array): Task<Solution> {
    this.A.limit = this.A.count + maxProducts;
    return this.#solver.solve(goal, step);
  }

  /** ‖Hg‖/‖g‖, for the subproblem as posed. `work` is scratch. */
  *stiffness(work: Float64Array): Task<number> {
    const solver = this.objective.solver ?? this.#general;
    if (solver.stiffness) return yield* solver.stiffness();
    yield* this.A.multiply(this.gradient, work);
    const stiffness = this.context.space.norm(work) / this.gradientNorm;
    this.A.note(stiffness);
    return stiffness;
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.scale || this.face ? this.#multiplyScaled(v, out) : this.objective.multiply(v, out);
  }

  #multiplyScaled(v: Float64Array, out: Float64Array): Task {
    const { scale, face } = this;
    const { space } = this.context;
    const input = (this.#input ??= space.vector());
    space.multiply((scale ?? face)!, v, input);
    if (scale && face) space.multiply(face, input, input);
    const pending = this.objective.multiply(input, out);
    return pending === DONE ? this.#scaleImage(out) : this.#scaleAfter(pending, out);
  }

  *#scaleAfter(pending: Task, image: Float64Array): Task {
    yield* pending;
    this.#scaleImage(image);
  }

  #scaleImage(out: Float64Array): Task {
    const { scale, face } = this;
    if (scale) this.context.space.multiply(scale, out, out);
    // Not a product with the mask: the curvature of a variable at its bound may be infinite.
    if (face) for (let i = 0; i < out.length; i++) if (face[i] === 0) out[i] = 0;
    return DONE;
  }
}
