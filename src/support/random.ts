const DEFAULT_SEED = 1;

/** A seeded generator: a Weyl sequence through MurmurHash3's 32-bit finalizer. */
export class Random {
  #state: number;

  constructor(seed: number = DEFAULT_SEED) {
    // Fold in the high and the fractional bits, so that 0.1 and 0.2 are different seeds.
    this.#state = Math.imul(seed ^ (seed / 2 ** 32) ^ ((seed % 1) * 2 ** 32), 0x2545f491);
  }

  /** Uniform on (−1, 1), and never 0. */
  uniform(): number {
    let bits = (this.#state = (this.#state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) + 0.5) / 2 ** 31;
  }

  fillUniform(out: Float64Array): void {
    for (let i = 0; i < out.length; i++) out[i] = this.uniform();
  }

  /** Standard normal entries, by the Box-Muller transform. */
  fillNormal(out: Float64Array): void {
    for (let i = 0; i < out.length; i++) {
      const length = Math.sqrt(-2 * Math.log(Math.abs(this.uniform())));
      out[i] = length * Math.cos(Math.PI * this.uniform());
    }
  }
}
