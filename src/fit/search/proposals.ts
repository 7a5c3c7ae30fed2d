import type { Random } from '../../support/random.js';
import { largest, median } from './arithmetic.js';
import type { Landscape } from './landscape.js';
import { anyOf, columnsOf, logUniform, pick, Scales } from './scales.js';

/** What a value may be made from. */
interface Sources {
  readonly random: Random;
  readonly x: Scales;
  readonly y: Float64Array;
  /** What is still to be explained at each point. */
  readonly signal: Float64Array;
  /** The parameter's present value, and that of another. */
  readonly own: number;
  readonly other: number;
}

const either = ({ random }: Sources, a: number, b: number): number =>
  random.uniform() < 0 ? a : b;
const anyY = ({ y, random }: Sources): number => Math.abs(anyOf(y, random)) || largest(y);
const spread = ({ random }: Sources, factor: number): number => factor ** random.uniform();

/**
 * The roles that a parameter can play, whatever the model is: each with its weight, the chance of a
 * negative sign, and a draw in the data's own units. A search learns which of them suit which parameter.
 */
const ROLES = {
  feature: [3, 0.1, ({ x, signal }) => x.place(signal)],
  place: [2, 0.1, (s) => either(s, s.x.place(), s.x.anywhere())],
  width: [4, 0.25, ({ x }) => x.width()],
  rate: [3, 0.35, ({ x }) => 1 / x.width()],
  size: [1, 0.25, (s) => s.x.size() ** either(s, 1, -1)],
  variance: [1.5, 0.25, (s) => s.x.width() ** either(s, 2, -2)],
  frequency: [2, 0, (s) => s.x.frequency(s.signal) / either(s, 1, 2 * Math.PI)],
  period: [
    0.7,
    0,
    (s) => either(s, 2 * Math.PI, either(s, 2 * Math.PI, 1)) / s.x.frequency(s.signal),
  ],
  number: [3, 0.35, (s) => either(s, 4 * Math.abs(s.random.uniform()), spread(s, 30))],
  logarithm: [
    2,
    0.5,
    (s) => Math.log(either(s, s.x.width(), s.x.size())) * either(s, 1, either(s, Math.LOG10E, 2)),
  ],
  height: [1, 0.2, (s) => (anyY(s) * spread(s, 3)) / either(s, 1, either(s, 1, s.x.size()))],
  anything: [
    1.5,
    0.4,
    (s) =>
      either(s, 1, s.x.size() ** (3 * s.random.uniform())) *
      either(s, 1, anyY(s) ** (2 * s.random.uniform())) *
      spread(s, 1e4),
  ],
  nearby: [
    2,
    0.1,
    (s) => either(s, s.own * spread(s, 5), s.own + s.x.width() * s.random.uniform()),
  ],
  likeAnother: [0.7, 0.1, (s) => s.other * spread(s, 5)],
} satisfies Record<string, [weight: number, negative: number, (sources: Sources) => number]>;

/** The best share of a batch, whose draws count as successes. */
const ELITE = 0.15;

/** Fits whose costs differ by less than this share are taken for the same. */
export const SAME = 1e-3;

const LIST = Object.values(ROLES);

/** A drawn value, and the role that it was drawn for. */
export interface Proposal {
  readonly j: number;
  readonly value: number;
  readonly role: number;
}

/** Draws values for parameters, and favours the roles whose draws have done well. */
export class Proposals {
  private readonly scales: readonly Scales[];
  /** The residuals of the best fit so far. Half of the draws look at them in place of the data. */
  residuals: Float64Array | undefined;
  readonly #deviations: Float64Array;
  /** Per parameter and role: the draws made, and those that did well. */
  readonly #trials: Float64Array[];
  readonly #successes: Float64Array[];

  constructor(private readonly landscape: Landscape) {
    const { data, random, lower } = landscape;
    const { x, y } = data;
    this.scales = columnsOf(x).map((column) => new Scales(column, random));
    const middle = median(y);
    this.#deviations = y.map((value) => value - middle);
    [this.#trials, this.#successes] = [0, 0].map(() =>
      Array.from(lower, () => new Float64Array(LIST.length)),
    );
  }

  draw(j: number, present: Float64Array, isGuided: boolean = false): Proposal {
    const { random, lower, upper, data } = this.landscape;
    const weights = LIST.map(
      ([weight], role) =>
        weight *
        (isGuided ? 0.03 + (0.4 + this.#successes[j][role]) / (2 + this.#trials[j][role]) : 1),
    );
    const isBoxed = upper[j] - lower[j] < Infinity;
    let value = NaN;
    for (let tries = isBoxed ? 2 : 30; tries > 0; tries--) {
      const role = pick(weights, random);
      const [, negative, draw] = LIST[role];
      const signal = (random.uniform() < 0 && this.residuals) || this.#deviations;
      value = draw({
        random,
        x: anyOf(this.scales, random),
        y: data.y,
        signal,
        own: present[j],
        other: anyOf(present, random),
      });
      if (Math.abs(random.uniform()) < negative) value = -value;
      if (value >= lower[j] && value <= upper[j] && Number.isFinite(value)) {
        return { j, value, role };
      }
    }
    return { j, value: this.#withinBounds(j, Number.isFinite(value) ? value : 1), role: -1 };
  }

  /** Where the data's scales fall outside the bounds, the bounds tell the scale. */
  #withinBounds(j: number, missed: number): number {
    const { random, lower, upper } = this.landscape;
    const [least, most] = [lower[j], upper[j]];
    const offset = (bound: number): number =>
      (Math.abs(bound) || Math.abs(missed)) * logUniform(1e-3, 1e2, random);
    if (most === Infinity) return least + offset(least);
    if (least === -Infinity) return most - offset(most);
    const share = random.uniform() < 0 ? Math.abs(random.uniform()) : logUniform(1e-6, 1, random);
    const isByRatio = least * most > 0 && random.uniform() < 0;
    return this.landscape.clamp(
      j,
      isByRatio ? logUniform(least, most, random) : least * (1 - share) + most * share,
    );
  }

  /** Tells how the draws of a batch have done. */
  learn(batch: readonly { draws: readonly Proposal[]; cost: number }[]): void {
    const last = Float64Array.from(batch, ({ cost }) => cost).sort()[
      Math.ceil(ELITE * batch.length)
    ];
    // Values that leave the curve dead all tie, and none of them is a success.
    const bar = last < Infinity ? last - SAME * Math.abs(last) : Infinity;
    for (const { draws, cost } of batch) {
      for (const { j, role } of draws) {
        if (role < 0) continue;
        this.#trials[j][role]++;
        if (cost < bar) this.#successes[j][role]++;
      }
    }
  }
}
