import type { Task } from '../support/task.js';
import { isOneSided, type Sample, type StencilSampler } from './stencil.js';

const EPS = Number.EPSILON;

/** A five-point step relative to its variable's length: about ε^(1/5). */
export const STENCIL_STEP = 2 ** -10;

/** Trial steps for one derivative, at four evaluations each. */
const MAX_TRIALS = 12;

/** High differences show once they are this many times the noise in one value. */
const VISIBLE = 30;

/** A step is left as it is unless it should be this many times longer, or three times shorter. */
const WORTH_GROWING = 8;

/** Below this step relative to x, even a hash of x is smooth. */
const SHORTEST_IN_NOISE = 1e-12;

/** Whether a stencil's high differences are small enough for its low ones to mean something. */
function isSmooth({ roughness, signal }: Sample): boolean {
  return signal > 0 && roughness <= 0.2 * signal;
}

/** Whether a stencil sees a trend through roughness of the given level. Noise, jumps and kinks alone are rougher. */
function standsClear({ roughness, signal }: Sample, level: number): boolean {
  return signal > Math.max(roughness, level);
}

/**
 * Finds the five-point step that balances truncation against noise, for one derivative (after
 * Shi, Xie, Xuan and Nocedal, 2022). High differences show when a step is too long, and low ones
 * when it is too short. Roughness is noise if a shorter step leaves it, and a longer one sees through it.
 */
export class StepSearch {
  /** The stencil whose derivative is in `out`. */
  best: Sample | undefined;
  /** The noise in one value, beyond rounding. */
  noise = 0;
  #bestError = Infinity;
  /** Roughness that shorter steps have left and no longer one has seen through, and where. */
  #persistent = 0;
  #persistentAt = Infinity;

  /** @param magnitude The size of the numbers that the function's last digit belongs to. */
  constructor(
    private readonly sampler: StencilSampler,
    private readonly x: number,
    private readonly magnitude: number,
    private readonly out: Float64Array,
  ) {}

  /** The norm of the derivative's error. */
  get error(): number {
    const { best } = this;
    return this.#bestError < Infinity ? this.#bestError : best ? best.roughness / best.size : 0;
  }

  /** The error in one of a stencil's values: from noise, from its own rounding, and from that of x. */
  noiseIn({ signal, size }: Sample): number {
    return this.noise + EPS * (this.magnitude + signal * Math.max(1, Math.abs(this.x) / size));
  }

  /** @param expectsNoise Whether the last search found noise. Its step then needs only a short one to measure that again. */
  *run(firstStep: number, expectsNoise: boolean, longest: number = Infinity): Task {
    const { sampler, x } = this;
    let step = firstStep;
    /** The last stencil, if it was too rough and the next is to be shorter. */
    let rough: Sample | undefined;
    for (let trial = 0; trial < MAX_TRIALS; trial++) {
      let sample = yield* sampler.sample(step, !this.best);
      if (!sample) break;
      const level = rough && this.noise === 0 ? this.#levelLeft(rough, sample, expectsNoise) : 0;
      if (level > 0) sample = yield* this.#seeThrough(level, rough!, sample);
      else if (
        trial === 0 &&
        this.#isRough(sample) &&
        isOneSided(sample) &&
        x !== 0 &&
        Math.abs(x) < sample.size
      ) {
        // The edge is probably at zero, with a logarithm or a root whose features are as small as x.
        step = STENCIL_STEP * Math.abs(x);
        continue;
      } else if (!this.#offer(sample)) break;
      if (!sample) break;

      const isRough = this.#isRough(sample);
      const factor =
        isRough && expectsNoise && trial === 0 ? 1 / 16 : this.#factorFor(sample, trial);
      step = Math.max(
        Math.min(factor * sample.size, longest),
        this.#persistent > 0 ? SHORTEST_IN_NOISE * Math.abs(x) : 0,
      );
      if ((factor > 1 / 3 && factor < WORTH_GROWING) || sampler.stepFor(step) === sample.size) {
        break;
      }
      rough = isRough ? sample : undefined;
    }
    if (this.#bestError === Infinity) this.noise ||= this.#persistent / 4;
  }

  #isRough(sample: Sample): boolean {
    return sample.roughness > VISIBLE * this.noiseIn(sample);
  }

  /** The roughness that a shorter step has left, or 0. It falls with the cube of the step if f is smooth, and with the step at a kink. */
  #levelLeft(longer: Sample, shorter: Sample, expectsNoise: boolean): number {
    const shrinkage = shorter.size / longer.size;
    const persists = shorter.roughness > longer.roughness * Math.sqrt(shrinkage);
    const fellAsIfSmooth = shorter.roughness <= 4 * longer.roughness * shrinkage ** 3;
    const level =
      persists || shorter.signal === 0
        ? Math.max(longer.roughness, shorter.roughness)
        : expectsNoise && !fellAsIfSmooth
          ? shorter.roughness
          : 0;
    return level > VISIBLE * this.noiseIn(shorter) ? level : 0;
  }

