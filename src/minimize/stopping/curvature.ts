import type { Task } from '../../support/task.js';
import { AXES_UP_TO } from '../hessian-evidence.js';
import type { Point } from '../../linalg/point.js';
import type { RunState } from '../state.js';
import { COARSE_TOLERANCE } from './tolerances.js';

/** The check may always take this many products, */
const LEAST_PRODUCTS = 200;
/** or as many as make this many multiplications by a vector entry, up to the last figure. */
const WORK = 2e7;
const MOST_PRODUCTS = 5000;

/** The model along a direction: q(t) = slope·t + ½·curvature·t². */
export interface NegativeCurvature {
  readonly slope: number;
  readonly curvature: number;
}

/** Looks for negative curvature where the gradient has vanished. */
export class CurvatureCheck {
  /** Whether it ran out of products before it could rule negative curvature out. */
  isCutShort = false;
  /** Whether it met curvature that it could not tell from zero. */
  isSingular = false;

  constructor(private readonly state: RunState) {}

  /** Puts in the state's `direction` a feasible unit vector along which the model bends down, if it finds one. */
  *run(): Task<NegativeCurvature | undefined> {
    const { state } = this;
    yield* state.updateModel();
    return yield* state.objective.evidence.withWholeHessian((accuracy) => this.#search(accuracy));
  }

  /** @param accuracy Curvature above −accuracy·‖H‖ does not count. */
  *#search(accuracy: number): Task<NegativeCurvature | undefined> {
    const { model, current: point, direction, spare } = this.state;
    const [face, image] = [spare.x, spare.gradient];
    const { A, free } = model;
    const { space } = this.state.context;
    const affordable = Math.min(MOST_PRODUCTS, Math.round(WORK / space.n));
    A.limit = A.count + Math.max(LEAST_PRODUCTS, affordable, A.count);
    this.state.stepper.begin(point);
    if (free) space.copy(free, face);
    for (;;) {
      model.face = free && face;
      const curvature = yield* this.#findCurvature(accuracy, direction);
      if (curvature === undefined) return undefined;
      // With no slope to decide, go up: parameters that start at zero are usually positive.
      const slope =
        space.dot(model.gradient, direction) || -direction.reduce((sum, entry) => sum + entry);
      if (slope > 0) space.scale(-1, direction, direction);
      if (!free) return { slope: space.dot(model.gradient, direction), curvature };
      const bend = yield* this.#keepInside(point, direction, face, image);
      if (bend !== 'blocked') return bend;
      A.limit = A.count + LEAST_PRODUCTS;
    }
  }

  /** The curvature along a direction that it finds on the model's face, if there is one where it is negative. */
  *#findCurvature(accuracy: number, direction: Float64Array): Task<number | undefined> {
    const { A, certificate, factored, scale, face, preconditioner } = this.state.model;
    const { space } = this.state.context;
    certificate.reset(A, preconditioner, face);
    const verdict = yield* factored
      ? factored.test(certificate, accuracy, { scale, free: face }, direction)
      : certificate.test(0, accuracy);
    if (typeof verdict === 'number') {
      A.limit = Infinity;
      return verdict;
    }
    this.isCutShort = verdict === 'unknown';
    if (verdict !== 'fails') {
      this.isSingular = space.n <= AXES_UP_TO && certificate.hasFoundBelow(accuracy * A.magnitude);
      return undefined;
    }
    A.limit = Infinity;
    return yield* certificate.lowestDirection((theta) => 10 * Math.abs(theta), direction);
  }

  /**
   * A variable with no gradient at a bound, or a hair from it, may move one way only. Tries the
   * direction and its opposite without their outward entries. If neither bends down, takes one
   * side's off the face.
   */
  *#keepInside(
    { x }: Point,
    direction: Float64Array,
    face: Float64Array,
    image: Float64Array,
  ): Task<NegativeCurvature | 'blocked' | undefined> {
    const { model } = this.state;
    const { space, box } = this.state.context;
    const candidate = this.state.stepper.step;
    const outward = (i: number, move: number): boolean =>
      !!box &&
      move !== 0 &&
      (move < 0 ? x[i] - box.lower[i] : box.upper[i] - x[i]) <=
        COARSE_TOLERANCE * this.state.sizes.sizeOf(i);
    for (const sign of [1, -1]) {
      for (let i = 0; i < x.length; i++) {
        candidate[i] = outward(i, sign * direction[i]) ? 0 : sign * direction[i];
      }
      space.normalize(candidate, candidate);
      yield* model.A.multiply(candidate, image);
      const curvature = space.dot(candidate, image);
      if (!(curvature < 0)) continue;
      space.copy(candidate, direction);
      return { slope: space.dot(model.gradient, direction), curvature };
    }
    const blocked = face.reduce(
      (count, on, i) => count + (on && Number(outward(i, direction[i]))),
      0,
    );
    for (let i = 0; i < x.length; i++) if (outward(i, direction[i])) face[i] = 0;
    return blocked > 0 ? 'blocked' : undefined;
  }
}
