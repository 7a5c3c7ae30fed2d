import type { Face, ShiftedInverse, SparseForm } from '../linalg/sparse/shifted.js';
import type { SparseSource } from '../linalg/sparse/source.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';

/** A shift that fails grows by this, and one within this of the multiplier is as good as it. */
const SHIFT_STEP = 4;
const MOST_TRIES = 30;

/** The work on vectors in an iteration with a seed, for each variable. */
const VECTOR_WORK = 12;

/** An inverse of A + σI, from this point or an earlier one. Its prices are in products. */
export class SparseSeed {
  inverse: ShiftedInverse | undefined;
  /** Whether the entries are those of the present point. */
  isCurrent = false;
  /** σ, or NaN while there are no factors. */
  shift = NaN;
  /** What entries, factorizations and iterations have cost so far. */
  spent = 0;
  /** The free variables of the last factorization, and whether the present ones are the same. */
  #free: Float64Array | undefined;
  #isOnFace = true;
  /** A shift that is known to be too small for the present entries. */
  #failed = 0;
  /** The most that finding the entries may cost, and the same for a factorization. */
  #allowance = 0;
  #form: SparseForm | undefined;
  #plainWork = 1;

  constructor(
    private readonly space: Workspace,
    readonly source: SparseSource,
  ) {}

  get isExact(): boolean {
    return !!this.inverse?.isExact;
  }

  get renewalPrice(): number {
    return this.inverse!.setupWork / this.#plainWork + (this.isCurrent ? 0 : this.source.price);
  }

  get iterationPrice(): number {
    return 1 + (this.inverse!.solveWork + VECTOR_WORK * this.space.n) / this.#plainWork;
  }

  /** Looks for a first inverse, or for an exact one in place of the one at hand. */
  *improve(allowance: number): Task {
    this.#allowance = Math.max(this.#allowance, allowance);
    if (!this.inverse) return void (yield* this.load());
    const form = this.#form!;
    const exact = this.source.seedFor(this.space, form, allowance, true);
    if (!exact) return;
    this.drop();
    [this.inverse, this.#form] = [exact, form];
  }

  /** Gets the present entries, and an inverse for them within the allowance. False if there is none. */
  *load(): Task<boolean> {
    const { space, source, isExact } = this;
    if (this.isCurrent) return true;
    const form = yield* source.form(this.#allowance);
    this.spent += source.price;
    if (!form) return this.drop();
    if (form.matrix.identity !== this.#form?.matrix.identity) {
      // A pattern that has changed gets the same kind of inverse, if it can.
      this.drop();
      this.inverse = isExact ? source.seedFor(space, form, this.#allowance, true) : undefined;
      this.inverse ??= source.seedFor(space, form, this.#allowance, false);
      if (!this.inverse) return false;
      this.#plainWork = source.plainWork(form);
    }
    this.inverse!.load((this.#form = form));
    source.standIn?.(this.inverse);
    this.#failed = 0;
    this.shift = NaN;
    return (this.isCurrent = true);
  }

  /** Whether the inverse is of the present entries, on the present face. */
  get isFresh(): boolean {
    return this.isCurrent && this.#isOnFace;
  }

  moveToFace(free: Float64Array | undefined): void {
    this.#isOnFace = !free || !!this.#free?.every((on, j) => on === free[j]);
    if (!this.#isOnFace) this.#failed = 0;
  }

  /** Frees the inverse. The next `load` chooses anew. */
  drop(): false {
    this.source.standIn?.(undefined);
    this.inverse?.release?.();
    this.inverse = this.#form = undefined;
    this.shift = NaN;
    return (this.isCurrent = false);
  }

  /** Whether a factorization for this multiplier would be much like the one at hand. */
  suits(multiplier: number): boolean {
    const ridge = this.inverse!.ridge ?? 0;
    const wanted = Math.max(multiplier, SHIFT_STEP * this.#failed) + ridge;
    const shift = this.shift + ridge;
    return this.isFresh && wanted <= SHIFT_STEP * shift && shift <= SHIFT_STEP * wanted;
  }

  /** Factorizes with exactly this shift. False if A + shift·I proves not to be positive definite. */
  tryShift(shift: number, face: Face): boolean {
    const isDefinite = this.inverse!.factorize(shift, face);
    this.spent += this.renewalPrice;
    this.#free = face.free?.slice();
    this.#isOnFace = true;
    this.shift = isDefinite ? shift : NaN;
    return isDefinite;
  }

  /**
   * Factorizes with this shift, or with the first larger one that works. False if none does.
   * @param leastShift Where to go on from, if a smaller shift fails.
   */
  factorize(multiplier: number, leastShift: number, face: Face): boolean {
    let shift = Math.max(multiplier, SHIFT_STEP * this.#failed);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      if (this.tryShift(shift, face)) return true;
      shift = Math.max(SHIFT_STEP * (this.#failed = shift), leastShift);
    }
    return this.drop();
  }
}
