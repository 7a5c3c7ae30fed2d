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

/** The data cannot tell curves apart that differ by a χ² of less than this, with 95% confidence. */
const UNTOLD = 3.84;

class Simplifier {
  /** The factor by which plainness has raised the cost. */
  concession = 1;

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

  /** The squared distance of a sample's curve from the best one. */
  #gap(sample: Sample | undefined): number {
    const gap = sample && difference(sample.residuals, this.best.residuals);
    return gap ? dot(gap, gap) : Infinity;
  }

  #isSame(sample: Sample | undefined, share: number = SAME): sample is Sample {
    const [{ residuals }, { target }] = [this.best, this.model.landscape];
    return this.#gap(sample) <= share * dot(residuals, residuals) + 1e-16 * dot(target, target);
  }

  #take(sample: Sample | undefined): boolean {
    if (!this.#isSame(sample)) return false;
    this.best = sample;
    return true;
  }

  /**
   * The parameters that a whole turn leaves as they were, and that change the curve gradually on the
   * way. At whole numbers of x a frequency has that period too, but a small part of it changes all.
   */
  phases(): number[] {
    return this.model.nonlinear.filter((j) => {
      const turned = (angle: number): Sample | undefined =>
        this.#with([j, this.best.parameters[j] + angle]) ??
        this.#with([j, this.best.parameters[j] - angle]);
      if (!this.#isSame(turned(TURN))) return false;
      const quarter = turned(TURN / 4);
      return !this.#isSame(quarter) && this.#gap(turned(TURN / 16)) < this.#gap(quarter) / 3;
    });
  }

  /**
   * On evenly spaced points, a frequency has aliases, each with a phase of its own. Rounding in x
   * sets them apart, but by less than the data can tell.
   */
  lowerFrequency(j: number, spacing: number): void {
    const { model } = this;
    const value = this.best.parameters[j];
    const others = model.nonlinear.filter((k) => k !== j);
    const freedom = model.landscape.target.length - model.linear.length - model.nonlinear.length;
    const untold = Math.max(SAME, UNTOLD / Math.max(freedom, UNTOLD));
    for (const power of [1, -1]) {
      for (const period of [TURN / spacing, 1 / spacing]) {
        const turns = Math.round(value ** power / period);
        const folded = (by: number): Sample | undefined =>
          this.#with([j, (value ** power - by * period) ** power]);
        let alias = turns !== 0 ? folded(turns) : undefined;
        // A parameter that has next to no effect is no frequency.
        if (!alias || this.#isSame(folded(turns - Math.sign(turns) / 3), untold)) continue;
        for (let k = 0; k < 2 && !this.#isSame(alias); k++) alias = polish(model, alias, 8, others);
        if (!this.#isSame(alias, untold)) continue;
        this.concession *= Math.max(1, alias.cost / this.best.cost || 1);
        this.best = alias;
        return;
      }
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

export interface Plainer {
  readonly parameters: Float64Array;
  /** The factor by which its cost may be the higher. */
  readonly concession: number;
}

/**
 * The same fit with the lowest frequencies, positive widths and rates, and phases near zero.
 * Nothing if it has those already.
 */
export function plainerThan(
  fitted: Float64Array,
  model: SeparableModel,
  x: Predictors,
): Plainer | undefined {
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
  return model.nonlinear.some((j) => parameters[j] !== fitted[j])
    ? { parameters, concession: simplifier.concession }
    : undefined;
}
