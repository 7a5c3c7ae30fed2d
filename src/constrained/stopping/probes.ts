import { LineScan, type Shape } from '../../minimize/stopping/shape.js';
import type { Task } from '../../support/task.js';
import type { Face } from '../face/face.js';
import type { Monitor } from '../monitor.js';
import { FEASIBLE, type State, type Step } from '../state.js';
import type { Stepper } from '../step/stepper.js';
import { SAME_POINT, weakLimits } from './optimality.js';
import { Surface } from './surface.js';

/** Directions of no curvature are drawn at random: this many, or one in a problem larger than the second figure. */
const DRAWS = 4;
const FEW_VARIABLES = 40;

/** The most searches in a small problem, with those that branch from the draws. A large one has one branch. */
const SEARCHES = 12;

/** Curvature is in doubt up to this many times its error. */
const DOUBTFUL = 100;

/** What values of f hold against a minimizer along one line. */
export interface Finding {
  readonly shape: Extract<Shape, 'descent' | 'plateau' | 'kink'>;
  readonly direction: Float64Array;
  /** The lowest point found. */
  readonly lowest: Float64Array;
}

/** Lets values of f decide along the directions in which the model cannot. */
export class Probes {
  static readonly VECTORS = 4;
  /** Whether a search for negative curvature ran out of products, and whether one met no curvature at all. */
  isCutShort = false;
  isSingular = false;
  #work: Step | undefined;
  #doubt: Step | undefined;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly face: Face,
    private readonly monitor: Monitor,
  ) {}

  /** Scans the directions in which the model does not curve upwards. The face's factor must be the last. */
  *alongDoubts(seeksSaddles: boolean, seeksPlateaus: boolean): Task<Finding | undefined> {
    const { state, stepper, face } = this;
    this.isCutShort = this.isSingular = false;
    if (!seeksSaddles && !(seeksPlateaus && state.hessian)) return undefined;
    const weak = weakLimits(state, face);
    const [draws, searches] = state.program.n > FEW_VARIABLES ? [1, 2] : [DRAWS, SEARCHES];
    // No direction can be projected onto limits that it may leave one way only. So the search branches on which to hold.
    const branches = Array.from({ length: draws }, () => new Map(weak));
    for (let draw = 0; draw < branches.length; draw++) {
      for (const open = branches[draw]; ;) {
        let isConvex = stepper.factor === 'newton';
        if (weak.size > 0 || draw > 0 || !isConvex) {
          face.pose();
          for (const j of weak.keys()) stepper.kkt.held[j] = Number(!open.has(j));
          isConvex = stepper.isConvex();
        }
        const direction = isConvex
          ? this.#flattest(draw === 0)
          : seeksSaddles
            ? yield* this.#lowest()
            : undefined;
        if (!direction && open.size === weak.size) return undefined;
        if (!direction) break;
        const [fewer, more] = [1, -1]
          .map((way) => [...open].flatMap(([j, side]) => (way * side * direction[j] < 0 ? j : [])))
          .sort((a, b) => a.length - b.length);
        if (fewer.length > 0) {
          const other = new Map(open);
          for (const j of more) other.delete(j);
          for (const j of fewer) open.delete(j);
          if (branches.length < searches) branches.push(other);
          continue;
        }
        const finding = yield* this.#scan(direction);
        if (finding?.shape === 'descent' || (finding?.shape === 'plateau' && seeksPlateaus)) {
          return finding;
        }
        break;
      }
    }
    return undefined;
  }

  /** Scans the face's step. */
  alongStep(): Task<Finding | undefined> {
    this.face.pose();
    return this.#scan(this.state.step.v);
  }

  /** Scans the shortest move along the face that takes variable j off its bound. */
  offBound(j: number): Task<Finding | undefined> {
    const { kkt } = this.stepper;
    const doubt = (this.#doubt ??= this.state.createStep());
    this.face.pose();
    kkt.held[j] = 0;
    kkt.factorizeMetric();
    doubt.v.fill(0)[j] = 1;
    kkt.solve(doubt.v, undefined, doubt, FEASIBLE);
    return this.#scan(doubt.v);
  }

  /** A direction of negative curvature, from products. */
  *#lowest(): Task<Float64Array | undefined> {
    const { state, stepper } = this;
    const { v } = (this.#doubt ??= state.createStep());
    stepper.kkt.factorizeMetric();
    const verdict = yield* stepper.tangent.check(state.program.accuracy, v);
    this.isCutShort ||= verdict === 'unknown';
    return verdict === 'fails' ? this.#withSlacks(v) : undefined;
  }

  /**
   * A direction whose curvature is lost in error, by inverse iteration with the factor.
   * @param isOneWay Whether to start with all variables rising, as a product of zeros needs.
   */
  #flattest(isOneWay: boolean): Float64Array | undefined {
    const { state } = this;
    const { kkt } = this.stepper;
    const { scale, metric } = kkt;
    const { n, accuracy } = state.program;
    const { random } = state.context;
    const doubt = (this.#doubt ??= state.createStep());
    const { v } = doubt;
    for (let j = 0; j < n; j++) {
      v[j] = scale[j] * (isOneWay ? 1 + random.uniform() / 2 : random.uniform());
    }
    let length = 1;
    for (let pass = 0; pass < 2; pass++) {
      for (let j = 0; j < v.length; j++) v[j] = j < n ? (-metric[j] * v[j]) / length : 0;
      kkt.solve(v, undefined, doubt, 1);
      let squares = 0;
      for (let j = 0; j < n; j++) squares += metric[j] * v[j] * v[j];
      length = Math.sqrt(squares);
      if (!(length > 0)) return undefined;
    }
    if (length * DOUBTFUL * Math.max(accuracy, kkt.regularization, state.modelError) < 1) {
      return undefined;
    }
    this.isSingular = true;
    return this.#withSlacks(v);
  }

  /** A free slack has next to no weight in the metric, so a solve leaves noise in it. Its row gives its move. */
  #withSlacks(direction: Float64Array): Float64Array {
    const { n, m } = this.state.program;
    const { pointers, indices, values } = this.state.current.jacobian;
    direction.fill(0, n);
    for (let i = 0; i < m; i++) {
      if (this.stepper.kkt.held[n + i]) continue;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        direction[n + i] += direction[indices[k]] && values[k] * direction[indices[k]];
      }
    }
    return direction;
  }

  /** Nothing if f rises along a line that keeps to what the system holds, or never changes. */
  *#scan(vector: Float64Array): Task<Finding | undefined> {
    const { state } = this;
    const { kkt } = this.stepper;
    const { typical } = state.sizes;
    const { v } = state.current;
    const { n } = state.program;
    let leader = 0;
    for (let j = 0; j < n; j++) {
      if (Math.abs(vector[j]) / typical[j] > Math.abs(vector[leader]) / typical[leader]) leader = j;
    }
    // Towards zero, and just short of it, where a model may be singular.
    const factor =
      ((vector[leader] * v[leader] > 0 ? -0.97 : 0.97) * typical[leader]) /
      Math.abs(vector[leader]);
    if (!Number.isFinite(factor)) return undefined;
    const direction = vector.map((entry, j) => (kkt.held[j] ? 0 : factor * entry));
    kkt.factorizeMetric();
    const surface = new Surface(state, kkt, (this.#work ??= state.createStep()));
    surface.aim(direction, this.monitor);
    // Where f is near zero by cancellation, its curvature still shows the size of its terms.
    let terms = Number.EPSILON * state.force;
    for (let j = 0; j < n; j++) {
      terms += (state.curvatures[j] * v[j] * v[j] * Math.abs(direction[j])) / typical[j];
    }
    const noise = Math.max(state.noise(FEASIBLE), Number.EPSILON * terms);
    const shape = yield* new LineScan(surface, noise, state.immaterial).along(
      direction,
      0,
      1,
      false,
    );
    const lowest = surface.origin;
    const stands =
      shape === 'kink' ||
      (shape === 'descent' && state.sizeOf(lowest.map((entry, j) => entry - v[j])) > SAME_POINT) ||
      // Between the many limits of a large problem, a level stretch is a set of minimizers.
      (shape === 'plateau' && !surface.isLost && !(surface.isBounded && n > FEW_VARIABLES));
    return stands ? { shape, direction, lowest } : undefined;
  }
}
