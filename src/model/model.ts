import type { Differentiable, ResidualFunction } from '../derivatives/callbacks.js';
import {
  WHOLE_HESSIAN,
  type FunctionConstraint,
  type WholeHessian,
} from '../minimize/constraint-options.js';
import { Analyses } from './analyses.js';
import { Blocks } from './blocks.js';
import { asInput, Callbacks } from './callbacks.js';
import { asCost } from './losses.js';
import type { Part } from './parts.js';
import { COMPILE_FROM } from './sweep.js';
import { Unknowns } from './unknowns.js';

/** Parts as a problem that the solvers take, with all that a later solve can use again. */
export class Model {
  readonly unknowns: Unknowns;
  readonly analyses = new Analyses();
  /** The objective as residuals, unless it has costs or is empty. */
  readonly residuals: ResidualFunction | undefined;
  readonly objective: Differentiable | undefined;
  readonly constraints: FunctionConstraint[];
  readonly #callbacks: Callbacks;
  readonly #blocks: Blocks[];

  constructor(readonly parts: readonly Part[]) {
    const unknowns = (this.unknowns = new Unknowns(parts));
    const callbacks = (this.#callbacks = new Callbacks(unknowns));
    const { heap, point } = callbacks;
    const hasCosts = parts.some(({ kind }) => kind === 'costs');
    this.#blocks = heap.during(() => {
      if (parts.some(({ length }) => length >= COMPILE_FROM)) heap.useSimd();
      return parts.map((part) => {
        const isSquared = hasCosts && part.kind === 'residuals' && part.length > 0;
        const trace = isSquared ? asCost(part.trace, part.loss) : part.trace;
        return new Blocks(heap, point, unknowns, part, trace);
      });
    });
    const terms = this.#blocks.filter(
      ({ part, count }) => part.kind !== 'constraints' && count > 0,
    );
    if (hasCosts || terms.length === 0) this.objective = this.#objectiveOf(terms);
    else {
      this.residuals = Object.assign(callbacks.values(terms), {
        linearize: callbacks.jacobian(terms),
      });
    }
    this.constraints = this.#constraintsOf(
      this.#blocks.filter(({ part }) => part.kind === 'constraints'),
    );
  }

  /** Takes the present starts and data, and returns the whole vector. */
  load(): Float64Array {
    const { heap, point } = this.#callbacks;
    const start = this.unknowns.start();
    heap.during(() => {
      heap.data.set(start, point);
      for (const blocks of this.#blocks) blocks.loadData();
    });
    return start;
  }

  #objectiveOf(parts: readonly Blocks[]): Differentiable {
    const callbacks = this.#callbacks;
    const [f, grad] = [callbacks.sum(parts), callbacks.gradient(parts)];
    if (parts.some((blocks) => blocks.isWide())) return { f, grad, hvp: callbacks.product(parts) };
    const hessian = callbacks.hessian(parts, false);
    return { f, grad, hessian: (x) => asInput(hessian(x)) };
  }

  #constraintsOf(parts: readonly Blocks[]): FunctionConstraint[] {
    const callbacks = this.#callbacks;
    const hessian = callbacks.hessian(parts, true);
    const whole: WholeHessian | undefined = parts.some((blocks) => blocks.isWide())
      ? undefined
      : (x, weights) => hessian(x, weights).sparse;
    return parts.map((blocks) => {
      const product = callbacks.product([blocks]);
      const hvp: FunctionConstraint['hvp'] = (x, weights, v, out) => product(x, v, out, weights);
      return {
        ...(blocks.count > 0 ? blocks.part.limits : { equals: 0 }),
        fn: callbacks.values([blocks]),
        jacobian: callbacks.jacobian([blocks]),
        hvp: Object.assign(hvp, { [WHOLE_HESSIAN]: whole }),
      };
    });
  }

  /** A sentence on the first block whose value is not finite at x, if there is one. */
  blame(x: Float64Array): string {
    for (const [p, blocks] of this.#blocks.entries()) {
      const values = this.#callbacks.values([blocks])(x);
      const k = values.findIndex((value) => !Number.isFinite(value));
      if (k >= 0) {
        return ` Block ${Math.floor(k / blocks.width)} of part ${p}, ${blocks.part.kind}, gives ${values[k]}.`;
      }
    }
    return '';
  }
}
