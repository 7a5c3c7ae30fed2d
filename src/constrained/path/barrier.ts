import type { Iterate } from '../program/program.js';
import type { State } from '../state.js';
import type { KktSystem } from '../step/kkt.js';
import type { Phase } from '../step/phase.js';

const EPS = Number.EPSILON;

/** No multiplier is further than this factor from μ over its gap (κ_Σ in Wächter and Biegler, 2006). */
const FURTHEST = 1e10;

/** The barrier of a limit with no opposite one would push for ever, so a linear term ends that at this many sizes (their 1/κ_d). */
const REACH = 1e3;

/** A first multiplier is that of a gap of at least this share of the size, which lets a variable leave its limit in one step. */
const FIRST_GAP = 0.2;

/** The finite limits on variables and slacks, with their logarithmic barrier and multipliers. */
export class Barrier implements Phase {
  /** No kernel touches the numbers of the limits, so they take no room in the workspace. */
  static readonly VECTORS = 1;
  readonly count: number;
  mu = 0;
  /** The most of each gap and multiplier that a step may use up. */
  fraction = 1;
  /** Each limit's variable, and 1 if it is a lower one or −1 if an upper. */
  readonly index: number[] = [];
  readonly sign: number[] = [];
  readonly limit: Float64Array;
  /** At the current point: the distance to each limit, its multiplier, and the step in that. */
  readonly gap: Float64Array;
  readonly z: Float64Array;
  readonly dz: Float64Array;
  /** The slope of each linear term, over μ. */
  readonly drag: Float64Array;
  readonly #gradient: Float64Array;

  constructor(
    private readonly state: State,
    private readonly kkt: KktSystem,
  ) {
    const { index, sign } = this;
    const { space, program } = state;
    const { lower, upper } = program;
    for (let j = 0; j < lower.length; j++) {
      for (let side = 1; lower[j] < upper[j] && side >= -1; side -= 2) {
        if (!Number.isFinite(side > 0 ? lower[j] : upper[j])) continue;
        index.push(j);
        sign.push(side);
      }
    }
    const count = (this.count = index.length);
    const numbers = new Float64Array(5 * count);
    const part = (k: number): Float64Array => numbers.subarray(k * count, (k + 1) * count);
    this.limit = part(0);
    this.gap = part(1);
    this.z = part(2);
    this.dz = part(3);
    this.drag = part(4);
    this.#gradient = space.vector();
    for (let k = 0; k < count; k++) this.limit[k] = (sign[k] > 0 ? lower : upper)[index[k]];
  }

  /** Starts from the current point, which must be strictly within its limits. */
  begin(mu: number): void {
    const { index, gap, z, drag, state } = this;
    const { lower, upper } = state.program;
    const { typical } = state.sizes;
    this.mu = mu;
    this.#measureGaps();
    for (let k = 0; k < this.count; k++) {
      const j = index[k];
      z[k] = mu / Math.max(gap[k], FIRST_GAP * typical[j]);
      drag[k] = upper[j] - lower[j] < Infinity ? 0 : 1 / (REACH * Math.max(gap[k], typical[j]));
    }
    this.#tieMultipliers();
  }

