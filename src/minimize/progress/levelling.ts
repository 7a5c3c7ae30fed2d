import type { Point } from '../../linalg/point.js';

/** f has levelled off while it stays within this share of its value. */
export const LEVEL = 1e-4;

/** A run of steps that have gained little. */
class Stretch {
  /** x and f after the first long step. */
  anchor: Float64Array | undefined;
  anchorValue = NaN;
  longSteps = 0;
  #gain = 0;

  clear(): void {
    this.#gain = this.longSteps = 0;
  }

  /** Adds a step, and gives all that the stretch has gained. */
  add({ x, f }: Point, gain: number, isLong: boolean, allowed: number): number {
    this.#gain += gain;
    const gained = Math.max(this.#gain, this.longSteps > 0 ? this.anchorValue - f : 0);
    if (gained > allowed) this.clear();
    else if (isLong && this.longSteps++ === 0) {
      this.anchorValue = f;
      if (this.anchor) this.anchor.set(x);
      else this.anchor = x.slice();
    }
    return gained;
  }
}

/**
 * Remembers where f levelled off. A single stretch that starts anew whenever it has gained too much
 * may have done so just before the end. So a second one starts half-way, and takes over then.
 */
export class Levelling {
  since = new Stretch();
  #next = new Stretch();
  #isNextBegun = false;

  /** @param size What gains are measured against. */
  record(point: Point, gain: number, isLong: boolean, size: number): void {
    const allowed = LEVEL * size;
    let gained = this.since.add(point, gain, isLong, allowed);
    if (this.#isNextBegun) {
      const ofNext = this.#next.add(point, gain, isLong, allowed);
      if (gained <= allowed) return;
      [this.since, this.#next, gained] = [this.#next, this.since, ofNext];
    }
    this.#isNextBegun = gained > allowed / 2 && gained <= allowed;
  }
}
