import { tracingKernels } from '../../linalg/tracing-kernels.js';
import { copyNumbers, entriesOf, type VectorInput } from '../../support/vectors.js';
import type { Leaf } from './leaf.js';
import { FIRST_INPUT, type Tape } from './tape.js';

/** A finished tape, with its input and its result: a function, linearized at one point. */
export class Recording {
  #work = -1;
  #adjoints = -1;
  #hasGradient = false;
  #weights: Float64Array | undefined;

  constructor(
    readonly tape: Tape,
    readonly input: Leaf,
    readonly result: Leaf,
  ) {}

  /** A plane for any one sweep. */
  get #plane(): number {
    return this.#work < 0 ? (this.#work = this.tape.allocatePlane()) : this.#work;
  }

  /** Moves a compiled recording to another point. */
  replayAt(x: VectorInput): void {
    this.#hasGradient = false;
    this.tape.heap.during(() => {
      this.tape.heap.write(x, 'x', this.input.at, this.input.length);
      if (!this.#fallBack()) this.tape.replay(this.input.at - FIRST_INPUT);
    });
  }

  /** Evaluates anew by plain sweeps, if the compiled ones can no longer run. */
  #fallBack(): boolean {
    if (!this.tape.fallBack()) return false;
    this.#hasGradient = false;
    this.tape.replay(this.input.at - FIRST_INPUT);
    return true;
  }

  /** Compares contents, so that an x changed in place is noticed. */
  isAt(x: VectorInput): boolean {
    const { at, length } = this.input;
    const { heap } = this.tape;
    const entries = entriesOf(x, 'x');
    if (entries.length !== length) return false;
    const copy = this.#plane + FIRST_INPUT;
    heap.write(entries, 'x', copy, length);
    return tracingKernels(heap.arena).countDifferent(at, copy, length) === 0;
  }

  value(): number {
    return this.tape.heap.data[this.result.at];
  }

  values(): Float64Array {
    return this.tape.heap.read(this.result.at, this.result.length);
  }

  /** The plane of the gradient of weightsᵀ·result, swept once per point. A scalar result needs no weights. */
  #sweepGradient(weights?: VectorInput): number {
    const { tape, result } = this;
    const { heap } = tape;
    if (this.#adjoints < 0) this.#adjoints = tape.allocatePlane();
    if (weights) {
      const given = new Float64Array(result.length);
      copyNumbers(weights, 'weights', given);
      this.#hasGradient &&= given.every((weight, i) => weight === this.#weights![i]);
      this.#weights = given;
    }
    if (!this.#hasGradient) {
      tape.clear(this.#adjoints);
      if (weights) heap.data.set(this.#weights!, this.#adjoints + result.variable);
      else heap.data[this.#adjoints + result.variable] = 1;
      tape.backward(this.#adjoints);
      this.#hasGradient = true;
    }
    return this.#adjoints;
  }

  #sweepTangents(v: VectorInput, forHessian: boolean): void {
    const { tape } = this;
    tape.heap.write(v, 'v', tape.tangents + FIRST_INPUT, this.input.length);
    tape.forward(forHessian);
  }

  /** A leaf's part of the plane that `sweep` fills. A NaN there may be a zero times Infinity, so it is swept again with care. */
  #derivative(leaf: Leaf, out: Float64Array | undefined, sweep: () => number): Float64Array {
    const { heap, scalars } = this.tape;
    heap.enter();
    try {
      this.#fallBack();
      const { sweeps } = this.tape;
      const at = sweep() + leaf.variable;
      if (sweeps !== scalars && heap.hasNaN(at, leaf.length) && sweeps.becomeCareful()) {
        this.#hasGradient = false;
        sweep();
      }
      return heap.read(at, leaf.length, out);
    } finally {
      heap.leave();
    }
  }

  gradient(out?: Float64Array): Float64Array {
    return this.#derivative(this.input, out, () => this.#sweepGradient());
  }

  hessianTimes(v: VectorInput, out?: Float64Array, weights?: VectorInput): Float64Array {
    return this.#derivative(this.input, out, () => {
      const [adjoints, plane] = [this.#sweepGradient(weights), this.#plane];
      this.#sweepTangents(v, true);
      this.tape.clear(plane);
      this.tape.backward(plane, adjoints);
      return plane;
    });
  }

  jacobianTimes(v: VectorInput, out?: Float64Array): Float64Array {
    return this.#derivative(this.result, out, () => {
      this.#sweepTangents(v, false);
      return this.tape.tangents;
    });
  }

  transposedTimes(w: VectorInput, out?: Float64Array): Float64Array {
    return this.#derivative(this.input, out, () => {
      const { tape, result } = this;
      const plane = this.#plane;
      tape.clear(plane);
      tape.heap.write(w, 'w', plane + result.variable, result.length);
      tape.backward(plane);
      return plane;
    });
  }
}
