/** Operations that have a SIMD instruction. `chain` is the product in which zero wins. */
export type Arithmetic =
  | 'add'
  | 'sub'
  | 'mul'
  | 'chain'
  | 'div'
  | 'neg'
  | 'sqrt'
  | 'abs'
  | 'min'
  | 'max'
  | 'lt'
  | 'le'
  | 'eq'
  | 'keep'
  | 'binade';

export type Callee = (a: number, b: number, c: number) => number;

/** One value of a program, computed for every element. */
export interface Term {
  readonly op: Arithmetic | 'input' | 'constant' | 'call';
  readonly operands: readonly Term[];
  /** The same for all elements. */
  readonly uniform: boolean;
  /** The constant's value, or the input's place among the addresses. */
  readonly number: number;
  readonly callee: Callee | undefined;
  /** Its place in the builder, and later in the program. */
  register: number;
}

/** `store` writes every element, or one cell for a uniform term. `sum` adds them all to a cell. */
export interface Output {
  readonly term: Term;
  readonly mode: 'store' | 'sum';
  /** Its place among the addresses. */
  readonly address: number;
}

/** A fused elementwise computation: straight-line code over vectors and cells of a heap. */
export interface Program {
  /** In an order in which operands come first. */
  readonly terms: readonly Term[];
  readonly outputs: readonly Output[];
  readonly addressCount: number;
}

/** Builds a program, sharing equal terms and dropping unused ones. `undefined` stands for zero. */
export class Builder {
  readonly #terms = new Map<string, Term>();
  readonly #callees: Callee[] = [];
  readonly #outputs: Output[] = [];
  #addresses = 0;

  #term(
    op: Term['op'],
    operands: Term[],
    number = 0,
    uniform = operands.every((term) => term.uniform),
    callee?: Callee,
  ): Term {
    let key = Object.is(number, -0) ? `${op} -0` : `${op} ${number}`;
    for (const operand of operands) key += ` ${operand.register}`;
    let term = this.#terms.get(key);
    if (!term) {
      this.#terms.set(
        key,
        (term = { op, operands, uniform, number, callee, register: this.#terms.size }),
      );
    }
    return term;
  }

  /** Inputs and outputs take their addresses in the order in which they are declared. */
  input(uniform: boolean): Term {
    return this.#term('input', [], this.#addresses++, uniform);
  }

  output(term: Term, mode: Output['mode'], address: number = this.#addresses++): void {
    this.#outputs.push({ term, mode, address });
  }

  constant(value: number): Term {
    return this.#term('constant', [], value);
  }

  apply(op: Arithmetic, ...operands: Term[]): Term {
    return this.#term(op, operands);
  }

  call(callee: Callee, ...operands: Term[]): Term {
    if (!this.#callees.includes(callee)) this.#callees.push(callee);
    return this.#term('call', operands, this.#callees.indexOf(callee), undefined, callee);
  }

  plus(a: Term | undefined, b: Term | undefined): Term | undefined {
    return a && b ? this.apply('add', a, b) : (a ?? b);
  }

  /** The chain rule's product. */
  times(a: Term | undefined, b: Term | undefined): Term | undefined {
    if (!a || !b) return undefined;
    const [first, second] =
      b.op === 'constant' || (a.op !== 'constant' && b.register < a.register) ? [b, a] : [a, b];
    if (first.op !== 'constant' || !Number.isFinite(first.number)) {
      return this.apply('chain', first, second);
    }
    if (first.number === 0) return undefined;
    if (second.op === 'constant') return this.constant(first.number * second.number);
    return first.number === 1 ? second : this.apply('mul', first, second);
  }

  finish(): Program {
    const all = [...this.#terms.values()];
    const used = new Set(this.#outputs.map(({ term }) => term));
    for (let i = all.length - 1; i >= 0; i--) {
      if (used.has(all[i])) for (const operand of all[i].operands) used.add(operand);
    }
    const terms = all.filter((term) => used.has(term));
    terms.forEach((term, register) => (term.register = register));
    return { terms, outputs: this.#outputs, addressCount: this.#addresses };
  }
}

/** Closures that make new shapes without end must not fill memory with their programs. */
const CACHED_PROGRAMS = 1000;

/** Looks a program up by the shape that it was built for. */
export function cached<T>(cache: Map<string, T>, key: string, build: () => T): T {
  let entry = cache.get(key);
  if (!entry) {
    if (cache.size >= CACHED_PROGRAMS) cache.clear();
    cache.set(key, (entry = build()));
  }
  return entry;
}
