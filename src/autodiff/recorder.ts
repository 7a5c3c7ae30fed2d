import { currentEpoch } from '../support/epoch.js';
import { aBoolean, aFunction, checkOptions } from '../support/options.js';
import { isPromise, refusalOf } from '../support/task.js';
import { nonEmptyEntries, type VectorInput } from '../support/vectors.js';
import { compile } from './replay/compile.js';
import { Heap } from './tape/heap.js';
import { Leaf } from './tape/leaf.js';
import { Recording } from './tape/recording.js';
import { ScalarTape } from './tape/scalar-tape.js';
import { Tape } from './tape/tape.js';
import { Traced } from './traced.js';
import { resultLeaf, tensorAt, type Value } from './values/value.js';

/** The options of `autodiff` and `autodiffResiduals`. */
export interface AutodiffOptions {
  /**
   * Runs the closure once for each length of x, reads its data then, and replays that record from
   * then on. It is many times faster on loops. The closure cannot branch on x: use `where`.
   */
  compile?: boolean | undefined;
}

/** Calls a closure on a tape, and decides when the last recording may serve again. */
export class Recorder {
  readonly #heap = new Heap();
  readonly #scalars = new ScalarTape(this.#heap);
  /** By the length of x, if the closure is compiled. */
  #compiled: Map<number, Recording> | undefined;
  #last: Recording | undefined;
  #epoch = -1;
  #busy = false;
  /** Whether the last recording has given nothing but its value so far. */
  #unused = false;

  /** @param read Checks the closure's return value, while the tape still records. */
  constructor(
    private readonly closure: (x: Traced) => unknown,
    private readonly read: (returned: unknown) => Value,
    options: AutodiffOptions,
    owner: string,
  ) {
    aFunction(closure, 'The function to differentiate');
    // `closures.map(autodiff)` passes an index.
    if (typeof options === 'number') return;
    checkOptions(options, { compile: aBoolean }, owner);
    if (options.compile) this.#compiled = new Map();
  }

  /** For a value: always evaluates, so that a closure which is not compiled reads its data afresh. */
  record(x: VectorInput): Recording {
    if (this.#busy) {
      throw new TypeError('A differentiated function cannot call its own f or derivatives.');
    }
    const entries = nonEmptyEntries(x, 'x');
    this.#last = undefined;
    this.#busy = true;
    try {
      this.#last = this.#replay(entries) ?? this.#retrace(entries);
    } finally {
      this.#busy = false;
    }
    this.#epoch = currentEpoch();
    this.#unused = true;
    return this.#last;
  }

  #replay(x: ArrayLike<number>): Recording | undefined {
    let recording = this.#compiled?.get(x.length);
    if (this.#compiled && !recording) {
      const traced = this.#trace(new Tape(new Heap(), true), x);
      // An operation that reads a variable which the closure changes cannot be called again later.
      if (!traced.tape.checks.every((holds) => holds())) return (this.#compiled = undefined);
      this.#compiled.set(x.length, (recording = traced.tape.heap.during(() => compile(traced))));
    }
    recording?.replayAt(x);
    return recording;
  }

  #retrace(x: ArrayLike<number>): Recording {
    this.#heap.reset();
    return this.#trace(new Tape(this.#heap, false, this.#scalars), x);
  }

  #trace(tape: Tape, x: ArrayLike<number>): Recording {
    const { closure } = this;
    const n = x.length;
    tape.heap.enter();
    const outer = Tape.active;
    Tape.active = tape;
    try {
      const input = new Leaf(tape.heap.allocate(n), n, tape.declare(n));
      tape.heap.write(x, 'x', input.at, n);
      const returned = closure(new Traced(tensorAt(input, tape)));
      if (isPromise(returned)) {
        throw refusalOf(
          returned,
          'A differentiated function must be synchronous, but it returned a promise.',
        );
      }
      return new Recording(tape, input, resultLeaf(this.read(returned), tape));
    } finally {
      Tape.active = outer;
      tape.heap.leave();
    }
  }

  /** For first derivatives: shares the recording of a value just taken at x, and no older one. */
  forDerivative(x: VectorInput): Recording {
    if (!this.#unused) this.#last = undefined;
    return this.forProduct(x);
  }

  /** For products: uses the last recording if it was made at x, since the current run began. */
  forProduct(x: VectorInput): Recording {
    const last = this.#last;
    const recording =
      last && this.#epoch === currentEpoch() && last.isAt(x) ? last : this.record(x);
    this.#unused = false;
    return recording;
  }
}
