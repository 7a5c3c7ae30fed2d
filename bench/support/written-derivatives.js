// Writes out the first and second derivatives of a small function as straight-line code, as a person would by hand.

let lines;

const bind = (text) => `t${lines.push(`const t${lines.length} = ${text};`) - 1}`;
const product = (...factors) => factors.filter((factor) => factor !== '1').join(' * ') || '1';
const lift = (term) =>
  typeof term === 'number' ? { value: `(${term})`, first: [], second: [] } : term;

/** Adds up the parts that share a key. Keys are a variable's number, or those of two as "i,j" with i ≥ j. */
function collect(parts) {
  const sums = new Map();
  for (const [key, text] of parts) {
    sums.set(key, sums.has(key) ? `${sums.get(key)} + ${text}` : text);
  }
  return [...sums].map(([key, text]) => [key, text === '1' ? text : bind(text)]);
}

const scaled = (parts, factor) => parts.map(([key, text]) => [key, product(factor, text)]);

const outer = (a, b, ...factors) =>
  a.first.flatMap(([i, p]) =>
    b.first.flatMap(([j, q]) => (i >= j ? [[`${i},${j}`, product(...factors, p, q)]] : [])),
  );

export function plus(...terms) {
  const all = terms.map(lift);
  return {
    value: bind(all.map(({ value }) => value).join(' + ')),
    first: collect(all.flatMap(({ first }) => first)),
    second: collect(all.flatMap(({ second }) => second)),
  };
}

export function times(...factors) {
  return factors.map(lift).reduce((a, b) => ({
    value: bind(product(a.value, b.value)),
    first: collect([...scaled(a.first, b.value), ...scaled(b.first, a.value)]),
    second: collect([
      ...scaled(a.second, b.value),
      ...scaled(b.second, a.value),
      ...outer(a, b),
      ...outer(b, a),
    ]),
  }));
}

/** @param rule Gives the value and the two derivatives as text. */
const elementary = (rule) => (a) => {
  const [value, slope, bend] = rule(a.value).map(bind);
  return {
    value,
    first: collect(scaled(a.first, slope)),
    second: collect([...scaled(a.second, slope), ...outer(a, a, bend)]),
  };
};

const shared = (name, rule) => elementary((x) => rule(bind(`${name}(${x})`), x));
export const exp = shared('Math.exp', (e) => [e, e, e]);
export const sin = shared('Math.sin', (s, x) => [s, `Math.cos(${x})`, `-${s}`]);
export const cos = shared('Math.cos', (c, x) => [c, `-Math.sin(${x})`, `-${c}`]);
export const inverse = shared('1 / ', (r) => [r, `-${r} * ${r}`, `2 * ${r} * ${r} * ${r}`]);
export const square = (a) => times(a, a);

/**
 * For orders 0, 1 and 2: the keys of each output's derivatives, and a function that puts them in `out`
 * for the variables that `places` lists from `at` on, and one datum. The engine drops what an order does not need.
 */
export function writeOut(fn, count) {
  lines = [];
  const inputs = Array.from({ length: count }, (_, i) => ({
    value: bind(`x[places[at + ${i}]]`),
    first: [[i, '1']],
    second: [],
  }));
  const outputs = fn(inputs, { value: 'datum', first: [], second: [] });
  return [({ value }) => [[0, value]], ({ first }) => first, ({ second }) => second].map(
    (partsOf) => {
      const parts = outputs.flatMap((output, k) =>
        partsOf(output).map(([key, text]) => ({ output: k, key, text })),
      );
      const stores = parts.map(({ text }, k) => `out[${k}] = ${text};`);
      return {
        parts,
        run: new Function('x', 'places', 'at', 'datum', 'out', [...lines, ...stores].join('\n')),
      };
    },
  );
}
