import { ShiftedFactor, type Face } from '../linalg/sparse/factor.js';
import { Structure, type SparseSource } from '../linalg/sparse/structure.js';
import type { Symbolic } from '../linalg/sparse/symbolic.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';

/** Multiply-adds in dense panels run this much faster than those of a sparse product. */
const PANEL_SPEED = 4;

/** The share of the diagonal that is added at first, so that a singular matrix has a factor. */
const FIRST_LIFT = 1e-13;

/** The share for a JᵀJ that proves singular. A smaller one would let errors push x along its null space. */
const SINGULAR_LIFT = 1e-10;

/** A shift that fails grows by this, and one within this of the multiplier is as good as it. */
const SHIFT_STEP = 4;
const MOST_TRIES = 30;

/** A sparse factor of A + σI, from this point or an earlier one, with what it costs to use and to renew. */
export class SparseSeed {
  factor: ShiftedFactor | undefined;
  /** Whether the factor is of all of A, and not of its diagonal blocks. */
  isWhole = false;
  /** Whether the entries are those of the present point. */
  isCurrent = false;
  /** σ, or NaN while there are no factors. */
  shift = NaN;
  /** The prices of a factorization and of an iteration that uses one, in products. */
  factorPrice = 0;
  iterationPrice = 0;
  /** The most that finding and making a factor may cost, in products. */
  allowance = 0;
  /** The free variables of the last factorization, and whether the present ones are the same. */
  #free: Float64Array | undefined;
  #isOnFace = true;
  /** A shift that is known to be too small for the present entries. */
  #failed = 0;
  #lift = FIRST_LIFT;
  #isRankTested = false;
  #accuracy = 0;
  #structure: Structure | undefined;

  /** @param extra Doubles to leave free in the factor's workspace. */
  constructor(
    private readonly parent: Workspace,
    readonly source: SparseSource,
    private readonly extra: number,
  ) {}

  /** Gets the present entries, and lays out the best factor within the allowance. False if there is none. */
  *load(): Task<boolean> {
    const { allowance } = this;
    if (this.isCurrent) return true;
    const form = yield* this.source.form(allowance);
    if (!form || !this.#structure?.describes(form)) {
      this.#adopt(undefined);
      this.#structure = form && new Structure(form);
    }
    const structure = this.#structure;
    if (!form || !structure) return false;
    const cost = PANEL_SPEED * allowance * structure.productCost;
    if (!this.factor) this.#adopt(structure.wholeFactor(cost), true);
    if (!this.factor) this.#adopt(structure.blockFactor(cost));
    this.factor?.load(form);
    this.#failed = 0;
    this.#accuracy = form.accuracy ?? 0;
    return (this.isCurrent = this.factor !== undefined);
  }

  /** Whether the factor is of the present entries, on the present face. */
  get isFresh(): boolean {
    return this.isCurrent && this.#isOnFace;
  }

  moveToFace(free: Float64Array | undefined): void {
    this.#isOnFace = !free || !!this.#free?.every((on, j) => on === free[j]);
    if (!this.#isOnFace) this.#failed = 0;
  }

  #provesSingular(face: Face): boolean {
    if (this.#isRankTested || this.#lift > FIRST_LIFT || this.shift > FIRST_LIFT) return false;
    this.#isRankTested = true;
    return this.factor!.isSingular(face);
  }

  /** Frees the factor. The next `load` chooses anew. */
  drop(): void {
    this.#adopt(undefined);
  }

  #adopt(symbolic: Symbolic | undefined, isWhole: boolean = false): void {
    if (this.factor) this.parent.discard(this.factor.space);
    this.factor = undefined;
    this.isCurrent = false;
    this.shift = NaN;
    this.isWhole = isWhole && symbolic !== undefined;
    if (!symbolic) return;
    const structure = this.#structure!;
    const { productCost, terms } = structure;
    const entries = symbolic.firstValues[symbolic.panels];
    this.factor = new ShiftedFactor(this.parent, structure, symbolic, this.extra);
    this.factorPrice =
      (symbolic.cost / PANEL_SPEED + 2 * (entries + terms) + 100 * symbolic.panels) / productCost;
    this.iterationPrice = 1 + (2 * entries + 20 * this.parent.n) / productCost;
  }

  /** Whether a factorization for this multiplier would be much like the one at hand. */
  suits(multiplier: number): boolean {
    const wanted = Math.max(multiplier, SHIFT_STEP * this.#failed);
    // In JᵀJ with unit columns, the lift is a shift too.
    const lift = this.#structure!.runs ? this.#lift : 0;
    return (
      this.isFresh &&
      wanted + lift <= SHIFT_STEP * (this.shift + lift) &&
      this.shift + lift <= SHIFT_STEP * (wanted + lift)
    );
  }

  /** Factorizes with exactly this shift. False if A + shift·I is not positive definite. */
  tryShift(shift: number, face: Face): boolean {
    const isDefinite = this.factor!.factorize(shift, this.#lift, face);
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
      const isDefinite = this.tryShift(shift, face);
      if (this.#structure!.runs) {
        if (isDefinite && !this.#provesSingular(face)) return true;
        this.#lift = Math.max(SINGULAR_LIFT, 10 * this.#accuracy, 100 * this.#lift);
      } else if (isDefinite) return true;
      else shift = Math.max(SHIFT_STEP * (this.#failed = shift), leastShift);
    }
    return false;
  }
}
