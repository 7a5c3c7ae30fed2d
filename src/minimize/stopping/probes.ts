import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { sampleAxes } from './conjugate.js';
import {
  isNoisy,
  type Claim,
  type Findings,
  type NewtonStep,
  type Probe,
  type Undecided,
} from './evidence.js';
import { isCorner } from './corner.js';
import { Line } from './line.js';
import { measureNoise } from './noise.js';
import { LineScan, type Shape } from './shape.js';
import { LOOSE, MOST_LINES, X_TOLERANCE } from './tolerances.js';
import { Valley } from './valley.js';

/** Above this many variables each value is costly, and only a few lines of a kind are probed. */
const LARGE = 1000;
const FEW_LINES = 2;

/** Random directions in a null space. If f falls along half of them, one in 4,000 such points goes unnoticed. */
const DRAWS = 12;

/** A direction with less than this share of its steps' curvature needs a line of its own. */
const COUPLED = 0.05;

/** Each round of sampling resolves curvatures at least a hundred times smaller. */
const MAX_ROUNDS = 5;

/** Just short of 1, so that a slanting line does not put a variable at zero exactly, where a model may be singular. */
const SLANT_LENGTH = 0.97;

/** Where f is zero, changes must be this large for the terms inside it not to underflow. */
const CLEAR_OF_UNDERFLOW = 1e-200;

/** Lets values of f decide where derivatives cannot. It ends at the first line along which f falls. */
export function* probe(
  state: RunState,
  { insensitive, nullDirections, isEverywhere, rounding }: Undecided,
  claim: Claim,
  newton: NewtonStep | undefined,
  immaterial: number,
  history: { isDiverging: boolean; fall: number },
): Task<Findings> {
  const { current, model, objective } = state;
  const size = Math.abs(current.f);
  const measured = yield* measureNoise(state);
  // The model's own idea of rounding is no better than its derivatives.
  const credible = Math.max(100 * measured, 1e-10 * size, 1e-300);
  const believed = rounding > 1e4 * credible ? objective.rounding(current) : rounding;
  const first = Math.max(
    measured,
    Math.min(believed, credible),
    size === 0 ? CLEAR_OF_UNDERFLOW : 0,
  );
  const line = new Line(state);
  const lastBits = yield* line.changeWithin(4 * Number.EPSILON, state.context.random);
  const prober = new Prober(
    state,
    new LineScan(line, first, Math.max(immaterial, lastBits)),
    history,
  );
  const { scan, probes } = prober;

  yield* prober.alongInsensitive(insensitive);
  for (const vector of nullDirections.slice(0, MOST_LINES)) {
    if (!line.hasMoved) yield* prober.alongValley(vector, 0, true);
  }
  if (insensitive.length + nullDirections.length > 1) {
    yield* prober.atRandom(insensitive, nullDirections);
  }
  // A kink shows that derivatives are no guide. So does a rise at once, where differences saw nothing.
  const isBlind = probes.some(
    ({ shape, isInsensitive }) =>
      shape === 'kink' || (shape === 'parabola' && isInsensitive && !objective.derivativeName),
  );
  let isComplete = false;
  if (!line.hasMoved && (isEverywhere || isBlind)) {
    if (newton?.move) {
      yield* prober.alongValley(newton.move, 2 * newton.decrease, claim.kind === 'divergence');
    }
    const done = new Set(isBlind ? [] : insensitive);
    isComplete = yield* prober.everywhere(
      [...current.x.keys()].filter((i) => model.isFree(i) && !done.has(i)),
    );
  }

  const noise = {
    level: scan.noise > CLEAR_OF_UNDERFLOW || size > 0 ? scan.noise : 0,
    rounding:
      rounding > 1e4 * Math.max(credible, scan.noise)
        ? Math.max(Number.EPSILON * size, 1e-300)
        : rounding,
  };
  // Noise spoils the test for a power, so a rise on both sides is then no sign of a plateau.
  const isSpoiled = ({ shape, width }: Probe): boolean =>
    shape === 'plateau' && width < Infinity && isNoisy(noise);
  return {
    probes: probes.map((found) => (isSpoiled(found) ? { ...found, shape: 'basin' } : found)),
    noise,
    isComplete,
    isCorner: isComplete && (yield* isCorner(line, prober.kinks, state.context.random)),
    lower: line.hasMoved ? { x: line.origin, f: line.value } : undefined,
  };
}

