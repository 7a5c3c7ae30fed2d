import { EXACT } from '../curvature.js';
import type { OperatorJacobian } from '../jacobian.js';
import { PROBE_ABOVE, Recovery } from './recovery.js';
import type { Pattern, Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';

/** An operator is written out at every point if that takes no more products than this. */
const MOST_COLOURS = 100;

/** The entries of a Jacobian that is given by its products. */
export class OperatorEntries {
  #recovery: Recovery | undefined;
  /** Whether its pattern is known, and has so far been worth using. */
  #isKnown: boolean | undefined;

  constructor(
    private readonly random: Random,
    private readonly m: number,
    private readonly hint: Pattern | undefined,
  ) {}

  /** The products that the next entries should take. */
  get price(): number {
    return this.#recovery?.price ?? 0;
  }

  /** The entries, if a hint or a trace tells where they are, and they are few. */
  *ifPatternIsKnown(jacobian: OperatorJacobian, x: Float64Array): Task<Sparse | undefined> {
    if (!(this.#isKnown ??= !!(this.hint ?? jacobian.traced))) return undefined;
    const matrix = yield* this.within(MOST_COLOURS, jacobian, x);
    this.#isKnown = matrix !== undefined;
    return matrix;
  }

  /** The entries, if they can be had for this many products. */
  within(allowance: number, jacobian: OperatorJacobian, x: Float64Array): Task<Sparse | undefined> {
    this.#recovery ??= new Recovery(
      this.random,
      { input: new Float64Array(x.length), output: new Float64Array(this.m) },
      this.hint,
    );
    const map = {
      accuracy: EXACT,
      apply: jacobian.apply.bind(jacobian),
      applyTranspose: jacobian.applyTranspose.bind(jacobian),
      pattern: () => jacobian.traced?.(x),
    };
    return this.#recovery.matrixOf(map, allowance, x.length > PROBE_ABOVE);
  }
}
