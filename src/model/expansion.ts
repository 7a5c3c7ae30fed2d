import { lower, type Lowered } from '../autodiff/code/lowering.js';
import type { Builder, Term } from '../autodiff/code/program.js';
import type { Trace } from './trace.js';

/** A term for each node. `undefined` stands for zero. */
export type Plane = (Term | undefined)[];

/** An entry of a symmetric matrix over a block's inputs, with `row` at least `column`. */
export interface SecondDerivative {
  readonly row: number;
  readonly column: number;
  readonly term: Term;
}

interface Step extends Lowered {
  readonly node: number;
  /** Those that depend on a variable, and −1 for any other. */
  readonly operands: readonly number[];
}

/** Writes a trace and its derivatives as terms. What is zero for all values never appears. */
export class Expansion {
  readonly values: Term[];
  readonly #steps: Step[] = [];

  /** @param variables The inputs that derivatives are taken by. */
  constructor(
    private readonly builder: Builder,
    private readonly trace: Trace,
    inputs: readonly Term[],
    private readonly variables: readonly number[],
  ) {
    const terms = [...inputs];
    const isActive = new Set(variables);
    for (const operation of trace.operations) {
      const node = terms.length;
      if (typeof operation === 'number') {
        terms.push(builder.constant(operation));
        continue;
      }
      const { rule, a, b } = operation;
      const lowered = lower(builder, rule, terms[a], b < 0 ? undefined : terms[b]);
      terms.push(lowered.value);
      const operands = [a, b].map((operand) => (isActive.has(operand) ? operand : -1));
      if (!operands.some((operand, side) => operand >= 0 && lowered.first?.[side])) continue;
      isActive.add(node);
      this.#steps.push({ ...lowered, node, operands });
    }
    this.values = trace.outputs.map((node) => terms[node]);
  }

  /** The derivatives of Σ weightsᵢ·outputᵢ by every node, in reverse mode. The inputs come first. */
  adjoints(weights: Plane): Plane {
    const plane: Plane = [];
    this.trace.outputs.forEach(
      (node, i) => (plane[node] = this.builder.plus(plane[node], weights[i])),
    );
    for (let k = this.#steps.length - 1; k >= 0; k--) this.#handDown(this.#steps[k], plane);
    return plane;
  }

  #add(plane: Plane, node: number, a: Term | undefined, b: Term | undefined): void {
    if (node >= 0) plane[node] = this.builder.plus(plane[node], this.builder.times(a, b));
  }

  #handDown({ node, operands, first }: Step, plane: Plane): void {
    if (!plane[node]) return;
    for (const side of [0, 1]) this.#add(plane, operands[side], plane[node], first![side]);
  }

  /** The Hessian of the same sum, a row at a time, by forward mode over reverse. */
  hessian(weights: Plane): SecondDerivative[] {
    const { builder, variables } = this;
    const adjoints = this.adjoints(weights);
    return variables.flatMap((row) => {
      const tangents: Plane = [];
      tangents[row] = builder.constant(1);
      for (const { node, operands, first } of this.#steps) {
        for (const side of [0, 1]) {
          this.#add(tangents, node, tangents[operands[side]], first![side]);
        }
      }
      const plane: Plane = [];
      for (let k = this.#steps.length - 1; k >= 0; k--) {
        const step = this.#steps[k];
        const { node, operands, second = [] } = step;
        this.#handDown(step, plane);
        for (const side of [0, 1]) {
          const [ofA, ofB] = [0, 1].map((other) =>
            builder.times(second[side + other], tangents[operands[other]]),
          );
          this.#add(plane, operands[side], adjoints[node], builder.plus(ofA, ofB));
        }
      }
      return variables.flatMap((column) =>
        column <= row && plane[column] ? { row, column, term: plane[column] } : [],
      );
    });
  }
}
