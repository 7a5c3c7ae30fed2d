import type { Workspace } from '../linalg/workspace.js';
import type { Random } from '../support/random.js';
import type { Certificate } from './certificate.js';
import { DenseSolver } from './dense.js';
import type { Lanczos } from './lanczos.js';
import { DoubleStart, type StartedProblem } from './paper/double-start.js';
import { Reflection } from './paper/reflection.js';
import type { Solver } from './problem.js';
import { RiemannianSolver } from './riemannian.js';

export const METHODS = ['auto', 'riemannian', 'dense', 'double-start', 'reflection'] as const;

/** How a subproblem is solved. */
export type Method = (typeof METHODS)[number];
export type ChosenMethod = Exclude<Method, 'auto'>;

/** The vectors that a method takes from the workspace, beside its Lanczos basis and subspace. */
export function vectorsOf(method: ChosenMethod): number {
  return {
    riemannian: RiemannianSolver,
    dense: DenseSolver,
    'double-start': DoubleStart,
    reflection: Reflection,
  }[method].VECTORS;
}

/** The paper's own methods work on the sphere alone, and need a route to the TRS. */
export function needsRoute(method: string): boolean {
  return method === 'double-start' || method === 'reflection';
}

export interface Toolkit {
  readonly space: Workspace;
  readonly random: Random;
  readonly lanczos: Lanczos;
  readonly certificate: Certificate;
  readonly inner: 'cg' | 'descent';
}

export function createSolver(method: ChosenMethod, kit: Toolkit): Solver<StartedProblem> {
  const { space, random, certificate } = kit;
  switch (method) {
    case 'riemannian':
      return new RiemannianSolver(space, kit.lanczos);
    case 'dense':
      return new DenseSolver(space);
    case 'double-start':
      return new DoubleStart(space, random);
    case 'reflection':
      return new Reflection(space, random, certificate, kit.inner);
  }
}
