import type { RunContext } from '../context.js';

/** A variable below this fraction of its typical size is measured against that fraction. */
const NEAR_ZERO = 1e-3;

/** Measures steps against the variables' own sizes, with a floor for those that tend to zero. */
export class TypicalSizes {
  /** The largest |xᵢ|·sensitivityᵢ: how far x is from the origin, as f sees it. */
  magnitude = 0;
  #x!: Float64Array;
  #sensitivities: Float64Array | undefined;
  /** The largest |xᵢ|/scaleᵢ now, and ever. */
  #largest = 0;
  #reach = 0;
  #typical = 0;

  readonly #hasStartSize: boolean;

  constructor(private readonly context: RunContext) {
    this.#hasStartSize = context.space.maxAbs(context.start) > 0;
  }

  /** @param sensitivities √|Hᵢᵢ| at x, if known. They put the variables in one unit. */
  moveTo(x: Float64Array, sensitivities: Float64Array | undefined): void {
    const { space, scale } = this.context;
    this.#x = x;
    this.#sensitivities = sensitivities;
    this.#largest = scale ? 0 : space.maxAbs(x);
    this.magnitude = 0;
    for (let i = 0; (scale || sensitivities) && i < x.length; i++) {
      if (scale) this.#largest = Math.max(this.#largest, Math.abs(x[i]) / scale[i]);
      if (sensitivities) {
        this.magnitude = Math.max(this.magnitude, Math.abs(x[i]) * sensitivities[i]);
      }
    }
    this.#reach = Math.max(this.#reach, this.#largest);
    this.#typical = Math.min(1, this.#reach);
  }

  /** Variable i's unit if nothing else tells: its `scale` or 1, unless the run started and has stayed below that. */
  unitOf(i: number): number {
    return ((this.#hasStartSize && this.#typical) || 1) * (this.context.scale?.[i] ?? 1);
  }

  /** The size that variable i is measured against. No variable counts as zero while it outweighs the rest. */
  sizeOf(i: number, share: number = NEAR_ZERO): number {
    const unit = this.#typical * (this.context.scale?.[i] ?? 1);
    const sensitivity = this.#sensitivities?.[i];
    const floor = sensitivity ? Math.min(unit, (0.1 * this.magnitude) / sensitivity) : unit;
    return Math.max(Math.abs(this.#x[i]), share * floor);
  }

  /**
   * The largest |moveᵢ| relative to its variable's size. A value above 1e-3 may be only a lower
   * bound, which saves a pass over the variables.
   */
  measure(move: Float64Array, share: number = NEAR_ZERO): number {
    const { space, scale } = this.context;
    const x = this.#x;
    const isPlain = !scale && !this.#sensitivities;
    const floor = share * this.#typical;
    const atLeast = isPlain ? space.maxAbs(move) / Math.max(this.#largest, floor) : 0;
    if (atLeast > 1e-3 && x.length > 100) return atLeast;
    let largest = 0;
    for (let i = 0; i < x.length; i++) {
      const size = isPlain ? Math.max(Math.abs(x[i]), floor) : this.sizeOf(i, share);
      if (Math.abs(move[i]) > largest * size) largest = Math.abs(move[i]) / size;
    }
    return largest;
  }
}