/** Chooses lines through the iterate, and keeps what f does along each. */
class Prober {
  readonly probes: Probe[] = [];
  /** For each variable in which f has a kink, a step that shows it. */
  readonly kinks = new Map<number, number>();
  readonly line: Line;
  /** Steps along which f has risen as a parabola. */
  #steps: Float64Array[] = [];
  #isInsensitive = false;
  #inexact: number | undefined;
  /** What the valleys have shown, by their pivots. */
  readonly #valleys = new Map<number, Shape | undefined>();

  constructor(
    private readonly state: RunState,
    readonly scan: LineScan,
    private readonly history: { isDiverging: boolean; fall: number },
  ) {
    this.line = scan.line;
  }

  /** Variables with no effect here. They can hide each other, so they are also moved together, to the start and to zero. */
  *alongInsensitive(variables: readonly number[]): Task {
    const { line } = this;
    const { origin } = line;
    line.followsValley = this.#isInsensitive = true;
    for (const i of variables.slice(0, origin.length > LARGE ? FEW_LINES : MOST_LINES)) {
      yield* this.#alongAxis(i);
      const { shape } = this.probes.at(-1)!;
      if (shape === 'flat') this.#revise(yield* this.#throughDecades(i), Infinity);
      else if (shape === 'basin' && origin.length > 1) yield* this.#followValley(line.direction, i);
    }
    for (const target of variables.length > 1 ? [this.state.context.start, undefined] : []) {
      const direction = new Float64Array(origin.length);
      for (const i of variables) direction[i] = (target?.[i] ?? 0) - origin[i];
      if (!line.hasMoved && direction.some((entry) => entry !== 0)) {
        yield* this.#along(direction, 0, variables);
      }
    }
    line.followsValley = this.#isInsensitive = false;
  }

