import type { Task } from '../../support/task.js';
import { VISIBLE } from '../step/ratio.js';
import { NEGLIGIBLE } from '../step/step.js';
import type { Line } from './line.js';

/** How f behaves along a line, on both sides of a point. */
export type Shape =
  /** It rises as a parabola. */
  | 'parabola'
  /** It rises as some other power, perhaps after a level stretch: a singular minimum, or a set of them. */
  | 'basin'
  /** It rises at once, as |t| does. */
  | 'kink'
  /** It never changes. */
  | 'flat'
  /** It only tends to its value here, as an exponential or a peak's tail does. */
  | 'plateau'
  /** It jumps about at every scale tried. */
  | 'rough'
  /** It falls. */
  | 'descent';

/** Where f first changes visibly on one side: between the distances `near` and `far`, by `rise`. */
interface Onset {
  readonly sign: number;
  readonly near: number;
  readonly far: number;
  readonly rise: number;
}

/** Distances are relative to x. A side is level if f has not changed this far out, */
const FARTHEST = 1e18;
/** or this many times further than on the other side. */
const LOPSIDED = 256;

/** A direction with errors in it says nothing beyond this distance. */
const LEVEL_FOR = 16;

/** Values in a search for an onset: enough to bisect down to the last bit. */
const MAX_PROBES = 100;

/** Each bump that is taken for noise raises the estimate at least tenfold. */
const MAX_BUMPS = 8;

/** The next distance to try. Steps are finest near 1, where a variable halves, vanishes or doubles. */
function further(t: number, expected: number): number {
  if (t < 1 / 16) return Math.min(16 * t, 1 / 16);
  if (t < 4096) return t < 4 ? 2 * t : 4 * t;
  return Math.max(256 * t, expected < Infinity ? expected : 0);
}

/** Tells the shape of f along lines from its values alone, and moves the line's origin downhill. */
export class LineScan {
  /** The distance at which the last line showed a rise on every side, relative to x. */
  width = 0;

  /**
   * @param noise The noise in f as far as it is known. Scans raise it.
   * @param immaterial A change in f that does not count, though it may show.
   */
  constructor(
    readonly line: Line,
    public noise: number,
    private readonly immaterial: number,
  ) {}

  get visible(): number {
    return Math.max(VISIBLE * this.noise, this.immaterial);
  }

  /**
   * @param direction Scaled so that a distance of 1 changes x by its own size. It should point
   * towards zero, since that side is scanned first and furthest.
   * @param curvature What the model expects along it.
   * @param unit The distance that changes x by its unit, if x is smaller than that.
   * @param isExact Whether the direction is free of error, so that f far along it still says something.
   */
  *along(direction: Float64Array, curvature: number, unit: number, isExact: boolean): Task<Shape> {
    const { line } = this;
    line.direction = direction;
    for (let bumps = 0; bumps < MAX_BUMPS; bumps++) {
      const expected = Math.sqrt((8 * this.visible) / Math.abs(curvature));
      const onsets: Onset[] = [];
      for (const sign of [1, -1]) {
        if (line.endsAt(0, sign)) continue;
        const other =
          onsets[0]?.rise < Infinity ? LOPSIDED * Math.max(unit, onsets[0].far) : Infinity;
        const limit = Math.min(
          other,
          isExact ? Infinity : LEVEL_FOR * unit,
          Math.max(FARTHEST * unit, expected < Infinity ? LOPSIDED * expected : 0),
        );
        const onset = yield* this.#findOnset(sign, expected, limit);
        if (!onset) return 'descent';
        onsets.push(onset);
      }
      const shape = yield* this.#classify(onsets);
      if (shape !== 'rough') return shape;
    }
    return 'rough';
  }

