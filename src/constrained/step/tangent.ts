import type { Operator } from '../../linalg/operator.js';
import { strideOf, type Workspace } from '../../linalg/workspace.js';
import { Certificate, type Verdict } from '../../subproblem/certificate.js';
import { TruncatedCG } from '../../subproblem/conjugate-gradients.js';
import { basisSize, Lanczos } from '../../subproblem/lanczos.js';
import { RiemannianSolver } from '../../subproblem/riemannian.js';
import { Products, type Solver } from '../../subproblem/problem.js';
import type { Task } from '../../support/task.js';
import type { State, Step } from '../state.js';
import type { KktSystem } from './kkt.js';

/** The accuracy of a projection. */
const PROJECTION = 1e-11;

/** As without constraints: the least basis, the size up to which it is kept orthogonal, and the risk that the check may take. */
const LEAST_BASIS = 24;
const REORTHOGONALIZE_UP_TO = 200;
const SECOND_ORDER_RISK = 1e-4;

/** The most products for a step or a check, and for a step once it has met the boundary. */
const MOST_PRODUCTS = 1000;
const BOUNDARY_PRODUCTS = 2;

/** The radius after an accepted step, over its length. */
const GROWTH = 4;

/** The model along the constraints by products alone, as a subproblem in the metric's variables. The metric must be factorized. */
export class TangentModel implements Operator {
  readonly A = new Products(this);
  isOnBoundary = false;
  /** In the units of `KktSystem.lengthOf`. */
  #radius = NaN;
  readonly #space: Workspace;
  readonly #solver: Solver;
  readonly #certificate: Certificate;
  readonly #gradient: Float64Array;
  readonly #solution: Float64Array;
  readonly #move: Float64Array;
  readonly #work: Step;
  /** Whether products may be given vectors that leave the constraints. */
  #projectsFirst = false;

  constructor(
    private readonly state: State,
    private readonly kkt: KktSystem,
  ) {
    const { random, options } = state.context;
    const size = state.space.n;
    const basis = basisSize(size, LEAST_BASIS);
    const vectors = 5 + Math.max(RiemannianSolver.VECTORS, TruncatedCG.VECTORS);
    const footprint = vectors * strideOf(size) + Lanczos.footprint(size, basis);
    const space = (this.#space = state.space.child(
      size,
      footprint,
      'A step along the constraints',
    ));
    const lanczos = new Lanczos(space, basis, size <= REORTHOGONALIZE_UP_TO);
    this.#certificate = new Certificate(space, lanczos, random, SECOND_ORDER_RISK);
    this.#solver =
      options.subproblem === 'steihaug'
        ? new TruncatedCG(space)
        : new RiemannianSolver(space, lanczos);
    this.#gradient = space.vector();
    this.#solution = space.vector();
    this.#move = space.vector();
    this.#work = { v: space.vector(), y: space.vector(state.program.m) };
  }

  /** out = the projection of a gradient that is in the user's units. */
  #project(gradient: Float64Array, out: Float64Array): void {
    const { scale } = this.kkt;
    const work = this.#work;
    this.kkt.solve(gradient, undefined, work, PROJECTION);
    for (let j = 0; j < out.length; j++) out[j] = scale[j] && -work.v[j] / scale[j];
  }

  /** out = (H + Σ)·move, in the user's units. */
  *#curve(move: Float64Array, out: Float64Array): Task {
    const { barrier } = this.kkt;
    yield* this.state.multiply(move, out);
    for (let j = 0; j < out.length; j++) out[j] += barrier[j] * move[j];
  }

  *multiply(u: Float64Array, out: Float64Array): Task {
    const { scale } = this.kkt;
    const { host } = this.state.context;
    const move = this.#move;
    if (host.watching) yield* host.checkpoint();
    if (this.#projectsFirst) this.#toMove(u, move);
    else for (let j = 0; j < u.length; j++) move[j] = scale[j] * u[j];
    yield* this.#curve(move, out);
    this.#project(out, out);
  }

  /** out = the move along the constraints that is nearest to a vector of the metric's variables. */
  #toMove(u: Float64Array, out: Float64Array): void {
    const { scale } = this.kkt;
    for (let j = 0; j < u.length; j++) out[j] = scale[j] && -u[j] / scale[j];
    this.kkt.solve(out, undefined, { v: out, y: this.#work.y }, PROJECTION);
  }

  forget(): void {
    this.#radius = NaN;
  }

  adapt(share: number, rejections: number): void {
    const length = share * this.kkt.lengthOf(this.state.step.v);
    this.#radius = rejections > 0 ? length : Math.max(this.#radius, GROWTH * length);
  }

  /** The composite step of Byrd and Omojokun: the shortest to the constraints, and then the best along them. Gives λ. */
  *solve(dual: Float64Array, primal: Float64Array, out: Step, accuracy: number): Task<number> {
    const { A, kkt, state } = this;
    const { scale } = kkt;
    const [b, u, move] = [this.#gradient, this.#solution, out.v];
    kkt.solve(undefined, primal, out, PROJECTION);
    yield* this.#curve(move, b);
    for (let j = 0; j < b.length; j++) b[j] += dual[j];
    this.#project(b, b);
    this.#begin(false);
    this.#solver.reset({ A, b, onSphere: false });
    const goal = {
      radius: (this.#radius ||= Math.sqrt(state.program.n)) * Math.sqrt(state.force),
      residual: Math.sqrt(accuracy) * this.#space.norm(b),
      rounding: 0,
      boundaryProducts: BOUNDARY_PRODUCTS,
    };
    const { onBoundary, multiplier } = yield* this.#solver.solve(goal, u);
    this.isOnBoundary = onBoundary;
    // Rounding that the process has magnified must not lead off the constraints.
    this.#toMove(u, u);
    for (let j = 0; j < u.length; j++) move[j] += u[j];
    yield* this.#curve(move, b);
    for (let j = 0; j < b.length; j++) {
      b[j] += dual[j] + (scale[j] && (multiplier * move[j]) / scale[j] / scale[j]);
    }
    kkt.solve(b, undefined, { v: b, y: out.y }, PROJECTION);
    return multiplier;
  }

  #begin(projectsFirst: boolean): void {
    const { A } = this;
    this.#projectsFirst = projectsFirst;
    A.magnitude = 0;
    A.limit = A.count + MOST_PRODUCTS;
  }

  /** Whether no curvature lies below −accuracy·‖H‖. If some does, puts a direction of it in `out`. */
  *check(accuracy: number, out: Float64Array): Task<Verdict> {
    const certificate = this.#certificate;
    const u = this.#solution;
    this.#begin(true);
    certificate.reset(this.A);
    const verdict = yield* certificate.test(0, accuracy);
    if (verdict !== 'fails') return verdict;
    this.A.limit += MOST_PRODUCTS;
    yield* certificate.lowestDirection((theta) => Math.abs(theta) / 10, u);
    this.#toMove(u, out);
    return verdict;
  }
}
