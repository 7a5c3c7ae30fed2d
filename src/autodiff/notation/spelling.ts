// How people type and paste mathematics: what can be read, and the remedy for what cannot.

/** How an interpolation shows in the source, and so in messages. */
export const HOLE = '${…}';

const WORD = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const NAME = new RegExp(`^${WORD}$`, 'u');
const LIBRARY = /^(?:Math|math|np|numpy)\./;
const RAISED_NUMBER = '[⁺⁻]?[⁰¹²³⁴-⁹]+';

const TOKEN = new RegExp(
  String.raw`\s*(\$\{…\}|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?:(?:Math|math|np|numpy)\.)?${WORD}|${RAISED_NUMBER}|\*\*|\.[*/^]|[<>=]=|\S|$)`,
  'uy',
);

/** Unicode counts raised signs and fractions as letters and digits. To a reader they end a name. */
const NAME_END = /[ʰ-ʸˡ-ˣᴬ-ᵡᶛ-ᶿⁱⁿ]|(?![₀-₉])\p{No}/u;

/** Each operator with its other forms: typeset, or MATLAB's. */
const FORMS = {
  '*': '· ⋅ × ∗ ∙ • .*',
  '/': '÷ ∕ ⁄ ./',
  '-': '− – ‐ ‑',
  '^': '** .^',
  '<=': '≤ ⩽',
  '>=': '≥ ⩾',
};

const PLAIN = new Map(
  Object.entries(FORMS).flatMap(([plain, forms]) => forms.split(' ').map((form) => [form, plain])),
);

export const CLOSERS: ReadonlyMap<string, string> = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);

const CONSTANTS = new Map([
  ...['pi', 'PI', 'π'].map((name) => [name, Math.PI] as const),
  ...['e', 'E'].map((name) => [name, Math.E] as const),
]);

export interface Token {
  /** As it is written. */
  readonly text: string;
  /** The same, or an operator's plain form. */
  readonly plain: string;
  readonly start: number;
}

/** @param declared Names that are read whole, whatever they contain. */
export function tokenAt(
  source: string,
  from: number,
  declared?: ReadonlyMap<string, number>,
): Token {
  TOKEN.lastIndex = from;
  const whole = TOKEN.exec(source)![1];
  const end =
    isName(whole.replace(LIBRARY, '')) && !declared?.has(whole) ? whole.search(NAME_END) : -1;
  const text = end < 0 ? whole : whole.slice(0, end || 1);
  return { text, plain: PLAIN.get(text) ?? text, start: TOKEN.lastIndex - whole.length };
}

export function isName(text: string): boolean {
  return NAME.test(text);
}

/** All that could be names in a text. */
export function wordsOf(text: string): string[] {
  const words = text.match(new RegExp(String.raw`(?<![\p{L}\p{N}_.])${WORD}`, 'gu')) ?? [];
  return words.flatMap((word) => [word, word.split(NAME_END)[0]]);
}

export function startsValue(token: string): boolean {
  return /^([\w\p{L}√]|\.\d)/u.test(token) ? !NAME_END.test(token[0]) : CLOSERS.has(token);
}

/** The value of an exponent in raised digits, or else NaN. */
export function raisedNumber(token: string): number {
  return /^[⁺⁻]?[⁰¹²³⁴-⁹]/.test(token) ? Number(token.normalize('NFKC').replace('−', '-')) : NaN;
}

export function hasLibrary(name: string): boolean {
  return LIBRARY.test(name);
}

export function constantNamed(name: string): number | undefined {
  const bare = name.replace(LIBRARY, '');
  const member = bare !== name && (Math as unknown as Record<string, unknown>)[bare];
  return typeof member === 'number' ? member : CONSTANTS.get(bare);
}

/** Our name for a function. LOG stays unknown, since spreadsheets mean the base 10 by it. */
export function functionNamed(name: string, known: ReadonlyMap<string, unknown>): string {
  const bare = name.replace(LIBRARY, '');
  const lower = bare
    .toLowerCase()
    .replace(/^arc/, 'a')
    .replace(/^power$/, 'pow');
  return known.has(bare) || bare === 'LOG' || !known.has(lower) ? bare : lower;
}

/** What the text before a fault and the text from it on look like, and what to do then. */
const REMEDIES: readonly (readonly [before: RegExp, after: RegExp, remedy: string])[] = [
  [
    /(sin|cos|tan|log|ln|exp)h?\s*(\^\s*-?\d+|[⁻¹²³]+)\s*$/,
    /^\(/,
    'Write the power last, as in sin(x)^2.',
  ],
  [/\b(sin|cos|tan|log|ln|exp|sqrt)h?\s+$/, /^[\w\p{L}]/u, 'Put the operand in parentheses.'],
  [/[\w\p{L}]$/u, /^\[\d+\]/, 'Give each value a name of its own, such as p0.'],
  [/\d$/, /^,\d/, 'Write decimals with a point.'],
  [/$/, /^\|\|?/, 'Write abs(…) for a magnitude, and max(…) for "or".'],
  [/$/, /^&/, 'Write "*" between conditions that must both hold.'],
  [/$/, /^\?/, 'Write where(condition, a, b).'],
  [/$/, /^[\\$]/, 'Write plain text, not LaTeX.'],
  [/$/, /^[=~]/, 'Give only the right side of the equation, or write "==" for a comparison.'],
  [/$/, /^([⁺⁻]|[ʰ-ʸˡ-ˣᴬ-ᵡᶛ-ᶿⁱⁿ])/, 'Write "^" for a power, as in exp(-k * x) or x^n.'],
  [/$/, /^[¼-¾⅐-⅞]/, 'Write a fraction with "/".'],
  [/[\w\p{L}\p{N})\]}.]\s*$/u, /^([\w\p{L}([{√]|\.\d)/u, 'Write "*" for a product.'],
];

/** A sentence to end an error with, or nothing. */
export function remedyAt(source: string, position: number): string {
  const [before, after] = [
    source.slice(Math.max(0, position - 40), position),
    source.slice(position),
  ];
  const found = REMEDIES.find(([left, right]) => left.test(before) && right.test(after));
  return found ? ` ${found[2]}` : '';
}
