// Of fits that draw the same curve, finds the one that people would write down.
import { dot } from '../../linalg/dense.js';
import type { Predictors } from '../../linalg/curve.js';
import { difference } from './arithmetic.js';
import { polish } from './polish.js';
import { columnsOf, gapsOf } from './scales.js';
import type { Sample, SeparableModel } from './separable.js';

const TURN = 2 * Math.PI;

/** Two curves are the same if they differ by this share of the residuals' squares, beyond rounding. */
const SAME = 1e-3;

class Simplifier {
  constructor(
    private readonly model: SeparableModel,
    public best: Sample,
  ) {}

  /** A sample with some values replaced, if they are within the bounds. */
  #with(...changes: [j: number, value: number][]): Sample | undefined {
    const parameters = this.best.parameters.slice();
    for (const [j, value] of changes) parameters[j] = value;
    const isInside = changes.every(([j, value]) => this.model.landscape.clamp(j, value) === value);
    return isInside ? this.model.sample(parameters) : undefined;
  }

  #isSame(sample: Sample | undefined): sample is Sample {
    if (!sample) return false;
    const [gap, { target }] = [
      difference(sample.residuals, this.best.residuals),
      this.model.landscape,
    ];
    return (
      dot(gap, gap) <= SAME * dot(sample.residuals, sample.residuals) + 1e-16 * dot(target, target)
    );
  }

  #take(sample: Sample | undefined): boolean {
    if (!this.#isSame(sample)) return false;
    this.best = sample;
    return true;
  }

  /** The parameters that a whole turn leaves as they were, but a radian does not. */
  phases(): number[] {
    return this.model.nonlinear.filter((j) => {
      const isSameAfter = (angle: number): boolean =>
        [angle, -angle].some((shift) =>
          this.#isSame(this.#with([j, this.best.parameters[j] + shift])),
        );
      return isSameAfter(TURN) && !isSameAfter(1) && !isSameAfter(TURN / 4);
    });
  }

  /** On evenly spaced points, a frequency has aliases. Each has a phase of its own. */
  lowerFrequency(j: number, spacing: number): void {
    const value = this.best.parameters[j];
    const folded = (frequency: number, period: number): number =>
      frequency - period * Math.round(frequency / period);
    const others = this.model.nonlinear.filter((k) => k !== j);
    const aliases = [
      folded(value, TURN / spacing),
      folded(value, 1 / spacing),
      1 / folded(1 / value, 1 / spacing),
      1 / folded(1 / value, TURN / spacing),
    ];
    const refit = (sample: Sample): Sample => polish(this.model, sample, 8, others);
    for (const alias of aliases) {
      const sample =
        Math.abs(alias / value - 1) > 1e-6 && Number.isFinite(alias) && this.#with([j, alias]);
      if (sample && (this.#take(sample) || this.#take(refit(refit(sample))))) return;
    }
  }

  /** Makes a parameter positive: alone, or with the sign of a phase or of another negative one. */
  makePositive(j: number, phases: readonly number[]): void {
    const { parameters } = this.best;
    const flipped = (k: number): [number, number] => [k, -parameters[k]];
    if (!(parameters[j] < 0) || this.#take(this.#with(flipped(j)))) return;
    const partners = this.model.nonlinear.filter(
      (k) => k !== j && (parameters[k] < 0 || phases.includes(k)),
    );
    partners.some((k) => this.#take(this.#with(flipped(j), flipped(k))));
  }

  /** Brings a phase to within half a turn of zero, with a positive amplitude if half a turn gives one. */
  wrap(j: number): void {
    const negatives = ({ parameters }: Sample): number =>
      this.model.linear.filter((k) => parameters[k] < 0).length;
    const { lower, upper } = this.model.landscape;
    const wrapped = (angle: number): number => {
      const nearest = angle - TURN * Math.round(angle / TURN);
      return nearest < lower[j] ? nearest + TURN : nearest > upper[j] ? nearest - TURN : nearest;
    };
    this.#take(this.#with([j, wrapped(this.best.parameters[j])]));
    const opposite = this.#with([j, wrapped(this.best.parameters[j] + Math.PI)]);
    if (opposite && negatives(opposite) < negatives(this.best)) this.#take(opposite);
  }
}

/** Whether a curve goes up and down, or might between its points. */
function oscillates(curve: Float64Array): boolean {
  return curve.some((value, i) => (value - curve[i - 1]) * (curve[i + 1] - value) < 0);
}

/** The step of the grid that the values lie on, if they lie on one. */
function gridStep(values: Float64Array): number {
  const sorted = values.slice().sort();
  const span = sorted[sorted.length - 1] - sorted[0];
  return span / Math.round(span / gapsOf(sorted)[0]);
}

/**
 * The same fit with the lowest frequencies, positive widths and rates, and phases near zero.
 * Nothing if it has those already.
 */
export function plainerThan(
  fitted: Float64Array,
  model: SeparableModel,
  x: Predictors,
): Float64Array | undefined {
  const sample = model.sample(fitted);
  if (!sample) return undefined;
  const simplifier = new Simplifier(model, sample);
  const phases = simplifier.phases();
  const rest = model.nonlinear.filter((j) => !phases.includes(j));
  for (const step of sample.terms.some(oscillates) ? columnsOf(x).map(gridStep) : []) {
    for (const j of rest) simplifier.lowerFrequency(j, step);
  }
  for (const j of rest) simplifier.makePositive(j, phases);
  for (const j of phases) simplifier.wrap(j);
  const { parameters } = simplifier.best;
  return model.nonlinear.some((j) => parameters[j] !== fitted[j]) ? parameters : undefined;
}
