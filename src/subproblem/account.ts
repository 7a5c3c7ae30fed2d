/** A solve with a seed takes about this many products, or the second figure for each e-fold of its residual. */
export const SEEDED_SOLVE = 14;
const SEEDED_RATE = 6;

/** A solve with a costly factor takes about this many, so only those beyond them count against multigrid. */
const FACTORED_SOLVE = 50;

/** The e-folds by which a gradient is expected to fall yet, at most. */
const AHEAD = 12;

/** After this many interior solves in a row, a run is taken to be in Newton's last phase. */
const SETTLED = 2;

/** Each refusal of a seed, and each failure of the plain method, puts the next try this many times further off. */
const BACKOFF = 4;

/**
 * The work that a run has measured, in products, and what follows from it: when to look for a better
 * seed, and whether to use the one at hand. As in the ski-rental problem (Karlin et al., 1988), it
 * buys once renting has cost as much. It counts and never times, so that a run can be repeated.
 */
export class WorkAccount {
  /** What a better seed must be expected to save. */
  #price: number;
  /** What one would have saved so far. */
  #wasted = 0;
  /** The cost of a solve, lately, without the seed and with it. */
  #plain: number;
  #seeded = 0;
  /** The plain solves in a row that the seed had to take over, and the solves in a row that ended inside. */
  #takeovers = 0;
  #interior = SETTLED;

  /** @param firstPrice Zero if a seed is known to pay. */
  constructor(firstPrice: number) {
    this.#price = firstPrice;
    this.#plain = firstPrice ? 0 : Infinity;
  }

  get isSeedCheaper(): boolean {
    // Solves grow longer towards the end, so one that was too long will not be the last.
    return this.#seeded <= this.#plain * (this.#takeovers && this.#interior ? BACKOFF : 1);
  }

  /** What a plain solve may cost before the seed takes over. */
  get patience(): number {
    return Math.max(SEEDED_SOLVE, this.#seeded);
  }

  /**
   * What a seed would save from here on, at the pace of an unfinished solve.
   * @param gained The e-folds that it has gained for what it has spent. Less than one gives only a bound on the pace.
   * @param left Those that it still needs.
   * @param leftInRun The same for the whole run. They count once its Hessian has settled.
   */
  saving(spent: number, gained: number, left: number, leftInRun: number = left): number {
    const ahead = this.#interior < SETTLED ? left : leftInRun;
    return Math.max(0, spent / Math.max(1, gained) - SEEDED_RATE) * Math.min(AHEAD, ahead);
  }

  record(cost: number, isSeeded: boolean, onBoundary: boolean): void {
    this.#interior = onBoundary ? 0 : this.#interior + 1;
    this.#wasted = Math.max(0, this.#wasted + cost - (isSeeded ? FACTORED_SOLVE : SEEDED_SOLVE));
    if (isSeeded) {
      this.#seeded = (this.#seeded + cost) / 2;
      // On the boundary the plain method stops early, so that is where it may have become the cheaper.
      if (onBoundary) this.#plain /= 2;
    } else {
      this.#plain = (this.#plain + cost) / 2;
      this.#takeovers = 0;
    }
  }

  /** Records a plain solve that was left unfinished for the seed. */
  recordTakeover(cost: number): void {
    this.#plain = cost * BACKOFF ** ++this.#takeovers;
  }

  /**
   * What may be spent on a better seed, or nothing if it is not yet worth looking for one.
   * @param hasFuture Whether solves like the earlier ones are still to come.
   */
  allowance(saving: number, hasFuture: boolean): number | undefined {
    const stake = saving + (hasFuture ? this.#wasted : 0);
    if (stake < this.#price) return undefined;
    this.#price = BACKOFF * Math.max(stake, FACTORED_SOLVE);
    return stake;
  }
}
