import { suggestion } from '../../support/hints.js';

/** A function that a formula may call, with the least and the most operands that it takes. With no most, it takes them as a list. */
export type Signature = readonly [
  call: (...operands: never[]) => unknown,
  least: number,
  most: number,
];

/** A formula in postfix order, so that running it needs no recursion. */
export type Instruction =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'hole'; readonly index: number }
  | { readonly kind: 'call'; readonly signature: Signature; readonly count: number }
  | { readonly kind: 'callHole'; readonly index: number; readonly count: number };

/** What a kind of formula may say. */
export interface Dialect {
  /** Its name in messages. */
  readonly title: string;
  readonly functions: ReadonlyMap<string, Signature>;
  /** If names may stand for values: the hole of each. Those that are not yet there are added. */
  readonly names?: Map<string, number>;
}

const MAX_DEPTH = 200;

/** How an interpolation shows in the source, and so in messages. */
const HOLE = '${…}';
const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const TOKEN =
  /\s*(\$\{…\}|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?:Math\.)?[\p{L}_][\p{L}\p{N}_]*|\*\*|[<>=]=|\S|$)/uy;

const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['PI', Math.PI],
  ['e', Math.E],
  ['E', Math.E],
]);

/** Each infix operator's function and precedence. A sign binds between products and powers. */
const INFIX = new Map<string, readonly [string, number]>([
  ['<', ['lt', 1]],
  ['<=', ['le', 1]],
  ['>', ['gt', 1]],
  ['>=', ['ge', 1]],
  ['==', ['eq', 1]],
  ['+', ['add', 2]],
  ['-', ['sub', 2]],
  ['*', ['mul', 3]],
  ['/', ['div', 3]],
  ['^', ['pow', 4]],
  ['**', ['pow', 4]],
]);
const POWER = 4;

/** A precedence-climbing parser for formulas. */
class Parser {
  readonly code: Instruction[] = [];
  readonly #source: string;
  #token = '';
  #start = 0;
  #holes = 0;

  constructor(
    strings: readonly string[],
    private readonly dialect: Dialect,
  ) {
    this.#source = strings.join(HOLE);
    this.#advance();
    this.#expression(0, 0);
    if (this.#token !== '') this.#expected('an operator');
  }

  #advance(): void {
    TOKEN.lastIndex = this.#start + this.#token.length;
    this.#token = TOKEN.exec(this.#source)![1];
    this.#start = TOKEN.lastIndex - this.#token.length;
  }

  #fail(problem: string, position: number = this.#start): never {
    const lines = this.#source.slice(0, position).split('\n');
    const before = lines[lines.length - 1];
    const shown = before.slice(-60);
    const line = shown + this.#source.slice(position, position + 40).split('\n')[0];
    const place = `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${before.length + 1}`;
    throw new SyntaxError(
      `${this.dialect.title}: ${problem} at ${place}.\n${line}\n${' '.repeat(shown.length)}^`,
    );
  }

  #expected(wanted: string): never {
    this.#fail(`expected ${wanted} but found ${this.#token ? `"${this.#token}"` : 'the end'}`);
  }

  #accept(token: string): boolean {
    if (this.#token !== token) return false;
    this.#advance();
    return true;
  }

  #emit(name: string, count: number): void {
    this.code.push({ kind: 'call', signature: this.dialect.functions.get(name)!, count });
  }

  /** Reads operands joined by operators of at least the given precedence. */
  #expression(least: number, depth: number): void {
    if (depth > MAX_DEPTH) {
      this.#fail(`the formula is nested more than ${MAX_DEPTH} deep; split it`);
    }
    this.#operand(depth);
    for (
      let infix = INFIX.get(this.#token);
      infix && infix[1] >= least;
      infix = INFIX.get(this.#token)
    ) {
      const [name, precedence] = infix;
      this.#advance();
      // Powers group from the right, and all else from the left.
      this.#expression(precedence === POWER ? POWER : precedence + 1, depth + 1);
      this.#emit(name, 2);
    }
  }

  #operand(depth: number): void {
    const [token, position] = [this.#token, this.#start];
    const isHole = token === HOLE && !this.dialect.names;
    if (!isHole && !/^([-+(\w\p{L}]|\.\d)/u.test(token)) this.#expected('a value');
    this.#advance();
    if (token === '-' || token === '+') {
      this.#expression(POWER, depth + 1);
      if (token === '-') this.#emit('neg', 1);
    } else if (token === '(') {
      this.#expression(0, depth + 1);
      if (!this.#accept(')')) this.#expected('")"');
    } else if (isHole) {
      const index = this.#holes++;
      this.code.push(
        this.#accept('(')
          ? { kind: 'callHole', index, count: this.#operands(depth) }
          : { kind: 'hole', index },
      );
    } else if (/^[\d.]/.test(token)) this.code.push({ kind: 'number', value: Number(token) });
    else this.#named(token.replace('Math.', ''), position, depth);
  }

  #named(name: string, position: number, depth: number): void {
    const { functions, names } = this.dialect;
    if (!this.#accept('(')) {
      const value = names?.has(name) ? undefined : CONSTANTS.get(name);
      if (value !== undefined) this.code.push({ kind: 'number', value });
      else if (!names) {
        this.#fail(`unknown name "${name}" (write \${${name}} for a variable)`, position);
      } else {
        if (!names.has(name)) names.set(name, names.size);
        this.code.push({ kind: 'hole', index: names.get(name)! });
      }
      return;
    }
    const signature = functions.get(name);
    if (!signature) {
      this.#fail(
        `unknown function "${name}"${suggestion(name, [...functions.keys()], (nearest) => ` (did you mean "${nearest}"?)`)}`,
        position,
      );
    }
    const [, least, most] = signature;
    const count = this.#operands(depth);
    if (count < least || count > most) {
      this.#fail(
        `${name} takes ${least === most ? least : count < least ? `at least ${least}` : `at most ${most}`} operands but has ${count}`,
        position,
      );
    }
    this.#emit(name, count);
  }

  #operands(depth: number): number {
    let count = 0;
    do {
      this.#expression(0, depth + 1);
      count++;
    } while (this.#accept(','));
    if (!this.#accept(')')) this.#expected('"," or ")"');
    return count;
  }
}

export function isName(text: string): boolean {
  return NAME.test(text);
}

export function parse(strings: readonly string[], dialect: Dialect): Instruction[] {
  return new Parser(strings, dialect).code;
}
