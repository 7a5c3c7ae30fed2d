import { checkFits } from '../../support/limits.js';
import { BINARY, chain, UNARY, type Rule } from '../rules.js';
import type { PairVisitor, Visitor } from './block.js';
import type { Heap } from './heap.js';

/** The numbers kept per operation: its operands and its result. */
const [A, B, Y] = [0, 1, 2];
/** Its partials, which are kept apart since many tapes never need them. */
const [DA, DB, DAA, DAB, DBB, WIDTH] = [0, 1, 2, 3, 4, 5];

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
  /** Makes a zero factor win over NaN and Infinity from now on. False if it did so already. */
  becomeCareful(): boolean;
}

/** Operations on scalars, in flat arrays that sweeps walk by loops, however long the tape is. */
export class ScalarTape implements ScalarSweeps {
  length = 0;
  /** Where each stretch starts. */
  starts = [0];
  /** Per operation: the variables of its operands and of its result. */
  variables = new Int32Array(3 * 16);
  readonly rules: Rule[] = [];
  #numbers = new Float64Array(3 * 16);
  #partials = new Float64Array(0);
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
    return this.#numbers[3 * k + side];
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
      // Each operation has a rule, three variables, three numbers and its partials.
      checkFits(2 * k * (6 + WIDTH), 'A trace of so many scalar operations');
      const [variables, numbers] = [this.variables, this.#numbers];
      (this.variables = new Int32Array(2 * variables.length)).set(variables);
      (this.#numbers = new Float64Array(2 * numbers.length)).set(numbers);
    }
    this.rules[k] = rule;
    this.variables[3 * k] = left;
    this.variables[3 * k + 1] = right;
    this.variables[3 * k + 2] = result;
    this.#numbers[3 * k + A] = a;
    this.#numbers[3 * k + B] = b;
    this.#numbers[3 * k + Y] = y;
  }

  #roomForPartials(): Float64Array {
    const before = this.#partials;
    if (before.length >= WIDTH * this.length) return before;
    (this.#partials = new Float64Array((WIDTH * this.variables.length) / 3)).set(before);
    return this.#partials;
  }

  /** Takes the partials of the last operation now, since its rule may read data that changes. */
  differentiateLast(): void {
    const k = this.length - 1;
    this.#roomForPartials();
    for (let order = 1; order <= this.rules[k].eagerOrder; order++) this.#differentiate(k, order);
  }

  evaluate(stretch: number, values: number): void {
    const { variables, rules } = this;
    const [numbers, { data }] = [this.#numbers, this.heap];
    this.#isReplayed = true;
    for (let k = this.starts[stretch], end = this.endOf(stretch); k < end; k++) {
      const left = variables[3 * k];
      const right = variables[3 * k + 1];
      const a = left === CONSTANT ? numbers[3 * k + A] : (numbers[3 * k + A] = data[values + left]);
      const b =
        right === CONSTANT ? numbers[3 * k + B] : (numbers[3 * k + B] = data[values + right]);
      data[values + variables[3 * k + 2]] = numbers[3 * k + Y] = ruleValue(rules[k], a, b);
    }
  }

  linearize(order: 1 | 2): void {
    const [numbers, partials] = [this.#numbers, this.#roomForPartials()];
    for (let k = 0, at = 0; k < this.length; k++, at += WIDTH) {
      const rule = this.rules[k];
      // The commonest rules are spelt out, which saves calls that the engine cannot inline.
      if (rule !== MUL && rule !== ADD && rule !== SUB && rule !== COPY) {
        if (this.#isReplayed || order > rule.eagerOrder) this.#differentiate(k, order);
      } else if (order === 1) {
        partials[at + DA] = rule === MUL ? numbers[3 * k + B] : 1;
        partials[at + DB] = rule === MUL ? numbers[3 * k + A] : rule === SUB ? -1 : 1;
      } else {
        partials[at + DAA] = partials[at + DBB] = 0;
        partials[at + DAB] = rule === MUL ? 1 : 0;
      }
    }
  }

  /** Evaluates one operation's partials of one order, by the operands that are not constants. */
  #differentiate(k: number, order: number): void {
    const { variables } = this;
    const numbers = this.#numbers;
    const partials = this.#partials;
    const at = WIDTH * k;
    const formulas = order === 1 ? this.rules[k].first : this.rules[k].second;
    for (let j = 0; j <= order; j++) {
      const traced =
        (j === order || variables[3 * k] !== CONSTANT) &&
        (j === 0 || variables[3 * k + 1] !== CONSTANT);
      const partial = traced && j < formulas.length ? formulas[j] : undefined;
      partials[at + (order === 1 ? DA : DAA) + j] = partial
        ? partial(numbers[3 * k + A], numbers[3 * k + B], numbers[3 * k + Y])
        : 0;
    }
  }

  forward(stretch: number, plane: number): void {
    const { variables } = this;
    const partials = this.#partials;
    const { data } = this.heap;
    for (let k = this.starts[stretch], end = this.endOf(stretch); k < end; k++) {
      const byLeft = chain(partials[WIDTH * k + DA], data[plane + variables[3 * k]]);
      const byRight = chain(partials[WIDTH * k + DB], data[plane + variables[3 * k + 1]]);
      data[plane + variables[3 * k + 2]] = byLeft + byRight;
    }
  }

  backward(stretch: number, plane: number, adjoints: number, tangents: number): void {
    const { variables } = this;
    const partials = this.#partials;
    const { data } = this.heap;
    for (let k = this.endOf(stretch) - 1, start = this.starts[stretch]; k >= start; k--) {
      const left = variables[3 * k];
      const right = variables[3 * k + 1];
      const result = variables[3 * k + 2];
      const at = WIDTH * k;
      let toLeft = chain(partials[at + DA], data[plane + result]);
      let toRight = chain(partials[at + DB], data[plane + result]);
      if (adjoints >= 0) {
        const weight = data[adjoints + result];
        const u = data[tangents + left];
        const v = data[tangents + right];
        toLeft += chain(weight, chain(partials[at + DAA], u) + chain(partials[at + DAB], v));
        toRight += chain(weight, chain(partials[at + DAB], u) + chain(partials[at + DBB], v));
      }
      data[plane + left] += toLeft;
      data[plane + right] += toRight;
    }
  }

  becomeCareful(): boolean {
    return false;
  }

  forEachOperand(k: number, visit: Visitor): void {
    const [left, right] = [this.variables[3 * k], this.variables[3 * k + 1]];
    const constantSide = left === CONSTANT ? A : right === CONSTANT ? B : -1;
    if (this.rules[k] === MUL && constantSide >= 0 && this.operandOf(k, constantSide) === 0) return;
    visit(left);
    visit(right);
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
