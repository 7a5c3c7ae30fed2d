import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Random } from '../support/random.js';
import { Certificate } from './certificate.js';
import { basisSize, Lanczos } from './lanczos.js';
import { GlobalSolver } from './global.js';
import { createSolver, needsRoute, vectorsOf, type ChosenMethod } from './methods.js';
import type { SubproblemOptions } from './options.js';
import { Augmented } from './paper/augmented.js';
import type { StartedProblem } from './paper/double-start.js';
import { InteriorFirst } from './paper/interior-first.js';
import type { Products, ShiftedSolver, Solver } from './problem.js';
import { SubspaceSolver } from './subspace.js';

/** A bound on the probability that the evidence for a global minimizer misleads. */
const RISK = 1e-6;

/** The least vectors that the solver and the certificate remember. */
const SOLVER_MEMORY = 14;
const CERTIFICATE_MEMORY = 4;

/** x, b, a warm start and the final residual. */
const ENTRY_VECTORS = 4;

/** What to build for one call of `solveTRS` or `solveBTRS`. */
export interface Plan {
  readonly method: ChosenMethod;
  readonly route: SubproblemOptions['route'];
  readonly options: SubproblemOptions;
  /** Whether a sparse factor of A may come to be the preconditioner. */
  readonly mayFactorize: boolean;
  readonly random: Random;
}

export function chooseRoute(
  method: ChosenMethod,
  onSphere: boolean,
  options: SubproblemOptions,
): Plan['route'] {
  if (onSphere) return undefined;
  return options.route ?? (needsRoute(method) ? 'interior-first' : undefined);
}

/** The doubles of workspace that `assemble` and its caller take. */
export function footprint(n: number, { method, route, options, mayFactorize }: Plan): number {
  const forRoute = route ? Math.max(InteriorFirst.VECTORS, Augmented.VECTORS) : 0;
  const forPreconditioner = options.preconditioner || mayFactorize ? Certificate.VECTORS : 0;
  return (
    (ENTRY_VECTORS + vectorsOf(method) + forRoute + forPreconditioner) * strideOf(n) +
    Lanczos.footprint(n, basisSize(n, SOLVER_MEMORY)) +
    Lanczos.footprint(n, basisSize(n, CERTIFICATE_MEMORY)) +
    (method === 'riemannian' ? SubspaceSolver.footprint(n) : 0)
  );
}

/** Wires a method, its route and its certificate together. */
export function assemble(
  space: Workspace,
  plan: Plan,
  A: Products,
  preconditioner: ShiftedSolver | undefined,
): { solver: Solver<StartedProblem>; certificate: Certificate } {
  const { n } = space;
  const { method, route, options, random } = plan;
  const basis = (least: number): Lanczos => {
    const capacity = basisSize(n, least);
    // Orthogonality is worth its cost only if the memory can hold a fair share of the run.
    return new Lanczos(space, capacity, capacity > Math.min(n, 100));
  };
  const certificate = new Certificate(space, basis(CERTIFICATE_MEMORY), random, RISK);
  // Algorithm 3 needs an eigenvector, which the preconditioned certificate does not give.
  certificate.reset(A, method === 'reflection' ? undefined : preconditioner);
  if (route === 'augmented') {
    const larger = space.child(n + 1, footprint(n + 1, plan), `A subproblem of ${n} variables`);
    const onSphere = { ...plan, route: undefined };
    const makeSolver = (
      products: Products,
      augmentedPreconditioner: ShiftedSolver | undefined,
    ): Solver<StartedProblem> =>
      assemble(larger, onSphere, products, augmentedPreconditioner).solver;
    return {
      solver: new Augmented(space, larger, makeSolver, options.semidefinite ?? false),
      certificate,
    };
  }
  const lanczos = basis(SOLVER_MEMORY);
  const inner = options.inner ?? 'cg';
  const solver =
    method === 'riemannian'
      ? new GlobalSolver(space, lanczos, certificate)
      : createSolver(method, { space, random, lanczos, certificate, inner });
  return { solver: route ? new InteriorFirst(space, solver, certificate) : solver, certificate };
}
