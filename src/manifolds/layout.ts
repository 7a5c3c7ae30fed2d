import type { Manifold } from '../minimize/manifold.js';
import { checkFits } from '../support/limits.js';
import { aFunction, describe } from '../support/options.js';
import { Embedded } from './embedded.js';
import { isFlat } from './euclidean.js';
import { copyRange, type Geometry, type Part } from './geometry.js';

/** Up to this length, a curved part's basis is written out, and a sparse matrix stays sparse in it. */
const WRITTEN_UP_TO = 40;

/** One manifold, or some in a row, repeated. */
export type Structure =
  Geometry | { readonly factors: readonly Structure[]; readonly count: number };

/** The key under which the library's own manifolds keep their structure. */
export const STRUCTURE: unique symbol = Symbol('structure');

/** Checks a manifold, which may be the user's own. */
export function structureOf(value: unknown, name: string): Structure {
  const known = (value as { [STRUCTURE]?: Structure } | null)?.[STRUCTURE];
  if (known) return known;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new TypeError(
      `${name} must be a manifold, such as sphere(3), but it is ${describe(value)}.`,
    );
  }
  const manifold = value as Manifold;
  const { length, dimension } = manifold;
  aFunction(manifold.project, `${name}.project`);
  aFunction(manifold.toTangent, `${name}.toTangent`);
  if (!(
    [length, dimension].every(Number.isInteger) &&
    dimension >= 0 &&
    length >= (dimension || 1)
  )) {
    throw new RangeError(
      `${name} needs a whole length and a dimension up to that, but they are ${describe(length)} and ${describe(dimension)}.`,
    );
  }
  return new Embedded(manifold);
}

export function nameOf(structure: Structure): string {
  if (!('factors' in structure)) return structure.name;
  const { factors, count } = structure;
  const names = factors.slice(0, 4).map(nameOf).join(', ') + (factors.length > 4 ? ', …' : '');
  return count === 1 ? `product(${names})` : `power(${names}, ${count})`;
}

export function sizeOf(structure: Structure, size: 'length' | 'dimension'): number {
  return 'factors' in structure
    ? structure.count * structure.factors.reduce((sum, factor) => sum + sizeOf(factor, size), 0)
    : structure[size];
}

/** The parts of a manifold, end to end. */
export class Layout {
  readonly parts: Part[] = [];
  readonly curved: Part[];
  readonly fillsMatrices: boolean;
  length = 0;
  dimension = 0;
  slots = 0;
  work = 0;
  /** The numbers in the bases of the curved parts, written out. */
  readonly basisEntries: number;

  constructor(structure: Structure) {
    checkFits(sizeOf(structure, 'length'), 'A manifold');
    this.#add(structure);
    this.curved = this.parts.filter((part) => !isFlat(part));
    this.basisEntries = this.curved.reduce(
      (sum, { geometry }) => sum + geometry.length * geometry.dimension,
      0,
    );
    this.fillsMatrices = this.curved.some(({ geometry }) => geometry.length > WRITTEN_UP_TO);
  }

  #add(structure: Structure): void {
    if ('factors' in structure) {
      for (let k = 0; k < structure.count; k++) {
        for (const factor of structure.factors) this.#add(factor);
      }
      return;
    }
    const { length: at, dimension: from, slots: slot } = this;
    this.parts.push({ geometry: structure, at, from, slot });
    this.length += structure.length;
    this.dimension += structure.dimension;
    this.slots += structure.slots;
    this.work = Math.max(this.work, structure.work ?? 0);
  }

  /** A part's entries in a vector of this name. */
  entriesOf({ at, geometry: { length } }: Part, name: string): string {
    return length === 1 ? `${name}[${at}]` : `${name}[${at}..${at + length - 1}]`;
  }

  /** What messages call a part. */
  describe(part: Part): string {
    const { name } = part.geometry;
    return this.parts.length === 1
      ? name
      : `part ${this.parts.indexOf(part)} of the manifold, ${name}`;
  }

  partOf(coordinate: number): Part {
    return this.parts.find(({ from, geometry }) => coordinate < from + geometry.dimension)!;
  }

  /** Moves a finite x onto the manifold. */
  project(x: Float64Array, name: string): Float64Array {
    for (const part of this.curved) {
      const fault = part.geometry.project(x, part.at);
      if (!fault) continue;
      const entries = this.parts.length === 1 ? name : this.entriesOf(part, name);
      throw new RangeError(`${entries} cannot be projected onto ${this.describe(part)}: ${fault}.`);
    }
    return x;
  }

  /** A number for each coordinate. Flat parts keep those of their variables. */
  perCoordinate(
    values: Float64Array,
    ofCurved: (own: Float64Array, part: Part) => number,
  ): Float64Array {
    const out = new Float64Array(this.dimension);
    for (const part of this.parts) {
      const { at, from, geometry } = part;
      if (isFlat(part)) copyRange(values, at, geometry.length, out, from);
      else {
        out.fill(
          ofCurved(values.subarray(at, at + geometry.length), part),
          from,
          from + geometry.dimension,
        );
      }
    }
    return out;
  }
}
