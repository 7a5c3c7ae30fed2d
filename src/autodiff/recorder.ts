import { currentEpoch } from '../support/epoch.js';
import { aFunction } from '../support/options.js';
import { isPromise, refusalOf } from '../support/task.js';
import {
  checkLength,
  copyNumbers,
  entriesOf,
  nonEmptyEntries,
  type VectorInput,
} from '../support/vectors.js';
import { Leaf } from './fusion/node.js';
import { Heap } from './tape/heap.js';
import { ScalarTape } from './tape/scalar-tape.js';
import { FIRST_INPUT, Tape } from './tape/tape.js';
import { Traced } from './traced.js';
import { Vector } from './values/value.js';

/** One call of a closure. */
export interface Recording<Result> {
  readonly tape: Tape;
  readonly n: number;
  readonly result: Result;
  /** A plane for any one sweep, allocated on first use. */
  work: number;
  /** The gradient's plane, or −1 until it is swept. */
  adjoints: number;
}

/** Calls a closure on a tape, and decides when the last recording may serve again. */
export class Recorder<Result> {
  readonly heap = new Heap();
  readonly #scalars = new ScalarTape();
  #last: Recording<Result> | undefined;
  #epoch = -1;
  #busy = false;
  /** Whether the last recording has given nothing but its value so far. */
  #unused = false;

  /** @param read Turns the closure's return value into a result, while the tape still records. */
  constructor(
    private readonly closure: (x: Traced) => unknown,
    private readonly read: (returned: unknown) => Result,
  ) {
    aFunction(closure, 'The function to differentiate');
  }

  /** For a value: always calls the closure, so captured data is read afresh. */
  record(x: VectorInput): Recording<Result> {
    if (this.#busy) {
      throw new TypeError('A differentiated function cannot call its own f or derivatives.');
    }
    const { heap, closure } = this;
    const entries = nonEmptyEntries(x, 'x');
    const n = entries.length;
    const outer = Tape.active;
    this.#last = undefined;
    const tape = new Tape(heap, this.#scalars);
    // x is first in the heap.
    const input = new Leaf(heap.allocate(n), false, tape.declare(n));
    this.write(entries, 'x', input.at, n);
    Tape.active = tape;
    this.#busy = true;
    try {
      const returned = closure(new Traced(new Vector(input, n, tape)));
      if (isPromise(returned)) {
        throw refusalOf(
          returned,
          'A differentiated function must be synchronous, but it returned a promise.',
        );
      }
      this.#last = { tape, n, result: this.read(returned), work: -1, adjoints: -1 };
    } finally {
      Tape.active = outer;
      this.#busy = false;
    }
    this.#epoch = currentEpoch();
    this.#unused = true;
    return this.#last;
  }

  /** For first derivatives: shares the recording of a value just taken at x, and no older one. */
  forDerivative(x: VectorInput): Recording<Result> {
    if (!this.#unused) this.#last = undefined;
    return this.forProduct(x);
  }

  /** For products: replays the last recording if it was made at x, since the current run began. */
  forProduct(x: VectorInput): Recording<Result> {
    const last = this.#last;
    const recording =
      last && this.#epoch === currentEpoch() && this.#isAt(last, x) ? last : this.record(x);
    if (recording.work < 0) recording.work = recording.tape.allocatePlane();
    this.#unused = false;
    return recording;
  }

  /** Compares contents, so that an x changed in place is noticed. */
  #isAt(recording: Recording<Result>, x: VectorInput): boolean {
    const { n } = recording;
    const entries = entriesOf(x, 'x');
    if (entries.length !== n) return false;
    if (recording.work < 0) recording.work = recording.tape.allocatePlane();
    const copy = recording.work + FIRST_INPUT;
    this.write(entries, 'x', copy, n);
    return this.heap.arena.kernels.countDifferent(0, copy, n) === 0;
  }

  /** Copies a caller's vector into the heap. */
  write(vector: VectorInput, name: string, at: number, length: number): void {
    if (vector instanceof Float64Array && vector.length === length) this.heap.data.set(vector, at);
    else copyNumbers(vector, name, this.heap.view(at, length));
  }

  /** Copies a part of the heap into `out`, or into a fresh vector. */
  deliver(at: number, length: number, out: Float64Array = new Float64Array(length)): Float64Array {
    const { data } = this.heap;
    checkLength(out.length, length, 'out');
    if (length > 32 && out instanceof Float64Array) out.set(this.heap.view(at, length));
    else for (let i = 0; i < length; i++) out[i] = data[at + i];
    return out;
  }
}
