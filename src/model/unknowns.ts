import type { Bounds } from '../linalg/box.js';
import { Euclidean } from '../manifolds/euclidean.js';
import { manifoldOf } from '../manifolds/build.js';
import type { Manifold } from '../minimize/manifold.js';
import type { Part } from './parts.js';
import type { Variables } from './variables.js';

/** One for each row that a block uses and that is not fixed. */
function movingRows(parts: readonly Part[]): Map<Variables, Uint8Array> {
  const groups = new Map<Variables, Uint8Array>();
  for (const source of parts.flatMap(({ sources }) => sources)) {
    if (!('group' in source)) continue;
    const { group, indices } = source;
    const moves = groups.get(group) ?? new Uint8Array(group.length);
    groups.set(group, moves);
    if (indices) for (let k = 0; k < indices.length; k++) moves[indices[k]] = 1;
    else moves.fill(1);
  }
  for (const [{ fixed }, moves] of groups) for (const row of fixed) moves[row] = 0;
  return groups;
}

/** All the rows of a model's groups in one vector. The solver's x is its head, and the rows that stay put follow. */
export class Unknowns {
  /** The length of x, and of the whole vector. */
  readonly n: number;
  readonly size: number;
  readonly manifold: Manifold | undefined;
  readonly bounds: Bounds | undefined;
  /** The first place of each row of each group. */
  readonly #groups = new Map<Variables, Int32Array>();

  constructor(parts: readonly Part[]) {
    const groups = [...movingRows(parts)].map(([group, moves]) => {
      let freeRows = 0;
      for (let row = 0; row < moves.length; row++) freeRows += moves[row];
      return { group, moves, freeRows };
    });
    this.n = groups.reduce((sum, { group, freeRows }) => sum + freeRows * group.start.width, 0);
    const next = [this.n, 0];
    for (const { group, moves } of groups) {
      const places = new Int32Array(moves.length);
      for (let row = 0; row < moves.length; row++) {
        places[row] = next[moves[row]];
        next[moves[row]] += group.start.width;
      }
      this.#groups.set(group, places);
    }
    this.size = next[0];
    const moving = groups.filter(({ freeRows }) => freeRows > 0);
    if (moving.some(({ group }) => group.structure)) {
      const factors = moving.map(({ group: { structure, start }, freeRows: count }) =>
        structure ? { factors: [structure], count } : new Euclidean(count * start.width),
      );
      this.manifold = manifoldOf({ factors, count: 1 });
    }
    if (moving.some(({ group }) => group.bounds)) {
      const side = (name: 'lower' | 'upper', none: number): Float64Array =>
        this.#join(({ bounds }) => bounds?.[name], none).subarray(0, this.n);
      this.bounds = { lower: side('lower', -Infinity), upper: side('upper', Infinity) };
    }
  }

  /** In the order of x. */
  get groups(): Iterable<Variables> {
    return this.#groups.keys();
  }

  placesOf(group: Variables): Int32Array {
    const places = this.#groups.get(group);
    if (places) return places;
    throw new TypeError('This is not a group of variables that the parts of the model use.');
  }

  #join(valuesOf: (group: Variables) => Float64Array | undefined, none: number): Float64Array {
    const whole = new Float64Array(this.size).fill(none);
    for (const [group, places] of this.#groups) {
      const [values, { width }] = [valuesOf(group), group.start];
      for (let row = 0; values && row < places.length; row++) {
        for (let j = 0; j < width; j++) whole[places[row] + j] = values[row * width + j];
      }
    }
    return whole;
  }

  /** The whole vector at the groups' present starts. */
  start(): Float64Array {
    return this.#join(({ start }) => start.values, 0);
  }

  /** A group's numbers, row by row, from a whole vector. */
  pick(group: Variables, whole: Float64Array): Float64Array {
    const places = this.placesOf(group);
    const { width } = group.start;
    const values = new Float64Array(places.length * width);
    for (let row = 0; row < places.length; row++) {
      for (let j = 0; j < width; j++) values[row * width + j] = whole[places[row] + j];
    }
    return values;
  }

  /** A group's standard errors, from those of x. A fixed row has none, and nothing is known of an unused one. */
  errorsOf(group: Variables, errors: Float64Array): Float64Array {
    const whole = new Float64Array(this.size).fill(Infinity);
    whole.set(errors);
    const own = this.pick(group, whole);
    const { width } = group.start;
    for (const row of group.fixed) own.fill(0, row * width, (row + 1) * width);
    return own;
  }

  /** What messages call an entry of x. Groups are numbered as the parts first use them. */
  nameOf(variable: number): string {
    let k = 0;
    for (const [{ start }, places] of this.#groups) {
      const row = places.findIndex((place) => place <= variable && variable < place + start.width);
      if (row >= 0) return this.#groups.size > 1 ? `row ${row} of group ${k}` : `row ${row}`;
      k++;
    }
    return 'x';
  }
}
