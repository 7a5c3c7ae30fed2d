import { union, type Pattern, type Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import { EXACT } from '../curvature.js';
import type { OperatorJacobian } from '../jacobian.js';
import { ColouredMatrix } from './colouring.js';
import { probePattern, type Probe } from './probing.js';
import { agrees, PROBE_ABOVE, widestIn, type LinearMap } from './products.js';

/** The least that is worth allowing, in products, to probe for a pattern. */
export const PROBING_PRICE = 400;

/** An operator is written out at every point if that takes no more products than this. */
const MOST_COLOURS = 100;

/** The entries of a Jacobian that is given by its products. */
export class OperatorEntries {
  #matrix: ColouredMatrix | undefined;
  #map: LinearMap | undefined;
  /** Whether its pattern is known, and has so far been worth using. */
  #isKnown: boolean | undefined;

  constructor(
    private readonly random: Random,
    private readonly m: number,
    private hint: Pattern | undefined,
  ) {}

  /** The products that the next entries should take. */
  get price(): number {
    return (this.#matrix?.price ?? 0) + 1;
  }

  /** The entries, if a hint or a trace tells where they are, and they are few. */
  *ifPatternIsKnown(jacobian: OperatorJacobian, x: Float64Array): Task<Sparse | undefined> {
    if (!(this.#isKnown ??= !!(this.hint ?? jacobian.traced))) return undefined;
    const matrix = yield* this.within(MOST_COLOURS, jacobian, x);
    this.#isKnown = matrix !== undefined;
    return matrix;
  }

  /** The entries, if they can be had for this many products. */
  *within(
    allowance: number,
    jacobian: OperatorJacobian,
    x: Float64Array,
  ): Task<Sparse | undefined> {
    const map = (this.#map = {
      accuracy: EXACT,
      input: this.#map?.input ?? new Float64Array(x.length),
      output: this.#map?.output ?? new Float64Array(this.m),
      apply: jacobian.apply.bind(jacobian),
    });
    if (this.hint) this.#learn(this.hint, allowance);
    this.hint = undefined;
    if (yield* this.#fill(map, jacobian, allowance)) return this.#matrix;
    if (this.price > allowance) return undefined;
    let found = jacobian.traced?.(x);
    if (!found && x.length > PROBE_ABOVE && allowance >= PROBING_PRICE) {
      found = yield* probePattern(this.#probeOf(map), this.m, x.length, allowance);
    }
    if (found) this.#learn(found, allowance);
    return found && (yield* this.#fill(map, jacobian, allowance)) ? this.#matrix : undefined;
  }

  /** Adds to the pattern, which never shrinks: an entry that has come and gone may come again. */
  #learn(found: Pattern, allowance: number): void {
    const pattern = union(this.#matrix ? [found, this.#matrix] : [found]);
    // No colouring has fewer colours than a row has entries.
    if (pattern.indices.length > allowance * pattern.rows) return;
    this.#matrix = new ColouredMatrix(pattern, widestIn(pattern));
  }

  #probeOf({ input, output, apply }: LinearMap): Probe {
    const { random } = this;
    return function* (first, step) {
      clear(input);
      for (let j = first; j < input.length; j += step) input[j] = 1 + random.uniform() / 2;
      yield* apply(input, output);
      return output;
    };
  }

  *#fill(map: LinearMap, jacobian: OperatorJacobian, allowance: number): Task<boolean> {
    const { input, output } = map;
    const matrix = this.#matrix;
    if (!matrix || matrix.price > allowance) return false;
    for (let colour = 0; colour < matrix.groups.rows; colour++) {
      clear(input);
      for (const j of matrix.group(colour)) input[j] = 1;
      yield* map.apply(input, output);
      matrix.read(colour, output, input);
    }
    for (const i of matrix.wideRows) {
      output.fill(0)[i] = 1;
      yield* jacobian.applyTranspose(output, input);
      for (let k = matrix.pointers[i]; k < matrix.pointers[i + 1]; k++) {
        matrix.values[k] = input[matrix.indices[k]];
      }
    }
    return yield* agrees(map, matrix, this.random);
  }
}
