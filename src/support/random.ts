const DEFAULT_SEED = 1;

const STEP = 0x9e3779b9 | 0;

function scrambled(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) + 0.5) / 2 ** 31;
}

/** A seeded generator: a Weyl sequence through MurmurHash3's 32-bit finalizer. */
export class Random {
  #state: number;

  constructor(seed: number = DEFAULT_SEED) {
    // Fold in the high and the fractional bits, so that 0.1 and 0.2 are different seeds.
    this.#state = Math.imul(seed ^ (seed / 2 ** 32) ^ ((seed % 1) * 2 ** 32), 0x2545f491);
  }

  /** Uniform on (−1, 1), and never 0. */
  uniform(): number {
    return scrambled((this.#state = (this.#state + STEP) | 0));
  }

  fillUniform(out: Float64Array): void {
    let state = this.#state;
    for (let i = 0; i < out.length; i++) out[i] = scrambled((state = (state + STEP) | 0));
    this.#state = state;
  }

  /** Entries of ±1. */
  fillSigns(out: Float64Array): void {
    this.fillUniform(out);
    for (let i = 0; i < out.length; i++) out[i] /= Math.abs(out[i]);
  }

  /** Standard normal entries, by the Box-Muller transform. */
  fillNormal(out: Float64Array): void {
    for (let i = 0; i < out.length; i++) {
      const length = Math.sqrt(-2 * Math.log(Math.abs(this.uniform())));
      out[i] = length * Math.cos(Math.PI * this.uniform());
    }
  }
}
