import { BINARY, chain, UNARY, type Rule } from '../rules.js';
import type { PairVisitor, Visitor } from './block.js';
import type { Heap } from './heap.js';

/** The numbers kept per operation: its operands and result, then its five partials. */
const [A, B, Y, DA, DB, DAA, DAB, DBB, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

const { add: ADD, sub: SUB, mul: MUL } = BINARY;
const { copy: COPY, square: SQUARE } = UNARY;

/** Variable 0 stands for every constant. Its tangent is zero, and its adjoint is never read. */
export const CONSTANT = 0;

/** Sweeps through a tape's scalar operations. Stretch k is those between blocks k − 1 and k. */
export interface ScalarSweeps {
  evaluate(stretch: number, values: number): void;
  /** Gets ready for derivatives of an order, after those of the order before. */
  linearize(order: 1 | 2): void;
  forward(stretch: number, plane: number): void;
  /** With `adjoints` and `tangents` (offsets, or −1), the sweep adds the second derivatives too. */
  backward(stretch: number, plane: number, adjoints: number, tangents: number): void;
}

/** Operations on scalars, in flat arrays that sweeps walk by loops, however long the tape is. */
export class ScalarTape implements ScalarSweeps {
  length = 0;
  /** Where each stretch starts. */
  starts = [0];
  /** Per operation: the variables of its operands and of its result. */
  variables = new Int32Array(3 * 16);
  readonly rules: Rule[] = [];
  #numbers = new Float64Array(WIDTH * 16);
  #isReplayed = false;

  constructor(private readonly heap: Heap) {}

  reset(): void {
    this.length = 0;
    this.starts = [0];
  }

  endOf(stretch: number): number {
    return stretch + 1 < this.starts.length ? this.starts[stretch + 1] : this.length;
  }

  /** The number that operand 0 or 1 of operation k had. */
  operandOf(k: number, side: number): number {
    return this.#numbers[WIDTH * k + side];
  }

  record(
    rule: Rule,
    left: number,
    right: number,
    result: number,
    a: number,
    b: number,
    y: number,
  ): void {
    const k = this.length++;
    if (3 * k === this.variables.length) {
      const [variables, numbers] = [this.variables, this.#numbers];
      (this.variables = new Int32Array(2 * variables.length)).set(variables);
      (this.#numbers = new Float64Array(2 * numbers.length)).set(numbers);
    }
    this.rules[k] = rule;
    this.variables[3 * k] = left;
    this.variables[3 * k + 1] = right;
    this.variables[3 * k + 2] = result;
    this.#numbers[WIDTH * k + A] = a;
    this.#numbers[WIDTH * k + B] = b;
    this.#numbers[WIDTH * k + Y] = y;
  }

  /** Takes the partials of the last operation now, since its rule may read data that changes. */
  differentiateLast(): void {
    const k = this.length - 1;
    for (let order = 1; order <= this.rules[k].eagerOrder; order++) this.#differentiate(k, order);
  }

  evaluate(stretch: number, values: number): void {
    const { variables, rules } = this;
    const [numbers, { data }] = [this.#numbers, this.heap];
    this.#isReplayed = true;
    for (let k = this.starts[stretch], end = this.endOf(stretch); k < end; k++) {
      const left = variables[3 * k];
      const right = variables[3 * k + 1];
      const at = WIDTH * k;
      const a = left === CONSTANT ? numbers[at + A] : (numbers[at + A] = data[values + left]);
      const b = right === CONSTANT ? numbers[at + B] : (numbers[at + B] = data[values + right]);
      data[values + variables[3 * k + 2]] = numbers[at + Y] = ruleValue(rules[k], a, b);
    }
  }

  linearize(order: 1 | 2): void {
    const numbers = this.#numbers;
    for (let k = 0, at = 0; k < this.length; k++, at += WIDTH) {
      const rule = this.rules[k];
      // The commonest rules are spelt out, which saves calls that the engine cannot inline.
      if (rule !== MUL && rule !== ADD && rule !== SUB && rule !== COPY) {
        if (this.#isReplayed || order > rule.eagerOrder) this.#differentiate(k, order);
      } else if (order === 1) {
        numbers[at + DA] = rule === MUL ? numbers[at + B] : 1;
        numbers[at + DB] = rule === MUL ? numbers[at + A] : rule === SUB ? -1 : 1;
      } else {
        numbers[at + DAA] = numbers[at + DBB] = 0;
        numbers[at + DAB] = rule === MUL ? 1 : 0;
      }
    }
  }

  /** Evaluates one operation's partials of one order, by the operands that are not constants. */
  #differentiate(k: number, order: number): void {
    const [variables, numbers, at] = [this.variables, this.#numbers, WIDTH * k];
    const partials = order === 1 ? this.rules[k].first : this.rules[k].second;
    for (let j = 0; j <= order; j++) {
      const traced =
        (j === order || variables[3 * k] !== CONSTANT) &&
        (j === 0 || variables[3 * k + 1] !== CONSTANT);
      const partial = traced && j < partials.length ? partials[j] : undefined;
      numbers[at + (order === 1 ? DA : DAA) + j] = partial
        ? partial(numbers[at + A], numbers[at + B], numbers[at + Y])
        : 0;
    }
  }

  forward(stretch: number, plane: number): void {
    const { variables } = this;
    const numbers = this.#numbers;
    const { data } = this.heap;
    for (let k = this.starts[stretch], end = this.endOf(stretch); k < end; k++) {
      const byLeft = chain(numbers[WIDTH * k + DA], data[plane + variables[3 * k]]);
      const byRight = chain(numbers[WIDTH * k + DB], data[plane + variables[3 * k + 1]]);
      data[plane + variables[3 * k + 2]] = byLeft + byRight;
    }
  }

  backward(stretch: number, plane: number, adjoints: number, tangents: number): void {
    const { variables } = this;
    const numbers = this.#numbers;
    const { data } = this.heap;
    for (let k = this.endOf(stretch) - 1, start = this.starts[stretch]; k >= start; k--) {
      const left = variables[3 * k];
      const right = variables[3 * k + 1];
      const result = variables[3 * k + 2];
      const at = WIDTH * k;
      let toLeft = chain(numbers[at + DA], data[plane + result]);
      let toRight = chain(numbers[at + DB], data[plane + result]);
      if (adjoints >= 0) {
        const weight = data[adjoints + result];
        const u = data[tangents + left];
        const v = data[tangents + right];
        toLeft += chain(weight, chain(numbers[at + DAA], u) + chain(numbers[at + DAB], v));
        toRight += chain(weight, chain(numbers[at + DAB], u) + chain(numbers[at + DBB], v));
      }
      data[plane + left] += toLeft;
      data[plane + right] += toRight;
    }
  }

  forEachOperand(k: number, visit: Visitor): void {
    visit(this.variables[3 * k]);
    visit(this.variables[3 * k + 1]);
  }

  forEachCurvedPair(visit: PairVisitor): void {
    for (let k = 0; k < this.length; k++) {
      const [left, right] = [this.variables[3 * k], this.variables[3 * k + 1]];
      this.rules[k].second.forEach((partial, j) => {
        const [a, b] = [j < 2 ? left : right, j < 1 ? left : right];
        if (partial && a !== CONSTANT && b !== CONSTANT) visit(a, b);
      });
    }
  }

  /** Marks operands whose tangents matter: those of curved operations and of marked results. */
  markTangents(stretch: number, needed: Uint8Array): void {
    const { variables, rules } = this;
    for (let k = this.endOf(stretch) - 1; k >= this.starts[stretch]; k--) {
      const [left, right] = [variables[3 * k], variables[3 * k + 1]];
      const isScaling = rules[k] === MUL && (left === CONSTANT || right === CONSTANT);
      if ((rules[k].second.length > 0 && !isScaling) || needed[variables[3 * k + 2]]) {
        needed[left] = needed[right] = 1;
      }
    }
  }
}

/** A rule's value, without a call for the commonest. */
export function ruleValue(rule: Rule, a: number, b: number): number {
  if (rule === MUL) return a * b;
  if (rule === ADD) return a + b;
  if (rule === SUB) return a - b;
  return rule === SQUARE ? a * a : rule.value(a, b);
}
