import type { Builder, Term } from '../autodiff/code/program.js';
import { floorAfter, weightAlong, type Loss, type Rho } from '../least-squares/loss.js';
import { dot } from './columns.js';
import type { Plane } from './expansion.js';

/**
 * Turns a block's Jacobian so that its first row is the change in ‖r‖, and the others are changes
 * at right angles to r. A loss curves less along r than across it, and row weights can then say so.
 */
export function alongResiduals(
  builder: Builder,
  residuals: readonly Term[],
  rows: readonly Plane[],
): Plane[] {
  const apply = builder.apply.bind(builder);
  const [zero, one] = [builder.constant(0), builder.constant(1)];
  const norm = apply('sqrt', dot(builder, residuals, [...residuals]) ?? zero);
  // Where r is zero, any frame will do.
  const isZero = apply('eq', norm, zero);
  const inverse = apply('div', one, apply('add', norm, isZero));
  const unit = residuals.map((entry) => apply('mul', entry, inverse));
  unit[0] = apply('add', unit[0], isZero);
  // Householder's reflection, with the sign that cannot cancel.
  const sign = apply('sub', one, apply('mul', builder.constant(2), apply('lt', unit[0], zero)));
  const share = apply('div', one, apply('add', one, apply('abs', unit[0])));
  const turned = rows.map((): Plane => []);
  rows[0].forEach((first, j) => {
    const along = (turned[0][j] = dot(
      builder,
      unit,
      rows.map((row) => row[j]),
    ));
    const pull = builder.times(share, builder.plus(along, builder.times(sign, first)));
    for (let i = 1; i < rows.length; i++) {
      turned[i][j] = builder.plus(rows[i][j], builder.times(apply('neg', unit[i]), pull));
    }
  });
  return turned;
}

/** ½·C²·Σρ(‖r‖²/C²) over blocks of residuals, for a Jacobian from `alongResiduals`. */
export class BlockLoss implements Loss {
  #last: Float64Array | undefined;
  #floors!: Float64Array;

  constructor(
    private readonly rho: Rho,
    private readonly scale: number,
    private readonly width: number,
  ) {}

  #squareOf(residuals: Float64Array, first: number): number {
    let sum = 0;
    for (let i = first; i < first + this.width; i++) sum += residuals[i] * residuals[i];
    return sum;
  }

  cost(residuals: Float64Array): number {
    const [[rho], variance] = [this.rho, this.scale ** 2];
    let sum = 0;
    for (let first = 0; first < residuals.length; first += this.width) {
      const z = this.#squareOf(residuals, first) / variance;
      sum += rho(z) + 0 * z;
    }
    return 0.5 * variance * sum;
  }

  slopes(residuals: Float64Array, out: Float64Array): void {
    out.fill(0);
    for (let first = 0; first < residuals.length; first += this.width) {
      const square = this.#squareOf(residuals, first);
      out[first] = this.rho[1](square / this.scale ** 2) * Math.sqrt(square);
    }
  }

  moveTo(residuals: Float64Array): void {
    const { width } = this;
    const last = (this.#last ??= new Float64Array(residuals.length));
    const floors = (this.#floors ??= new Float64Array(residuals.length / width).fill(1));
    if (residuals.every((entry, i) => entry === last[i])) return;
    for (let i = 0; i < last.length; i++) last[i] -= residuals[i];
    for (let k = 0; k < floors.length; k++) {
      floors[k] = floorAfter(
        Math.sqrt(this.#squareOf(last, k * width) / this.#squareOf(residuals, k * width)),
      );
    }
    last.set(residuals);
  }

  reweight(
    residuals: Float64Array,
    floor: number | undefined,
    weights: Float64Array,
    out: Float64Array,
  ): void {
    const { width } = this;
    const [, slopeAt, bendAt] = this.rho;
    out.fill(0);
    for (let k = 0, first = 0; first < residuals.length; k++, first += width) {
      const square = this.#squareOf(residuals, first);
      const z = square / this.scale ** 2;
      const slope = slopeAt(z);
      const along = weightAlong(slope, bendAt(z), z, floor ?? this.#floors[k]);
      const across = Math.sqrt(slope);
      for (let i = first; i < first + width; i++) weights[i] = i === first ? along : across;
      out[first] = along && (slope * Math.sqrt(square)) / along;
    }
  }
}
