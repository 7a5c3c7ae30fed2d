import type { Landscape } from './landscape.js';
import { findLikeTerms, LikeTerms } from './like-terms.js';
import { findLinear } from './linearity.js';
import { polish, polishJointly } from './polish.js';
import { Proposals, SAME, type Proposal } from './proposals.js';
import { SeparableModel, type Sample } from './separable.js';
import { leavesSignal } from './soundness.js';

const POLISH_STEPS = 12;

/** Like terms are mended by exchanges, and are all drawn anew only once in so many rounds. */
const AFRESH_EVERY = 4;

/** So many of a batch's best are tested for lying in a new basin. */
const NOVELTY_TESTS = 8;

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
  /** The model's like terms, once some are known. */
  #like: LikeTerms | undefined;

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
    for (let round = 0, lastGain = 0; nonlinear.length > 0; round++) {
      const before = this.found[0]?.cost ?? Infinity;
      if (!this.#like || round % AFRESH_EVERY === 0) this.#startAfresh(seeds[0], round);
      if (this.found.length > 0 && nonlinear.length > 1) this.#hopAll(round);
      const [best] = this.found;
      if (best?.cost < (1 - 10 * SAME) * before) lastGain = round;
      // Like terms are searched as one. They can hide a poor fit, since a spare one fits the noise.
      const q = nonlinear.length - (this.#like?.repeated ?? 0);
      const isAdequate = best && !this.#like && !leavesSignal(landscape.data, best.residuals);
      const patience = isAdequate ? (this.#hits > 2 ? 2 : 4) + q : 6 + 3 * q;
      if (round - lastGain >= patience) return;
    }
  }

  #hopAll(round: number): void {
    const { model, found } = this;
    // With two terms, redrawing each in turn does as well as exchanges, and costs less.
    const known = this.#like?.members.length ?? 2;
    if (known < model.members.length) {
      const members = findLikeTerms(model, found[0]);
      if (members.length > known) this.#like = new LikeTerms(model, this.proposals, members);
    }
    const members = this.#like?.members ?? [];
    for (const group of model.groups) {
      const rest = group.filter((j) => !members.some(({ own }) => own.includes(j)));
      if (rest.length > 0) this.#hop(rest, round);
    }
    if (this.#like) this.#exchange(this.#like, round);
  }

  /** Lets each of the like terms in turn give up its place to a promising new one. */
  #exchange(like: LikeTerms, round: number): void {
    let [from, candidates]: [Sample | undefined, Float64Array[]] = [undefined, []];
    let best: Sample | undefined;
    for (const member of like.members) {
      if (!best || this.found[0].cost < (1 - SAME) * best.cost) {
        from = best ? this.found[0] : this.#oneOf(this.found, Math.min(round >> 1, 2))!;
        [best, candidates] = [this.found[0], like.candidates(from)];
      }
      const parameters = like.exchanged(from!, member, this.#oneOf(candidates, round)!);
      this.#polish(this.#sample(parameters, from));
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
    this.proposals.learn(
      tried.map(({ sample, draws }) => ({ draws, cost: sample?.cost ?? Infinity })),
    );
    return tried.flatMap(({ sample }) => sample ?? []).sort((a, b) => a.cost - b.cost);
  }

  /** Later rounds look further down a batch, since its best keep leading to the same basin. */
  #oneOf<Entry>(samples: readonly Entry[], round: number): Entry | undefined {
    const chance = this.model.landscape.random.uniform() ** 2;
    return samples[Math.floor(chance * Math.min(samples.length, 1 + round, 8))];
  }

  /** One that a hill parts from the fits found so far, if there is one among the best (Ursem, 1999). */
  #novel(samples: readonly Sample[], round: number): Sample | undefined {
    const isBeside = (sample: Sample, fit: Sample): boolean => {
      const middle = sample.parameters.map((value, j) => (value + fit.parameters[j]) / 2);
      return (this.#sample(middle, sample)?.cost ?? Infinity) <= sample.cost;
    };
    const known = this.found.slice(0, FINALISTS);
    const chosen = this.#oneOf(samples, round);
    // Basins multiply where terms compete for the same feature of the data.
    if (this.#hits < 2 || !chosen || this.model.groups.length < 2) return chosen;
    const at = samples.indexOf(chosen);
    return (
      samples
        .slice(at, at + NOVELTY_TESTS)
        .find((sample) => !known.some((fit) => isBeside(sample, fit))) ?? chosen
    );
  }

  #startAfresh(seed: Float64Array, round: number): void {
    const { nonlinear } = this.model;
    const start = this.found[0]?.parameters ?? seed;
    let sample = this.#novel(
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
      this.#novel(this.#batch(12 + 10 * moved.length, from.parameters, from, moved), round),
    );
  }

  #polish(start: Sample | undefined): void {
    if (!start) return;
    const { found } = this;
    const best = found[0]?.cost ?? Infinity;
    const descend = (from: Sample, steps: number): Sample =>
      this.#like ? polishJointly(this.model, from, steps, best) : polish(this.model, from, steps);
    let sample = descend(start, POLISH_STEPS);
    if (sample.cost < (1 - SAME) * best && found.length > 0) {
      sample = descend(sample, 2 * POLISH_STEPS);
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
