import { isAssembled, type Assembled } from '../linalg/matrix.js';
import { ExplicitOperator, type Operator } from '../linalg/operator.js';
import type { Callback } from '../support/host.js';
import { DONE, type Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import type { Context } from './context.js';

/** A source of Hessian-vector products at one point. */
export interface Curvature extends Operator {
  /** Curvature above −accuracy·‖H‖ may be error. */
  readonly accuracy: number;
  /** Whether products call nothing of the user's. */
  readonly cheap: boolean;
  /** The entries, if the user gives them as a sparse matrix. */
  readonly sparse?: Sparse | undefined;
  centerAt(point: Point): Task;
}

/** Exact products are trusted down to this, which leaves room for cancellation inside them. */
export const EXACT = 1e-11;

export class UserProducts implements Curvature {
  readonly accuracy = EXACT;
  readonly cheap = false;
  #x!: Float64Array;

  constructor(private readonly hvp: Callback) {}

  centerAt({ x }: Point): Task {
    this.#x = x;
    return DONE;
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.hvp.vector(this.#x, v, out);
  }
}

/** Curvature held in memory. Its products reach no callback, so they mind the run's limits themselves. */
export abstract class StoredCurvature implements Curvature {
  abstract readonly accuracy: number;
  readonly cheap = true;
  protected abstract matrix: Operator;

  constructor(protected readonly context: Context) {}

  abstract centerAt(point: Point): Task;

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { host } = this.context;
    if (host.watching) yield* host.checkpoint();
    yield* this.matrix.multiply(v, out);
  }
}

export class UserHessian extends StoredCurvature {
  readonly accuracy = EXACT;
  protected matrix: Operator & Pick<Curvature, 'sparse'>;
  readonly #copy: ExplicitOperator;
  #checked = false;

  constructor(
    context: Context,
    private readonly hessian: Callback,
  ) {
    super(context);
    this.matrix = this.#copy = new ExplicitOperator(context.space, 'hessian(x)');
  }

  get sparse(): Sparse | undefined {
    return this.matrix.sparse;
  }

  *centerAt({ x }: Pick<Point, 'x'>): Task {
    const given = yield* this.hessian.value(x);
    // A model's or a manifold's Hessian has products of its own.
    if (isAssembled(given)) return void (this.matrix = given as Assembled & Operator);
    this.#copy.load(given);
    // One look is enough to catch a Hessian with only one triangle filled in.
    if (!this.#checked) this.#copy.checkSymmetry(1e-4);
    this.#checked = true;
  }
}
