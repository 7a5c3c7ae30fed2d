import type { Heap } from '../autodiff/tape/heap.js';
import { shifted, type Access } from './access.js';
import { Expansion, type Plane } from './expansion.js';
import { tableOf, type Data, type Part, type Rows } from './parts.js';
import { Sweep } from './sweep.js';
import type { Trace } from './trace.js';
import type { Unknowns } from './unknowns.js';

/** A product takes a few operations for each variable, and a step about this many products. */
const MOST_ENTRIES_PER_VARIABLE = 16;

/** Each block's place, from a place for each row of its group. Evenly spaced ones need no table. */
export function locate(heap: Heap, rows: Int32Array, { indices }: Rows): Access {
  const count = (indices ?? rows).length;
  const placeOf = (k: number): number => rows[indices ? indices[k] : k];
  const [first, stride] = [placeOf(0), count > 1 ? placeOf(1) - placeOf(0) : 0];
  let even = 1;
  while (stride >= 0 && even < count && placeOf(even) === first + even * stride) even++;
  if (even === count) return { at: first, stride };
  const table = heap.allocateIntegers(count);
  const places = heap.integers(table, count);
  for (let k = 0; k < count; k++) places[k] = placeOf(k);
  return { at: 0, stride: 1, table: 2 * table };
}

/** A part, with its arguments laid out in a model's heap. */
export class Blocks {
  readonly count: number;
  /** The number of values of one block. */
  readonly width: number;
  /** The inputs that are variables. */
  readonly variables: number[] = [];
  /** Each input's place: within the whole vector for a variable, and in the heap for data. */
  readonly inputs: Access[] = [];
  readonly #data = new Map<Data, number>();

  /** @param point Where the whole vector lies in the heap. */
  constructor(
    private readonly heap: Heap,
    private readonly point: number,
    unknowns: Unknowns,
    readonly part: Part,
    private readonly trace: Trace = part.trace,
  ) {
    this.count = part.length;
    this.width = trace.outputs.length;
    for (const source of this.count > 0 ? part.sources : []) {
      const { width, values } = tableOf(source);
      const access =
        'group' in source
          ? locate(heap, unknowns.placesOf(source.group), source)
          : { at: heap.allocate(values.length), stride: source.isShared ? 0 : width };
      if (!('group' in source)) this.#data.set(source, access.at);
      for (let j = 0; j < width; j++) {
        if ('group' in source) this.variables.push(this.inputs.length);
        this.inputs.push(shifted(access, j));
      }
    }
  }

  /** Copies the part's present data in. */
  loadData(): void {
    for (const [{ table }, at] of this.#data) this.heap.data.set(table.values, at);
  }

  /** A new program that has read the inputs, and has yet to say what it writes. */
  begin(): { sweep: Sweep; expansion: Expansion } {
    const sweep = new Sweep(this.heap, this.count);
    const isVariable = new Set(this.variables);
    const inputs = this.inputs.map((access, k) =>
      sweep.read(isVariable.has(k) ? shifted(access, this.point) : access),
    );
    return { sweep, expansion: new Expansion(sweep.builder, this.trace, inputs, this.variables) };
  }

  /** A factor for each of a block's values: 1, or what lies in the heap from `at` for all blocks in turn. */
  weights(sweep: Sweep, at: number | undefined): Plane {
    return Array.from({ length: this.width }, (_, i) =>
      at === undefined ? sweep.builder.constant(1) : sweep.read({ at: at + i, stride: this.width }),
    );
  }

  /** Whether a block's Hessian has so many entries that products are better taken without them. */
  isWide(): boolean {
    const { length } = this.variables;
    if (length < 2 * MOST_ENTRIES_PER_VARIABLE) return false;
    const { sweep, expansion } = this.begin();
    const entries = expansion.hessian(this.weights(sweep, 0));
    let count = 0;
    while (!entries.next().done) if (++count > MOST_ENTRIES_PER_VARIABLE * length) return true;
    return false;
  }
}

export function valueCount(parts: readonly Blocks[]): number {
  return parts.reduce((sum, { count, width }) => sum + count * width, 0);
}
