import type { PairVisitor, Visitor } from './block.js';
import { chain, type Rule } from '../rules.js';

/** The numbers kept per operation: its operands and result, then its five partials. */
const [A, B, Y, DA, DB, DAA, DAB, DBB, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

/** Variable 0 stands for every constant. Its tangent is zero, and its adjoint is never read. */
export const CONSTANT = 0;

/** Operations on scalars, in flat arrays that sweeps walk by loops, however long the tape is. */
export class ScalarTape {
  length = 0;
  /** Per operation: the variables of its operands and of its result. */
  #variables = new Int32Array(3 * 16);
  #numbers = new Float64Array(WIDTH * 16);
  readonly #rules: Rule[] = [];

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
    if (3 * k === this.#variables.length) {
      const [variables, numbers] = [this.#variables, this.#numbers];
      (this.#variables = new Int32Array(2 * variables.length)).set(variables);
      (this.#numbers = new Float64Array(2 * numbers.length)).set(numbers);
    }
    this.#rules[k] = rule;
    this.#variables[3 * k] = left;
    this.#variables[3 * k + 1] = right;
    this.#variables[3 * k + 2] = result;
    this.#numbers[WIDTH * k + A] = a;
    this.#numbers[WIDTH * k + B] = b;
    this.#numbers[WIDTH * k + Y] = y;
  }

  /** Evaluates the partials of one order, by the operands that are not constants. */
  linearize(order: 1 | 2): void {
    const [variables, numbers] = [this.#variables, this.#numbers];
    for (let k = 0, at = 0; k < this.length; k++, at += WIDTH) {
      const partials = order === 1 ? this.#rules[k].first : this.#rules[k].second;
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
  }

  forward(start: number, end: number, data: Float64Array, plane: number): void {
    const variables = this.#variables;
    const numbers = this.#numbers;
    for (let k = start; k < end; k++) {
      const byLeft = chain(numbers[WIDTH * k + DA], data[plane + variables[3 * k]]);
      const byRight = chain(numbers[WIDTH * k + DB], data[plane + variables[3 * k + 1]]);
      data[plane + variables[3 * k + 2]] = byLeft + byRight;
    }
  }

  /** With `adjoints` and `tangents` (offsets, or −1), the sweep adds the second derivatives too. */
  backward(
    start: number,
    end: number,
    data: Float64Array,
    plane: number,
    adjoints: number,
    tangents: number,
  ): void {
    const variables = this.#variables;
    const numbers = this.#numbers;
    for (let k = end - 1; k >= start; k--) {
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

  resultOf(k: number): number {
    return this.#variables[3 * k + 2];
  }

  forEachOperand(k: number, visit: Visitor): void {
    visit(this.#variables[3 * k]);
    visit(this.#variables[3 * k + 1]);
  }

  forEachCurvedPair(visit: PairVisitor): void {
    for (let k = 0; k < this.length; k++) {
      const [left, right] = [this.#variables[3 * k], this.#variables[3 * k + 1]];
      this.#rules[k].second.forEach((partial, j) => {
        const [a, b] = [j < 2 ? left : right, j < 1 ? left : right];
        if (partial && a !== CONSTANT && b !== CONSTANT) visit(a, b);
      });
    }
  }

  /** Marks operands whose tangents matter: those of curved operations and of marked results. */
  markTangents(start: number, end: number, needed: Uint8Array): void {
    const [variables, numbers] = [this.#variables, this.#numbers];
    for (let k = end - 1; k >= start; k--) {
      const at = WIDTH * k;
      const curved = numbers[at + DAA] !== 0 || numbers[at + DAB] !== 0 || numbers[at + DBB] !== 0;
      if (curved || needed[variables[3 * k + 2]]) {
        needed[variables[3 * k]] = needed[variables[3 * k + 1]] = 1;
      }
    }
  }
}
