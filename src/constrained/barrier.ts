/** Steps stop at this share of the way to a limit. */
const TO_BOUNDARY = 0.995;

/** A limit's state is in doubt unless its gap or its force shrinks by this share more than the other. */
const CLEAR_LEAD = 0.5;

/** One side of some limits: the distances to them, and their multipliers. A missing limit is infinitely far. */
class Side {
  readonly gaps: Float64Array;
  readonly forces: Float64Array;

  /** @param sign 1 for lower limits, and −1 for upper ones. */
  constructor(
    readonly sign: number,
    length: number,
  ) {
    [this.gaps, this.forces] = [new Float64Array(length), new Float64Array(length)];
  }

  /** Newton's change in force k towards gap·force = μ, if its row moves so far. */
  pull(k: number, move: number, mu: number): number {
    return (mu - this.forces[k] * this.sign * move) / this.gaps[k] - this.forces[k];
  }
}

/** What a barrier is set up for: the constraints, or the bounds. Row k changes by vₖ in a step. */
export interface Rows {
  readonly length: number;
  /** The limits on vₖ. */
  low(k: number): number;
  high(k: number): number;
  /** How far inside them to start. */
  margin(k: number): number;
  /** The reciprocal of the penalty's weight, and the multiplier times that. Both are zero for a bound. */
  softness(k: number): number;
  shift(k: number): number;
}

/**
 * A primal-dual logarithmic barrier. Each row has a stand-in that keeps inside its limits, and is
 * tied to it by the penalty. With those eliminated, the barrier is a parabola in each row.
 */
export class Barrier {
  /** The rows that are inequalities. */
  readonly barred: number[] = [];
  /** For each row, the side that the last step was pressing it against, or 0. */
  readonly pressed: Int8Array;
  readonly #sides: readonly [Side, Side];
  readonly #places: Float64Array;
  readonly #moves: Float64Array;

  constructor(
    private readonly rows: Rows,
    mu: number,
  ) {
    const { length } = rows;
    const [below, above] = (this.#sides = [new Side(1, length), new Side(-1, length)]);
    [this.#places, this.#moves] = [new Float64Array(length), new Float64Array(length)];
    this.pressed = new Int8Array(length);
    for (let k = 0; k < length; k++) {
      const [low, high] = [rows.low(k), rows.high(k)];
      if (low === high || (low === -Infinity && high === Infinity)) continue;
      this.barred.push(k);
      const margin = Math.min(rows.margin(k), (high - low) / 2);
      const place = (this.#places[k] = Math.min(
        Math.max(rows.shift(k), low + margin),
        high - margin,
      ));
      below.forces[k] = mu / (below.gaps[k] = Math.max(place - low, margin));
      above.forces[k] = mu / (above.gaps[k] = Math.max(high - place, margin));
    }
  }

  #bend(k: number): number {
    const [below, above] = this.#sides;
    return below.forces[k] / below.gaps[k] + above.forces[k] / above.gaps[k];
  }

  #push(k: number, mu: number): number {
    const [below, above] = this.#sides;
    return mu / above.gaps[k] - mu / below.gaps[k];
  }

  /** Writes each inequality's parabola, by its curvature and its slope at a step of zero. */
  condense(mu: number, stiffnesses: Float64Array, slopes: Float64Array): void {
    const { rows } = this;
    for (const k of this.barred) {
      const bend = this.#bend(k);
      const share = 1 / (1 + bend * rows.softness(k));
      stiffnesses[k] = share * bend;
      slopes[k] = share * (bend * (rows.shift(k) - this.#places[k]) + this.#push(k, mu));
    }
  }

  /** Aims at a step that changes the rows so much, and gives the share of the way that stays inside. */
  aim(changes: Float64Array, mu: number): number {
    const { rows } = this;
    let most = TO_BOUNDARY;
    for (const k of this.barred) {
      const softness = rows.softness(k);
      const gap = changes[k] + rows.shift(k) - this.#places[k] - softness * this.#push(k, mu);
      const move = (this.#moves[k] = gap / (1 + this.#bend(k) * softness));
      for (const side of this.#sides) {
        const shrinkage = -side.pull(k, move, mu) / side.forces[k] || 0;
        most = Math.max(most, shrinkage, (-side.sign * move) / side.gaps[k]);
      }
    }
    return TO_BOUNDARY / most;
  }

  /** Goes that share of the way. Returns how many limits it leaves in doubt. */
  advance(share: number, mu: number): number {
    let doubts = 0;
    for (const k of this.barred) {
      const move = this.#moves[k];
      let pressed = 0;
      for (const side of this.#sides) {
        const pull = side.pull(k, move, mu);
        // At an active limit the gap vanishes, and elsewhere the force does (El-Bakry, Tapia and Zhang, 1994).
        const lead = pull / side.forces[k] - (side.sign * move) / side.gaps[k];
        if (lead > 0) pressed = side.sign;
        if (Math.abs(lead) < CLEAR_LEAD) doubts++;
        side.forces[k] += share * pull;
        side.gaps[k] += share * side.sign * move;
      }
      this.#places[k] += share * move;
      this.pressed[k] = pressed;
    }
    return doubts;
  }
}
