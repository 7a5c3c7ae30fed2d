// Sorts the names of a model's equation into variables, parameters and constants.
import { POINTWISE } from './functions.js';
import { faultAt, parse, type Instruction } from './parser.js';
import { constantNamed, functionNamed } from './spelling.js';

/** `y =`, `f(t) =`, `f(x; a, b) =`, R's `y ~`, or a spreadsheet's bare `=`. */
const LEFT_SIDE =
  /^\s*(?:([\p{L}_][\p{L}\p{N}_]*)\s*(?:[([]([\p{L}\p{N}_\s,]*)(?:[;|][\p{L}\p{N}_\s,]*)?[)\]]\s*)?)?(?::?=(?![=>])|~)/u;

export interface LeftSide {
  /** As it is written, without the sign. */
  readonly name: string | undefined;
  readonly variables: readonly string[];
  /** Where the right side begins. */
  readonly end: number;
}

export function leftSideOf(text: string): LeftSide {
  const [whole = '', name, list] = LEFT_SIDE.exec(text) ?? [];
  if (list !== undefined && POINTWISE.has(functionNamed(name, POINTWISE))) {
    const problem = `formula: the left side applies ${name}`;
    throw faultAt(text, text.indexOf(name), problem, ' Solve for y, or transform the data.');
  }
  const listed = list?.match(/[^\s,]+/g) ?? ['x'];
  return {
    name: name && whole.replace(/\s*(:?=|~)$/, '').trim(),
    // In f(x, a, b) the others are parameters.
    variables: listed.includes('x') ? ['x'] : listed,
    end: whole.length,
  };
}

/** What a parameter's name may have been meant as. */
function noteOn(name: string, text: string, variables: readonly string[]): string | undefined {
  const taken = `${name} was taken for a parameter.`;
  const variable = variables.find(
    (one) => one.toLowerCase() === name.normalize('NFKC').toLowerCase(),
  );
  const factor = variables.find((one) => name.length === one.length + 1 && name.endsWith(one));
  if (variable) return `${taken} The variable is ${variable}.`;
  if (factor) return `${taken} For a product, write ${name[0]} * ${factor}.`;
  if (/^(pi|inf|infinity|nan|ln2|ln10|sqrt2)$/i.test(name) && !constantNamed(name)) {
    return `${taken} The constants are pi, e, and those such as Math.LN2.`;
  }
  const isRaised = POINTWISE.has(name) && new RegExp(`\\b${name}\\s*(\\^|\\*\\*)`).test(text);
  return isRaised ? `${taken} The function is written ${name}(…).` : undefined;
}

export interface Equation {
  readonly code: Instruction[];
  readonly parameters: readonly string[];
  readonly isConstant: boolean;
  readonly notes: string[];
}

/** @param declared Names that the user has said are parameters. */
export function readEquation(
  text: string,
  left: LeftSide,
  variables: readonly string[],
  declared: readonly string[],
): Equation {
  const names = new Map([...variables, ...declared].map((name, k) => [name, k]));
  const notes = new Set<string>();
  function onConstant(name: string, isBase: boolean): void {
    if (constantNamed(name) !== Math.E || (isBase && name === 'e')) return;
    notes.add(
      `${name} was taken for Euler's number, 2.718. To fit it, list it among the parameters, as in { ${name}: {} }.`,
    );
  }
  const parsed = parse(
    [text],
    { title: 'formula', functions: POINTWISE, names, onConstant },
    left.end,
  );
  const all = [...names.keys()];
  const used = new Set(parsed.flatMap((one) => (one.kind === 'hole' ? all[one.index] : [])));
  const absent = declared.find((name) => !used.has(name));
  if (absent) throw new TypeError(`parameters has "${absent}", which is not in the formula.`);
  const isConstant = !variables.some((name) => used.has(name));
  if (left.name && ((isConstant && used.size !== 1) || used.has(left.name))) {
    const problem = `formula: the right side ${isConstant ? `has no ${variables.join(' or ')}` : `has ${left.name} too`}`;
    const remedy = isConstant
      ? ' Name its variable in the left side, as in "y(t) =".'
      : ` Solve for ${left.name}.`;
    throw faultAt(text, left.end, problem, remedy);
  }
  const found = [...used].filter((name) => !variables.includes(name));
  const parameters = Object.freeze(found.length === declared.length ? [...declared] : found);
  const places = new Map([...variables, ...parameters].map((name, k) => [name, k]));
  const guessed = found.filter((name) => !declared.includes(name));
  return {
    code: parsed.map((one) =>
      one.kind === 'hole' ? { kind: 'hole', index: places.get(all[one.index])! } : one,
    ),
    parameters,
    isConstant,
    notes: [...notes, ...guessed.flatMap((name) => noteOn(name, text, variables) ?? [])],
  };
}
