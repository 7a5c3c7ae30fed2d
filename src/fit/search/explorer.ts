import type { Landscape } from './landscape.js';
import { findLinear } from './linearity.js';
import { polish } from './polish.js';
import { Proposals, type Proposal } from './proposals.js';
import { SeparableModel, type Sample } from './separable.js';
import { leavesSignal } from './soundness.js';

/** Fits whose costs differ by less than this share are taken for the same. */
const SAME = 1e-3;

/** The best share of a batch, whose draws count as successes. */
const ELITE = 0.15;

const POLISH_STEPS = 12;

/** So many of the best samples may be fitted in full, if their costs are within this factor. */
const FINALISTS = 3;
const WITHIN = 1.5;

/** The share of draws that ignore what has been learnt. A place and a width succeed only together. */
const UNGUIDED = 0.5;

/** Looks for the deepest basin of the nonlinear parameters, by sampling, hopping and short local fits. */
export class Explorer {
  /** Distinct fits, the best first. */
  private readonly found: Sample[] = [];
  /** The best sample of all, for a search that is cut short. */
  #lowest: Sample | undefined;
  /** How often the best fit has been reached. */
  #hits = 0;

  readonly model: SeparableModel;
  private readonly proposals: Proposals;

  /** @param start Gives the values of the parameters that are not free. */
  constructor(landscape: Landscape, free: readonly number[], start: Float64Array) {
    this.proposals = new Proposals(landscape);
    const linear = findLinear(landscape, this.proposals, free, start);
    this.model = new SeparableModel(
      landscape,
      linear,
      free.filter((j) => !linear.includes(j)),
    );
  }

  /** The points that are worth a full fit. */
  starts(isComplete: boolean): Float64Array[] {
    const { found } = this;
    const finalists = found.filter(
      ({ cost }, k) => k < FINALISTS && cost <= WITHIN * found[0].cost,
    );
    return (isComplete || !this.#lowest ? finalists : [this.#lowest]).map(
      ({ parameters }) => parameters,
    );
  }

  /** @param seeds Points to polish before any is drawn. The first gives the parameters that are not free. */
  run(seeds: readonly Float64Array[]): void {
    const { nonlinear, landscape } = this.model;
    for (const seed of seeds) this.#polish(this.#sample(seed));
    const q = nonlinear.length;
    for (let round = 0, lastGain = 0; q > 0; round++) {
      const before = this.found[0]?.cost ?? Infinity;
      this.#startAfresh(seeds[0], round);
      for (const group of this.found.length > 0 && q > 1 ? this.model.groups : []) {
        this.#hop(group, round);
      }
      const [best] = this.found;
      if (best?.cost < (1 - 10 * SAME) * before) lastGain = round;
      const isAdequate = best && !leavesSignal(landscape.data, best.residuals);
      const patience = isAdequate ? (this.#hits > 2 ? 2 : 4) + q : 6 + 3 * q;
      if (round - lastGain >= patience) return;
    }
  }

  #sample(parameters: Float64Array, from?: Sample): Sample | undefined {
    const sample = this.model.sample(parameters, from);
    if (sample && sample.cost < (this.#lowest?.cost ?? Infinity)) this.#lowest = sample;
    return sample;
  }

  /** Samples with some parameters drawn anew, the best first. */
  #batch(
    count: number,
    start: Float64Array,
    from: Sample | undefined,
    moved: readonly number[],
  ): Sample[] {
    const tried: { sample: Sample | undefined; draws: Proposal[] }[] = [];
    for (let k = 0; k < count; k++) {
      const parameters = start.slice();
      const isGuided =
        moved.length === 1 || Math.abs(this.model.landscape.random.uniform()) > UNGUIDED;
      const draws = moved.map((j) => this.proposals.draw(j, start, isGuided));
      for (const { j, value } of draws) parameters[j] = value;
      tried.push({ sample: this.#sample(parameters, from ?? this.#lowest), draws });
    }
    const samples = tried.flatMap(({ sample }) => sample ?? []).sort((a, b) => a.cost - b.cost);
    // Values that leave the curve dead all tie, and none of them is a success.
    const bar = (1 - SAME) * (samples[Math.ceil(ELITE * count)]?.cost ?? Infinity);
    for (const { sample, draws } of tried) {
      for (const draw of draws) this.proposals.report(draw, !!sample && sample.cost < bar);
    }
    return samples;
  }

  /** Later rounds look further down a batch, since its best keep leading to the same basin. */
  #oneOf(samples: readonly Sample[], round: number): Sample | undefined {
    const chance = this.model.landscape.random.uniform() ** 2;
    return samples[Math.floor(chance * Math.min(samples.length, 1 + round, 8))];
  }

  #startAfresh(seed: Float64Array, round: number): void {
    const { nonlinear } = this.model;
    const start = this.found[0]?.parameters ?? seed;
    let sample = this.#oneOf(
      this.#batch(20 + 10 * nonlinear.length, start, undefined, nonlinear),
      round,
    );
    for (const j of nonlinear.length > 1 && round % 3 < 2 ? nonlinear : []) {
      if (!sample) return;
      const [best] = this.#batch(20, sample.parameters, sample, [j]);
      if (best?.cost < sample.cost) sample = best;
    }
    this.#polish(sample);
  }

  /** Draws one term of a good fit anew, or a part of it. */
  #hop(group: readonly number[], round: number): void {
    const { random } = this.model.landscape;
    const from = this.#oneOf(this.found, Math.min(round >> 1, 2))!;
    const kept = group.filter(() => random.uniform() < 0);
    const moved = kept.length < group.length ? group.filter((j) => !kept.includes(j)) : group;
    this.#polish(
      this.#oneOf(this.#batch(12 + 10 * moved.length, from.parameters, from, moved), round),
    );
  }

  #polish(start: Sample | undefined): void {
    if (!start) return;
    const { found } = this;
    let sample = polish(this.model, start, POLISH_STEPS);
    const best = found[0]?.cost ?? Infinity;
    if (sample.cost < (1 - SAME) * best && found.length > 0) {
      sample = polish(this.model, sample, 2 * POLISH_STEPS);
    }
    if (sample.cost < this.#lowest!.cost) this.#lowest = sample;
    this.#hits =
      sample.cost < (1 - SAME) * best ? 1 : this.#hits + Number(sample.cost <= (1 + SAME) * best);
    const twin = found.findIndex(({ cost }) => Math.abs(cost - sample.cost) <= SAME * cost);
    if (twin < 0) found.push(sample);
    else if (sample.cost < found[twin].cost) found[twin] = sample;
    found.sort((a, b) => a.cost - b.cost);
    this.proposals.residuals = found[0].residuals;
  }
}
