import { suggestion } from '../../support/hints.js';
import {
  CLOSERS,
  constantNamed,
  functionNamed,
  hasLibrary,
  HOLE,
  raisedNumber,
  remedyAt,
  startsValue,
  tokenAt,
  type Token,
} from './spelling.js';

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
  /** Hears of each constant that could have been meant as a name, and whether it is raised to a power. */
  onConstant?(name: string, isBase: boolean): void;
}

const MAX_DEPTH = 200;

/** A chain repeats its middle, so that chains within chains would double the code at each level. */
const MAX_REPEATED = 1000;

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
]);
const POWER = 4;

const isInequality = ({ plain }: Token): boolean => /^[<>]/.test(plain);

/** A precedence-climbing parser for formulas. */
class Parser {
  readonly code: Instruction[] = [];
  readonly #source: string;
  #token: Token;
  #holes = 0;

  constructor(
    strings: readonly string[],
    private readonly dialect: Dialect,
    from: number,
  ) {
    this.#source = strings.join(HOLE);
    this.#token = tokenAt(this.#source, from, dialect.names);
    this.#expression(0, 0);
    this.#accept(';');
    if (this.#token.text !== '') this.#expected('an operator');
  }

  #advance(): void {
    const { start, text } = this.#token;
    this.#token = tokenAt(this.#source, start + text.length, this.dialect.names);
  }

  #fail(problem: string, position: number = this.#token.start, remedy: string = ''): never {
    throw faultAt(this.#source, position, `${this.dialect.title}: ${problem}`, remedy);
  }

  #expected(wanted: string): never {
    const { text, start } = this.#token;
    const found = text ? `"${text}"` : 'the end';
    this.#fail(`expected ${wanted} but found ${found}`, start, remedyAt(this.#source, start));
  }

  #accept(token: string): boolean {
    if (this.#token.plain !== token) return false;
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
    if (raisedNumber(this.#token.text) < Infinity) {
      this.code.push({ kind: 'number', value: raisedNumber(this.#token.text) });
      this.#emit('pow', 2);
      this.#advance();
    }
    // As in mathematics, a < b < c says that a < b and that b < c.
    let middle: Instruction[] = [];
    for (let infix; (infix = INFIX.get(this.#token.plain)) && infix[1] >= least;) {
      const [[name, precedence], isLink] = [infix, isInequality(this.#token)];
      const isChained = isLink && middle.length > 0;
      if (isChained) for (const instruction of middle) this.code.push(instruction);
      const right = this.code.length;
      this.#advance();
      // Powers group from the right, and all else from the left.
      this.#expression(precedence === POWER ? POWER : precedence + 1, depth + 1);
      middle = isLink ? this.code.slice(right) : [];
      if (middle.length > MAX_REPEATED && isInequality(this.#token)) {
        this.#fail('this chain of comparisons is too long; write it as a product');
      }
      this.#emit(name, 2);
      if (isChained) this.#emit('mul', 2);
    }
  }

  #operand(depth: number): void {
    const { plain: token, start } = this.#token;
    const isHole = token === HOLE && !this.dialect.names;
    const isSign = token === '-' || token === '+';
    if (!isHole && !isSign && !startsValue(token)) this.#expected('a value');
    this.#advance();
    if (isSign || token === '√') {
      this.#expression(POWER, depth + 1);
      if (token !== '+') this.#emit(isSign ? 'neg' : 'sqrt', 1);
    } else if (CLOSERS.has(token)) {
      this.#expression(0, depth + 1);
      if (!this.#accept(CLOSERS.get(token)!)) this.#expected(`"${CLOSERS.get(token)}"`);
    } else if (isHole) {
      const index = this.#holes++;
      this.code.push(
        this.#token.plain === '('
          ? { kind: 'callHole', index, count: this.#operands(depth) }
          : { kind: 'hole', index },
      );
    } else if (/^[\d.]/.test(token)) this.code.push({ kind: 'number', value: Number(token) });
    else {
      const { functions } = this.dialect;
      const name = functionNamed(token, functions);
      const { plain: next } = this.#token;
      const isCall = next === '(' || (CLOSERS.has(next) && functions.has(name));
      if (isCall) this.#call(name, start, depth);
      else this.#value(token, start);
    }
  }

  #value(name: string, position: number): void {
    const { names, onConstant } = this.dialect;
    const value = names?.has(name) ? undefined : constantNamed(name);
    if (value !== undefined) {
      if (!hasLibrary(name)) onConstant?.(name, this.#token.plain === '^');
      this.code.push({ kind: 'number', value });
    } else if (hasLibrary(name)) this.#fail(`unknown constant "${name}"`, position);
    else if (!names) {
      this.#fail(`unknown name "${name}" (write \${${name}} for a variable)`, position);
    } else {
      if (!names.has(name)) names.set(name, names.size);
      this.code.push({ kind: 'hole', index: names.get(name)! });
    }
  }

  #call(name: string, position: number, depth: number): void {
    const { functions } = this.dialect;
    const signature = functions.get(name);
    if (!signature) {
      const guess = suggestion(name, [...functions.keys()], (near) => ` (did you mean "${near}"?)`);
      const remedy =
        name === 'LOG' ? ' Write ln or log10.' : ` For a product, write "${name} * (".`;
      this.#fail(`unknown function "${name}"${guess}`, position, remedy);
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

  /** Reads a list in brackets. */
  #operands(depth: number): number {
    const closer = CLOSERS.get(this.#token.plain)!;
    let count = 0;
    this.#advance();
    do {
      this.#expression(0, depth + 1);
      count++;
    } while (this.#accept(','));
    if (!this.#accept(closer)) this.#expected(`"," or "${closer}"`);
    return count;
  }
}

/** An error that gives the column of a fault, and points at it. */
export function faultAt(
  source: string,
  position: number,
  problem: string,
  remedy: string,
): SyntaxError {
  const lines = source.slice(0, position).split('\n');
  const before = lines[lines.length - 1];
  const shown = before.slice(-60);
  const line = shown + source.slice(position, position + 40).split('\n')[0];
  const place = `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${before.length + 1}`;
  return new SyntaxError(`${problem} at ${place}.${remedy}\n${line}\n${' '.repeat(shown.length)}^`);
}

/** @param from Where in the text the expression begins. */
export function parse(
  strings: readonly string[],
  dialect: Dialect,
  from: number = 0,
): Instruction[] {
  return new Parser(strings, dialect, from).code;
}
