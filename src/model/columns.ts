import type { Builder, Term } from '../autodiff/code/program.js';
import type { Heap } from '../autodiff/tape/heap.js';
import { Euclidean, isFlat } from '../manifolds/euclidean.js';
import { Layout } from '../manifolds/layout.js';
import { shifted, type Access } from './access.js';
import { locate, type Blocks } from './blocks.js';
import type { Plane } from './expansion.js';
import { tableOf } from './parts.js';
import type { Sweep } from './sweep.js';
import type { Unknowns } from './unknowns.js';
import type { Variables } from './variables.js';

/** One column of a block's Jacobian. */
export interface Column {
  /** Its index in the whole Jacobian. */
  readonly index: Access;
  /** Its entry in a row, from the derivatives by the inputs. */
  entryOf(plane: Plane): Term | undefined;
}

/** What a Jacobian's columns stand for. */
export interface Columns {
  /** An index from here up belongs to a fixed row. */
  readonly count: number;
  of(blocks: Blocks, sweep: Sweep): Column[];
}

export function byVariables({ n }: Unknowns): Columns {
  return {
    count: n,
    of: ({ variables, inputs }) =>
      variables.map((input) => ({ index: inputs[input], entryOf: (plane) => plane[input] })),
  };
}

interface TangentRows {
  /** That of one row. */
  readonly layout: Layout;
  /** For each row: its first coordinate, and the start of its bases. */
  readonly coordinates: Int32Array;
  readonly bases: Int32Array;
}

/** The coordinates of a tangent space, so that blocks multiply by its bases as they go. */
export class TangentColumns implements Columns {
  readonly count: number;
  readonly #groups = new Map<Variables, TangentRows>();
  readonly #bases: number;

  constructor(
    private readonly heap: Heap,
    unknowns: Unknowns,
  ) {
    const count = (this.count = unknowns.manifold!.dimension);
    let [coordinate, basis, widest] = [0, 0, 0];
    for (const group of unknowns.groups) {
      const layout = new Layout(group.structure ?? new Euclidean(group.start.width));
      const places = unknowns.placesOf(group);
      const [coordinates, bases] = [places.slice().fill(count), new Int32Array(places.length)];
      for (let row = 0; row < places.length; row++) {
        if (places[row] >= unknowns.n) continue;
        [coordinates[row], bases[row]] = [coordinate, basis];
        coordinate += layout.dimension;
        basis += layout.basisEntries;
      }
      widest = Math.max(widest, layout.basisEntries);
      this.#groups.set(group, { layout, coordinates, bases });
    }
    // A fixed row reads the first bases, to no effect.
    this.#bases = heap.allocate(basis + widest);
    heap.clear(this.#bases, basis + widest);
  }

  /** @param bases As a `TangentSpace` has them. */
  load(bases: Float64Array): void {
    this.heap.data.set(bases, this.#bases);
  }

  of({ part }: Blocks, sweep: Sweep): Column[] {
    const columns: Column[] = [];
    let firstInput = 0;
    for (const source of part.sources) {
      const first = firstInput;
      firstInput += tableOf(source).width;
      if (!('group' in source)) continue;
      const { layout, coordinates, bases } = this.#groups.get(source.group)!;
      const indices = locate(this.heap, coordinates, source);
      let basis = shifted(locate(this.heap, bases, source), this.#bases);
      for (const own of layout.parts) {
        const { length, dimension } = own.geometry;
        for (let k = 0; k < dimension; k++) {
          const axis = Array.from({ length: isFlat(own) ? 0 : length }, (_, i) =>
            sweep.read(shifted(basis, i * dimension + k)),
          );
          columns.push({
            index: shifted(indices, own.from + k),
            entryOf: (plane) =>
              isFlat(own)
                ? plane[first + own.at + k]
                : dot(sweep.builder, axis, plane.slice(first + own.at)),
          });
        }
        if (!isFlat(own)) basis = shifted(basis, length * dimension);
      }
    }
    return columns;
  }
}

export function dot(builder: Builder, a: readonly Term[], b: Plane): Term | undefined {
  return a.reduce<Term | undefined>(
    (sum, entry, i) => builder.plus(sum, builder.times(entry, b[i])),
    undefined,
  );
}