  #measureGaps(): void {
    const { index, sign, limit, gap } = this;
    const { v } = this.state.current;
    for (let k = 0; k < this.count; k++) gap[k] = sign[k] * (v[index[k]] - limit[k]);
  }

  /** An inequality's multiplier is that of its slack's limits, and so has the right sign. */
  #tieMultipliers(): void {
    const { index, sign, z, count } = this;
    const { y, program } = this.state;
    const { n } = program;
    for (let k = count - 1; k >= 0 && index[k] >= n; k--) y[index[k] - n] = 0;
    for (let k = count - 1; k >= 0 && index[k] >= n; k--) y[index[k] - n] -= sign[k] * z[k];
  }

  pose(): void {
    const { index, z, gap } = this;
    const { barrier, held } = this.kkt;
    const { lower, upper } = this.state.program;
    for (let j = 0; j < held.length; j++) {
      barrier[j] = 0;
      held[j] = lower[j] === upper[j] ? 1 : 0;
    }
    for (let k = 0; k < this.count; k++) barrier[index[k]] += z[k] / gap[k];
  }

  /** The mean of the gaps times their multipliers. */
  complementarity(): number {
    const { z, gap, count } = this;
    let sum = 0;
    for (let k = 0; k < count; k++) sum += z[k] * gap[k];
    return sum / count;
  }

  gradient(): Float64Array {
    const { index, sign, z } = this;
    const gradient = this.#gradient;
    this.state.space.copy(this.state.dual, gradient);
    for (let k = 0; k < this.count; k++) gradient[index[k]] -= sign[k] * z[k];
    return gradient;
  }

  /** The most of a move that uses up no more than a fraction of any gap. */
  longest(move: Float64Array, fraction: number = this.fraction): number {
    const { index, sign, gap } = this;
    let share = 1;
    for (let k = 0; k < this.count; k++) {
      const closing = -sign[k] * move[index[k]];
      if (share * closing > fraction * gap[k]) share = (fraction * gap[k]) / closing;
    }
    return share;
  }

  /** The same for the step in the multipliers. */
  longestDual(fraction: number): number {
    const { z, dz } = this;
    let share = 1;
    for (let k = 0; k < this.count; k++) {
      if (-share * dz[k] > fraction * z[k]) share = (-fraction * z[k]) / dz[k];
    }
    return share;
  }

  place(move: Float64Array, share: number): void {
    const { index, sign, limit, gap } = this;
    const { current, trial, space } = this.state;
    const { v } = trial;
    space.axpby(1, current.v, share, move, v);
    for (let k = 0; k < this.count; k++) {
      // What is left of a gap may be too small for its limit's digits to show.
      if (sign[k] * (v[index[k]] - limit[k]) > 0) continue;
      v[index[k]] = limit[k] + sign[k] * Math.min(gap[k], EPS * Math.abs(limit[k]) || Infinity);
    }
  }

  /** A slack whose constraint is further from its limits than it is follows that constraint (Byrd, Hribar and Nocedal, 1999). */
  settle({ v, values }: Iterate): void {
    const { n, m, lower, upper } = this.state.program;
    for (let i = 0, j = n; i < m; i++, j++) {
      const room = Math.min(v[j] - lower[j], upper[j] - v[j]);
      if (room > 0 && Math.min(values[i] - lower[j], upper[j] - values[i]) >= room) {
        v[j] = values[i];
      }
    }
  }

  barrierAt({ v }: Iterate): number {
    const { index, sign, limit, drag } = this;
    let sum = 0;
    for (let k = 0; k < this.count; k++) {
      const gap = sign[k] * (v[index[k]] - limit[k]);
      sum += drag[k] * gap - Math.log(gap);
    }
    return this.mu * sum;
  }

  slopeOfBarrier(move: Float64Array): number {
    const { index, sign, gap, drag } = this;
    let sum = 0;
    for (let k = 0; k < this.count; k++) sum += sign[k] * move[index[k]] * (drag[k] - 1 / gap[k]);
    return this.mu * sum;
  }

  advance(share: number): void {
    const { z, dz, gap, mu } = this;
    const { y, step, space } = this.state;
    const dualShare = this.longestDual(this.fraction);
    space.axpy(share, step.y, y);
    this.#measureGaps();
    for (let k = 0; k < this.count; k++) {
      const central = mu / gap[k];
      // A gap that other forces have widened so far shows that the size was too small.
      this.drag[k] = Math.min(this.drag[k], 10 / gap[k]);
      z[k] = Math.min(Math.max(z[k] + dualShare * dz[k], central / FURTHEST), central * FURTHEST);
    }
    this.#tieMultipliers();
  }
}
