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

  /** Carries the inputs' tangents to every node, in place. */
  #forward(tangents: Plane): Plane {
    for (const { node, operands, first } of this.#steps) {
      for (const side of [0, 1]) this.#add(tangents, node, tangents[operands[side]], first![side]);
    }
    return tangents;
  }

  #axis(index: number): Plane {
    const plane: Plane = [];
    plane[index] = this.builder.constant(1);
    return plane;
  }

  /** Each output's derivatives by the inputs, in whichever mode takes fewer sweeps. */
  jacobian(): Plane[] {
    const { inputs, outputs } = this.trace;
    if (outputs.length <= this.variables.length) {
      return outputs.map((_, i) => this.adjoints(this.#axis(i)).slice(0, inputs));
    }
    const rows = outputs.map((): Plane => []);
    for (const input of this.variables) {
      const tangents = this.#forward(this.#axis(input));
      outputs.forEach((node, i) => (rows[i][input] = tangents[node]));
    }
    return rows;
  }

  /** The change in some adjoints along the inputs' tangents, by forward mode over reverse. */
  curve(adjoints: Plane, tangents: Plane): Plane {
    const { builder } = this;
    this.#forward(tangents);
    const plane: Plane = [];
    for (let k = this.#steps.length - 1; k >= 0; k--) {
      const step = this.#steps[k];
      const { node, operands, second = [] } = step;
      this.#handDown(step, plane);
      for (const side of [0, 1]) {
        const ofA = builder.times(second[side], tangents[operands[0]]);
        const ofB = builder.times(second[side + 1], tangents[operands[1]]);
        this.#add(plane, operands[side], adjoints[node], builder.plus(ofA, ofB));
      }
    }
    return plane;
  }

  /** The entries of the Hessian of Σ weightsᵢ·outputᵢ, a row at a time. */
  *hessian(weights: Plane): Generator<SecondDerivative> {
    const adjoints = this.adjoints(weights);
    for (const row of this.variables) {
      const plane = this.curve(adjoints, this.#axis(row));
      for (const column of this.variables) {
        const term = plane[column];
        if (term && column <= row) yield { row, column, term };
      }
    }
  }
}
