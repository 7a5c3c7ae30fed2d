import type { Task } from '../../support/task.js';
import { descendFrom } from '../descent.js';
import type { RunState } from '../state.js';
import type { Line } from './line.js';
import type { Shape } from './shape.js';
import { LOOSE } from './tolerances.js';

/** Steps are changes in the logarithm of the pivot. None is shorter than this. */
const SHORTEST = 0.01;
const MAX_STEPS = 24;
const WIDEST = Math.log(10);

/** A rise of up to this many times what shows is the onset of a tail. At the edge of a set, the floor rises at once. */
const GRADUAL = 1000;

/** What a valley's floor does on one side, and how far it stays level there. */
interface Side {
  readonly end: 'level' | 'edge' | 'tail';
  readonly extent: number;
}

/**
 * The floor of a valley, along which a straight line only climbs the wall. It steps one variable,
 * the pivot, and minimizes over the others: a profile likelihood, followed by continuation. As in
 * Raue and others (2009), a profile that is level shows a set of minimizers, and one that rises on
 * one side and only levels off on the other shows that there is none.
 */
export class Valley {
  /** The steps inwards and outwards that take the pivot back to its start, and down to its unit. */
  readonly #ways: number[] = [0, 0];
  /** The pivot's unit, if it is all but zero to f, and so cannot be stepped by factors. */
  readonly #unit: number | undefined;

  /** @param visible The least change in f that counts. */
  constructor(
    private readonly state: RunState,
    private readonly line: Line,
    private readonly tangent: Float64Array,
    private readonly pivot: number,
    private readonly visible: number,
  ) {
    const [size, unit] = [Math.abs(line.origin[pivot]), state.sizes.unitOf(pivot)];
    const start = Math.abs(state.context.start[pivot]) || size;
    if (size < unit && size * state.sensitivities[pivot] <= GRADUAL * Math.sqrt(visible)) {
      this.#unit = unit;
    } else this.#ways = [Math.log(size / Math.min(start, unit)), Math.log(start / size)];
  }

  /**
   * Nothing if the floor ends on some side.
   * @param width How far f stays level along the tangent.
   * @param isThorough Whether to go all the way, and to double or halve the pivot at least. Otherwise it takes one step.
   */
  *shape(width: number, isThorough: boolean): Task<Shape | undefined> {
    const first = Math.min(Math.max(16 * width, SHORTEST), Math.LN2);
    const [inwards, outwards] = this.#ways.map((way) =>
      isThorough ? Math.max(way, Math.LN2) : first,
    );
    const outer = yield* this.#follow(1, first, outwards, false);
    const inner = outer && (yield* this.#follow(-1, first, inwards, outer.extent > 0));
    if (!inner) return 'descent';
    const ends = [inner.end, outer.end];
    // Far out, rounding may pass for a rise on the level side. No minimizer is that wide.
    const isOneSided =
      isThorough && (ends.includes('level') || inner.extent + outer.extent > WIDEST);
    if (ends.includes('tail') && isOneSided) return 'plateau';
    return ends.every((end) => end === 'level') ? 'flat' : undefined;
  }

  /**
   * Nothing if f falls, which moves the line's origin.
   * @param isOpen Whether the other side is level, so that even a rise at the first step may be a tail's.
   */
  *#follow(sign: number, first: number, reach: number, isOpen: boolean): Task<Side | undefined> {
    const { line, pivot, visible, tangent } = this;
    const { context, sizes } = this.state;
    const unit = this.#unit;
    let last = line.origin;
    const behind = (1e-6 * (unit ?? last[pivot])) / tangent[pivot];
    let before: Float64Array = last.map((entry, i) => entry - behind * tangent[i]);
    /** The rise at the last point, if any showed, and the step from there that met a steep one. */
    let [extent, step, onset, steep] = [0, first, 0, Infinity];
    for (let count = 0; count < MAX_STEPS && (extent < reach || onset > 0); count++) {
      const wanted = unit ? last[pivot] + sign * step * unit : last[pivot] * Math.exp(sign * step);
      const value = context.box ? context.box.clamp(pivot, wanted) : wanted;
      if (value === last[pivot]) break;
      const { x, change } = yield* this.#floorAt(value, before, last);
      if (change < -visible) return void line.moveTo(x, change);
      if (onset > 0 && change > 1.25 * onset) {
        const isFar =
          !unit && Math.abs(last[pivot] - line.origin[pivot]) > LOOSE * sizes.unitOf(pivot);
        return { end: isFar ? 'tail' : 'edge', extent };
      }
      if (change <= GRADUAL * visible && (change <= visible || extent > 0 || isOpen)) {
        [before, last, onset] = [last, x, change > visible ? change : 0];
        extent += step;
        // A steep rise may have been a poor prediction, so the step to it is tried again from near by.
        steep = steep > 2 * SHORTEST && steep > 1.5 * step ? steep - step : Infinity;
      } else if (step <= SHORTEST || !(extent > 0 || isOpen)) break;
      else steep = step;
      step =
        onset > 0 ? Math.LN2 : Math.min(4 * step, steep / 2, Math.max(reach - extent, SHORTEST));
    }
    return { end: extent < reach ? 'edge' : 'level', extent };
  }

  /** The lowest point at which the pivot has a value, from the best of a straight, a logarithmic and a power-law prediction. */
  *#floorAt(
    value: number,
    before: Float64Array,
    last: Float64Array,
  ): Task<{ x: Float64Array; change: number }> {
    const { line, pivot, visible } = this;
    const linear = (value - last[pivot]) / (last[pivot] - before[pivot]);
    const power = Math.log(value / last[pivot]) / Math.log(last[pivot] / before[pivot]);
    let best = { x: last, change: Infinity };
    for (const predict of [
      (entry: number, i: number): number => entry + linear * (entry - before[i]),
      (entry: number, i: number): number => entry + power * (entry - before[i]) || entry,
      (entry: number, i: number): number => entry * (entry / before[i]) ** power || entry,
    ]) {
      const x = last.map(predict);
      x[pivot] = value;
      const change = yield* line.changeAt(x);
      if (change <= visible) return { x, change };
      if (change < best.change) best = { x, change };
    }
    if (best.change === Infinity) return best;
    const descent = { held: pivot, scale: this.#scaleAt(best.x), enough: line.value + visible / 2 };
    const f = yield* descendFrom(this.state.context, best.x, descent);
    return { x: best.x, change: f - line.value };
  }

  /** A fit finds its own scale at once. Any other run would take long to. */
  #scaleAt(x: Float64Array): Float64Array | undefined {
    const { objective, sensitivities, sizes, context } = this.state;
    if (context.scale || objective.sensitivities) return context.scale;
    const isKnown = sensitivities.every((entry, i) => entry > 1e-300 || i === this.pivot);
    return x.map((entry, i) =>
      isKnown && i !== this.pivot ? 1 / sensitivities[i] : Math.abs(entry) || sizes.unitOf(i),
    );
  }
}