  /** Takes the roughness for noise if a longer stencil sees a trend through it. Returns the stencil to go on from. */
  *#seeThrough(level: number, longer: Sample, shorter: Sample): Task<Sample | undefined> {
    let sample: Sample | undefined =
      longer === this.best ? longer : yield* this.sampler.sample(longer.size, false);
    for (let rungs = 0; sample && !standsClear(sample, level); rungs++) {
      const size: number = sample.size;
      const mayClimb = rungs < 8 && 4 * size < this.#persistentAt;
      sample = mayClimb ? yield* this.sampler.sample(4 * size, false) : undefined;
      if (sample && sample.size <= size) sample = undefined;
    }
    if (!sample) {
      [this.#persistent, this.#persistentAt] = [level, longer.size];
      return shorter.signal > 0 ? shorter : undefined;
    }
    this.noise = level / 4;
    if (sample !== this.best) this.sampler.slope(sample, this.out);
    this.best = sample;
    this.#bestError = this.#errorOf(sample);
    return sample;
  }

  /** The error of a stencil's derivative. Infinite if the stencil is too rough to tell. */
  #errorOf(sample: Sample): number {
    const { stencil, size, signal, roughness } = sample;
    const fromNoise = stencil.amplification * this.noiseIn(sample);
    const truncation = stencil.truncation * roughness * (roughness / signal);
    if (!this.#isRough(sample)) return (fromNoise + (this.noise > 0 ? truncation || 0 : 0)) / size;
    return isSmooth(sample) ? (fromNoise + truncation) / size : Infinity;
  }

  /** Keeps the stencil just sampled if it is the best so far. False if the search has passed its best. */
  #offer(sample: Sample): boolean {
    const { best } = this;
    const error = this.#errorOf(sample);
    // Having seen nothing is no merit, beside a stencil that has seen a trend.
    const isBlind = (one: Sample): boolean => one.signal === 0;
    let isBetter = error < this.#bestError;
    if (!best) isBetter = true;
    else if (isBlind(best) !== isBlind(sample)) {
      isBetter = isBlind(best) ? error < Infinity : this.#bestError === Infinity;
    } else if (error === Infinity && this.#bestError === Infinity) {
      isBetter = sample.roughness / sample.size < best.roughness / best.size;
    }
    if (!isBetter) return error === Infinity;
    this.sampler.slope(sample, this.out);
    [this.best, this.#bestError] = [sample, error];
    return true;
  }

  /** How many times longer the next step should be. */
  #factorFor(sample: Sample, trial: number): number {
    const { x, magnitude } = this;
    const { stencil, size, signal, bend, roughness } = sample;
    // A variable at zero could be in any unit.
    if (signal === 0) {
      return x === 0 ? (trial < 8 ? 1e3 * (trial > 0 ? 100 : 1) : 1) : trial < 3 ? 1e3 : 1;
    }
    const noise = this.noiseIn(sample);
    const isRough = this.#isRough(sample);
    if (!isRough) {
      // A step far longer than x can raise the function so much that its slope is lost in rounding.
      const isSwamped = size > WORTH_GROWING * Math.abs(x) && bend > 1e6 * magnitude;
      if (isSwamped && (x !== 0 || magnitude > 0)) {
        return Math.max(Math.abs(x) / size, Math.sqrt(magnitude / bend));
      }
      if (this.noise > 0) return signal < 1e6 * noise ? WORTH_GROWING : 1;
      if (signal <= 1e5 * noise) return 1000;
    }
    // Roughness that does not show may lie just under the noise.
    const shown = isRough ? roughness : VISIBLE * noise;
    const truncation = stencil.truncation * shown * (shown / signal);
    const balanced = ((stencil.amplification * noise) / (4 * truncation)) ** 0.2;
    return Math.max(1e-4, Math.min(balanced, Math.max(1, (3e12 * noise) / signal)));
  }
}