  /** Nothing if f falls, which moves the origin. */
  *#findOnset(sign: number, expected: number, limit: number): Task<Onset | undefined> {
    const { line, visible } = this;
    const { resolution } = line;
    let [near, far, rise] = [0, Infinity, Infinity];
    let t = Math.max(Math.min(expected || 0, 1 / 16), expected > 0 ? 2 * resolution : 1e-12);
    for (let probes = 0; probes < MAX_PROBES; probes++) {
      const change = yield* line.change(sign * t);
      if (change < -visible) {
        this.width = (yield* line.descend(sign, near, t, far, change)) ? t : Infinity;
        return undefined;
      }
      if (change <= visible) near = t;
      else [far, rise] = [t, change];
      if (rise <= 16 * visible || far - near <= 2 * Math.max(resolution, NEGLIGIBLE * near)) break;
      if (rise === Infinity && line.endsAt(near, sign)) break;
      if (far === Infinity) {
        if (t >= limit) break;
        t = Math.min(further(t, expected), limit);
      } else if (near === 0) {
        t = Math.max(far * (Math.sqrt(4 * visible) / Math.sqrt(rise) || 1e-4), resolution);
      } else t = far > 4 * near ? Math.sqrt(near) * Math.sqrt(far) : (near + far) / 2;
    }
    return { sign, near, far, rise };
  }

  *#classify(onsets: readonly Onset[]): Task<Shape> {
    // A side that is level as far as f is defined has not risen.
    const rising = onsets.filter(({ rise }) => rise < Infinity);
    this.width = Math.max(0, ...onsets.map(({ far }) => far));
    if (rising.length === 0) return onsets.length > 0 ? 'flat' : 'parabola';
    if (rising.length === onsets.length && rising.every(({ far }) => LOPSIDED * far > this.width)) {
      const shape = yield* this.#growth(rising.map(({ sign }) => sign));
      if (shape) return shape;
    }
    for (const { sign, far, rise } of rising) {
      if (far > 1 / 16 || (yield* this.line.change(4 * sign * far)) > 2 * rise) continue;
      // A rise that does not last is noise.
      this.noise = rise;
      return 'rough';
    }
    for (const onset of rising) if (!(yield* this.#risesAsPower(onset))) return 'plateau';
    return 'basin';
  }

  /** The shape, if f grows as a low power of the distance from the origin itself. */
  *#growth(signs: readonly number[]): Task<Shape | undefined> {
    const { line, width, visible } = this;
    const sums: number[] = [];
    for (const t of [width, 3 * width, 9 * width]) {
      const rises: number[] = [];
      for (const sign of signs) {
        const change = yield* line.change(sign * t);
        if (change < -visible) return yield* this.#descend(sign * t, change);
        rises.push(change);
      }
      const [sum, slope] = [rises[0] + (rises[1] ?? 0), (rises[0] - rises[1]) / 2];
      sums.push(sum);
      if (sums.length > 2 || !(slope ** 2 > 2 * sum * visible && sum < Infinity)) continue;
      const vertex = (-t * slope) / sum;
      const change = yield* line.change(vertex);
      if (change < -visible) return yield* this.#descend(vertex, change);
    }
    const orders = [1, 2].map((k) => Math.log(sums[k] / sums[k - 1]) / Math.log(3));
    if (!orders.every((order) => order > 0.7 && order < 13)) return undefined;
    if (orders[0] < 1.4 && orders[1] < 1.6 && signs.length === 2) return 'kink';
    if (orders[0] < 3 && orders[1] < 3) return 'parabola';
    // A rise that starts steeply and then eases off is the flank of some feature.
    return orders[1] > 0.6 * orders[0] ? 'basin' : undefined;
  }

  *#descend(t: number, change: number): Task<Shape> {
    yield* this.line.descend(Math.sign(t), 0, Math.abs(t), Infinity, change);
    return 'descent';
  }

  /**
   * Past the edge of a set of minimizers, each doubling of the distance multiplies the rise by the
   * same factor. On an exponential's tail it squares the factor, and on a bounded feature the rise ends.
   */
  *#risesAsPower({ sign, near, far, rise }: Onset): Task<boolean> {
    const rises: number[] = [];
    for (let distance = (far - near) / 2; rises.length < 64; distance *= 2) {
      const change = yield* this.line.change(sign * (far + distance));
      const [last = 0, before] = [rises.at(-1), rises.at(-2)];
      if (!(change >= last && change < Infinity)) return false;
      // A bound or a manifold's curve may end the rise, and then what has been seen must do.
      if (this.line.endsAt(far + distance, sign) || this.line.turnsBy(far + distance)) {
        return (
          rises.length < 2 ||
          Math.log(last / before!) < 1.5 * Math.log(before! / (rises.at(-3) ?? rise))
        );
      }
      if (before && change > 1e4 * rise) {
        return (
          change > 1.5 * last &&
          change < 23 * last &&
          Math.log(change / last) < 1.5 * Math.log(last / before)
        );
      }
      rises.push(change);
    }
    return false;
  }
}