  /** A line from far out steps over all that lies near zero. This visits each order of magnitude on the way. */
  *#throughDecades(i: number): Task<Shape> {
    const { line } = this;
    const x = line.origin.slice();
    const least = 1e-6 * Math.min(Math.abs(x[i]), this.state.sizes.unitOf(i));
    let shape: Shape = 'flat';
    for (let value = x[i] / 10; Math.abs(value) > least && shape !== 'descent'; value /= 10) {
      x[i] = value;
      const change = yield* line.changeAt(x);
      if (Math.abs(change) > this.scan.visible && change < Infinity) {
        shape = change < 0 ? 'descent' : 'plateau';
      }
    }
    if (shape === 'descent') line.moveToLowest();
    return shape;
  }

  /**
   * In a null space f starts with a form of higher degree, which may vanish along every axis, as
   * a·b·c does. If it is negative anywhere, it is so in a cone, which random directions meet.
   */
  *atRandom(variables: readonly number[], directions: readonly Float64Array[]): Task {
    const { line, state } = this;
    const { random, box } = state.context;
    const { origin } = line;
    const slants = directions.map((vector) => this.#slant(vector));
    for (
      let draw = 0;
      draw < (origin.length > LARGE ? FEW_LINES : DRAWS) && !line.hasMoved;
      draw++
    ) {
      const direction = (line.direction = new Float64Array(origin.length));
      for (const i of variables) direction[i] = random.uniform() * this.#sizeOf(i);
      for (const slant of slants) {
        const weight = random.uniform();
        slant?.direction.forEach((entry, i) => (direction[i] += weight * entry));
      }
      for (const i of box ? variables : []) {
        if (box!.clamp(i, origin[i] + direction[i]) === origin[i]) direction[i] *= -1;
      }
      for (const t of [1 / 64, -1 / 64, 1 / 8, -1 / 8, 1, -1]) {
        if (!((yield* line.change(t)) < -this.scan.visible)) continue;
        line.moveToLowest();
        const moved = [...direction.keys()].filter((i) => direction[i] !== 0);
        this.probes.push({
          shape: 'descent',
          variables: moved,
          isAxis: false,
          isInsensitive: true,
          width: 1,
        });
        break;
      }
    }
  }

  /**
   * A slanting line, and then the valley that it is tangent to, if f's rise along it may be that of a wall.
   * @param curvature What the model expects along the vector.
   * @param solves Whether each value first solves for a fit's linear parameters.
   */
  *alongValley(vector: Float64Array, curvature: number, solves: boolean): Task {
    const pivot = yield* this.#alongSlant(vector, curvature, solves);
    if (pivot !== undefined) yield* this.#followValley(vector, pivot);
  }

  /** Revises the last probe by the floor of the valley that its line is tangent to. */
  *#followValley(tangent: Float64Array, pivot: number): Task {
    const { state, line, history } = this;
    const { shape, width, isAxis } = this.probes.at(-1)!;
    const most = history.isDiverging && shape === 'parabola' ? LARGE : MOST_LINES;
    if (line.hasMoved || shape === 'kink' || tangent.length > most) return;
    // Along a slant, errors in the direction and the valley's curve can pass for a plateau.
    if (shape === 'plateau') this.#revise('basin', width);
    // The other variables are found only so exactly, which shows where f is all but zero.
    const inexact = (this.#inexact ??= yield* line.changeWithin(X_TOLERANCE, state.context.random));
    const isZero = Math.abs(line.value) <= inexact;
    const valley = new Valley(
      state,
      line,
      tangent,
      pivot,
      Math.max(this.scan.visible, isZero ? inexact : 0),
    );
    const isFarOut = Math.max(...valley.ways) > Math.log(1e3);
    const isSuspect = isFarOut || history.isDiverging || shape === 'plateau';
    if (!isSuspect && (shape !== 'basin' || (isZero && history.fall > inexact))) return;
    if (!this.#valleys.has(pivot) && this.#valleys.size < (isSuspect ? FEW_LINES : 1)) {
      this.#valleys.set(pivot, yield* valley.shape(width, isSuspect));
    }
    const found = this.#valleys.get(pivot);
    if (found === 'descent') this.#revise(found, width);
    else if (found && !isAxis) this.#revise(found, Infinity);
  }

  /**
   * The axes, and then the directions in which they are coupled, until f is well conditioned in
   * the lines probed. False if that could not be shown. It does not rest on the model at all.
   */
  *everywhere(variables: readonly number[]): Task<boolean> {
    const { line } = this;
    const { current, sensitivities } = this.state;
    line.followsValley = false;
    if (variables.length > MOST_LINES) {
      const downhill = new Float64Array(current.x.length);
      for (const i of variables) {
        downhill[i] = current.gradient[i] / sensitivities[i] / sensitivities[i] || 0;
      }
      yield* this.#alongSlant(downhill, 0, false);
      return false;
    }
    this.#steps = [];
    for (const i of variables) yield* this.#alongAxis(i);
    for (let round = 0; round < MAX_ROUNDS && this.#steps.length > 1; round++) {
      const axes = yield* sampleAxes(line, this.#steps);
      this.#steps = [];
      for (const { vector, curvature, share, decrease } of axes) {
        if (share > COUPLED && decrease < this.scan.visible) {
          this.#steps.push(vector.map((entry) => entry / Math.sqrt(share)));
        } else yield* this.alongValley(vector, curvature, false);
      }
      if (axes.length === 0 || line.hasMoved) return false;
      if (axes.every(({ share }) => share > COUPLED)) return true;
    }
    return this.#steps.length <= 1 && current.x.length <= LARGE;
  }

  #sizeOf(i: number): number {
    return Math.max(Math.abs(this.line.origin[i]), this.state.sizes.unitOf(i));
  }

  /** A length for variable i, unless it is so near to zero that no multiple of it would reach f's features. */
  #orUnit(length: number, i: number): number {
    const unit = this.state.sizes.unitOf(i);
    return Math.abs(length) > 1e-100 * unit ? length : unit;
  }

  #revise(shape: Shape, width: number): void {
    this.probes.push({ ...this.probes.pop()!, shape, width });
  }

  #alongAxis(i: number): Task {
    const { sensitivities } = this.state;
    const direction = new Float64Array(sensitivities.length);
    direction[i] = this.#orUnit(-this.line.origin[i], i);
    return this.#along(direction, (direction[i] * sensitivities[i]) ** 2, [i]);
  }

  /** A vector, scaled to take the variable that it moves most, its leader, almost to zero. */
  #slant(
    vector: Float64Array,
    unpaced: readonly number[] = [],
  ):
    | {
        direction: Float64Array;
        factor: number;
        leader: number;
        variables: number[];
        shares: Float64Array;
      }
    | undefined {
    const { sizes } = this.state;
    const shares = vector.map((entry, i) => Math.abs(entry / this.#orUnit(sizes.sizeOf(i), i)));
    // Variables that are solved for may move any distance, so the others set the pace.
    const paced = shares.slice();
    for (const i of unpaced) paced[i] *= 1e-6;
    const leader = paced.reduce((best, share, i) => (share > paced[best] ? i : best), 0);
    if (!(shares[leader] > 0 && shares[leader] < Infinity)) return undefined;
    const factor =
      ((vector[leader] * this.line.origin[leader] > 0 ? -1 : 1) * SLANT_LENGTH) / shares[leader];
    const variables = [...shares.keys()].filter((i) => shares[i] > 0.01 * shares[leader]);
    return { direction: vector.map((entry) => factor * entry), factor, leader, variables, shares };
  }

  /** Gives the variable that the vector moves most, unless it moves none. */
  *#alongSlant(vector: Float64Array, curvature: number, solves: boolean): Task<number | undefined> {
    const { projected } = this.state.objective;
    const slant = this.#slant(vector, solves ? projected : []);
    if (!slant) return undefined;
    const { direction, factor, leader, variables } = slant;
    this.line.followsValley = solves && !projected.includes(leader);
    yield* this.#along(direction, curvature * factor * factor, variables, leader);
    this.line.followsValley = false;
    // Of the variables that move much, the largest is the one that may be running away.
    const { shares } = slant;
    const least = 0.1 * shares.reduce((a, b) => Math.max(a, b));
    const sizeOf = (i: number): number =>
      shares[i] < least ? -1 : Math.abs(this.line.origin[i]) / this.state.sizes.unitOf(i);
    return variables.reduce((best, i) => (sizeOf(i) > sizeOf(best) ? i : best));
  }

  *#along(
    direction: Float64Array,
    curvature: number,
    variables: readonly number[],
    leader?: number,
  ): Task {
    const isAxis = leader === undefined && variables.length === 1;
    let share = 0;
    for (const i of leader === undefined ? variables : [leader]) {
      share = Math.max(share, Math.abs(direction[i]) / this.#sizeOf(i));
    }
    let shape = yield* this.scan.along(direction, curvature, Math.min(1 / share, 1e100), isAxis);
    const { width } = this.scan;
    // However f rises on both sides, it pins the point down if it does so this soon.
    if ((shape === 'plateau' || shape === 'rough') && width * share <= LOOSE) shape = 'basin';
    this.probes.push({
      shape,
      variables,
      isAxis,
      isInsensitive: this.#isInsensitive,
      width: width * share,
    });
    if (direction.length > LARGE) return;
    if (shape === 'parabola') {
      this.#steps.push(direction.map((entry) => entry && 9 * width * entry));
    }
    if (shape === 'kink' && isAxis) {
      this.kinks.set(variables[0], 100 * width * direction[variables[0]]);
    }
  }
}
