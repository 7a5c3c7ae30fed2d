import { dot } from '../../linalg/dense.js';
import type { Predictors } from '../../linalg/curve.js';
import type { Random } from '../../support/random.js';
import { largest, median } from './arithmetic.js';

/** Frequencies are tried this many times per width of a spectral peak. */
const OVERSAMPLING = 3;

export function anyOf<Entry>(list: ArrayLike<Entry>, random: Random): Entry {
  return list[Math.floor(Math.abs(random.uniform()) * list.length)];
}

/** Draws an index with a chance in proportion to its weight, or to the square of that. */
export function pick(weights: ArrayLike<number>, random: Random, squared: boolean = false): number {
  const weightOf = (i: number): number => (squared ? weights[i] * weights[i] : weights[i]);
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weightOf(i);
  let [left, i] = [Math.abs(random.uniform()) * total, 0];
  while (i + 1 < weights.length && (left -= weightOf(i)) > 0) i++;
  return i;
}

/** Each predictor's values. */
export function columnsOf(x: Predictors): Float64Array[] {
  return x instanceof Float64Array
    ? [x]
    : Array.from(x[0], (_, k) => Float64Array.from(x, (row) => row[k]));
}

/** The distances between neighbours that differ, from the least up. */
export function gapsOf(sorted: Float64Array): Float64Array {
  return sorted
    .map((value, i) => value - sorted[i - 1])
    .filter((gap) => gap > 0)
    .sort();
}

export function logUniform(low: number, high: number, random: Random): number {
  return low * (high / low) ** Math.abs(random.uniform());
}

/** The places, widths and frequencies that one predictor's values can show. */
export class Scales {
  private readonly span: number;
  /** The typical distance between neighbours that differ. */
  private readonly spacing: number;
  readonly #least: number;
  readonly #finest: number;
  readonly #spectra = new WeakMap<Float64Array, Float64Array>();

  constructor(
    private readonly x: Float64Array,
    private readonly random: Random,
  ) {
    const sorted = x.slice().sort();
    const gaps = gapsOf(sorted);
    this.#least = sorted[0];
    this.span = sorted[x.length - 1] - sorted[0] || largest(x) || 1;
    this.spacing = median(gaps) ?? this.span;
    this.#finest = Math.min(gaps[gaps.length >> 3] ?? this.span, this.span / 30);
  }

  /** Near one of the points, and most likely one where the signal is large. */
  place(signal?: Float64Array): number {
    const { random, x } = this;
    const value = signal ? x[pick(signal, random, true)] : anyOf(x, random);
    return value + Math.min(this.spacing, Math.abs(value) / 2 || Infinity) * random.uniform();
  }

  /** Anywhere in the range of the points, or a little outside it. */
  anywhere(): number {
    return this.#least + this.span * (0.5 + 0.75 * this.random.uniform());
  }

  width(): number {
    return logUniform(this.#finest / 2, 2 * this.span, this.random);
  }

  /** Of the order of x itself. */
  size(): number {
    return Math.abs(this.place()) * logUniform(0.1, 10, this.random);
  }

  /** An angular frequency, most likely at a peak of the signal's periodogram. */
  frequency(signal: Float64Array): number {
    const step = (2 * Math.PI) / this.span / OVERSAMPLING;
    let powers = this.#spectra.get(signal);
    if (!powers) this.#spectra.set(signal, (powers = this.#periodogram(signal, step)));
    return step * (1 + pick(powers, this.random) + this.random.uniform() / 2);
  }

  /** The squared power of the signal less its straight line, at multiples of a step up to Nyquist's frequency. */
  #periodogram(signal: Float64Array, step: number): Float64Array {
    const mean = (values: Float64Array): number => values.reduce((a, b) => a + b) / values.length;
    const [centre, level, unit] = [mean(this.x), mean(signal), largest(signal) || 1];
    const offsets = this.x.map((value) => (value - centre) / this.span);
    const slope = dot(offsets, signal) / dot(offsets, offsets) || 0;
    const count = Math.ceil(
      Math.min(Math.PI / this.spacing / step, 2 * OVERSAMPLING * signal.length),
    );
    const [real, imaginary] = [new Float64Array(count), new Float64Array(count)];
    offsets.forEach((offset, i) => {
      const [cos, sin] = [Math.cos(step * this.span * offset), Math.sin(step * this.span * offset)];
      let [u, v] = [(signal[i] - level - slope * offset) / unit, 0];
      for (let k = 0; k < count; k++) {
        const turned = u * cos - v * sin;
        imaginary[k] += v = u * sin + v * cos;
        real[k] += u = turned;
      }
    });
    return real.map((entry, k) => (entry * entry + imaginary[k] * imaginary[k]) ** 2);
  }
}
