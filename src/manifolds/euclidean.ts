import { copyRange, type Frame, type Geometry, type Part } from './geometry.js';

/** Flat space. Its coordinates are the variables themselves, so bounds carry over. */
export class Euclidean implements Geometry {
  readonly name: string;
  readonly dimension: number;
  readonly slots = 0;

  constructor(readonly length: number) {
    this.name = `euclidean(${length})`;
    this.dimension = length;
  }

  project(): undefined {}

  toTangent(): void {}

  orient(): void {}

  lift(_: Frame, { at, from }: Part, coordinates: Float64Array, v: Float64Array): void {
    copyRange(coordinates, from, this.length, v, at);
  }

  reduce(_: Frame, { at, from }: Part, v: Float64Array, coordinates: Float64Array): void {
    copyRange(v, at, this.length, coordinates, from);
  }

  takeGradient(): number {
    return 0;
  }

  bend(): void {}
}

export const isFlat = ({ geometry }: Part): boolean => geometry instanceof Euclidean;
