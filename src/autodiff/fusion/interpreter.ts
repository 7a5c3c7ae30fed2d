import type { Heap } from '../tape/heap.js';
import { binade, chain } from '../rules.js';
import type { Program, Term } from '../code/program.js';

/** Elements per pass: few enough for all of a program's terms to stay in cache. */
const TILE = 128;

/** @param places Where each term's tile lies. */
function compute(
  term: Term,
  places: readonly number[],
  data: Float64Array,
  to: number,
  count: number,
): void {
  const { operands } = term;
  const a = places[operands[0].register];
  const b = operands.length > 1 ? places[operands[1].register] : a;
  switch (term.op) {
    case 'add':
      for (let i = 0; i < count; i++) data[to + i] = data[a + i] + data[b + i];
      break;
    case 'sub':
      for (let i = 0; i < count; i++) data[to + i] = data[a + i] - data[b + i];
      break;
    case 'mul':
      for (let i = 0; i < count; i++) data[to + i] = data[a + i] * data[b + i];
      break;
    case 'chain':
      for (let i = 0; i < count; i++) data[to + i] = chain(data[a + i], data[b + i]);
      break;
    case 'div':
      for (let i = 0; i < count; i++) data[to + i] = data[a + i] / data[b + i];
      break;
    case 'neg':
      for (let i = 0; i < count; i++) data[to + i] = -data[a + i];
      break;
    case 'sqrt':
      for (let i = 0; i < count; i++) data[to + i] = Math.sqrt(data[a + i]);
      break;
    case 'abs':
      for (let i = 0; i < count; i++) data[to + i] = Math.abs(data[a + i]);
      break;
    case 'min':
      for (let i = 0; i < count; i++) data[to + i] = Math.min(data[a + i], data[b + i]);
      break;
    case 'max':
      for (let i = 0; i < count; i++) data[to + i] = Math.max(data[a + i], data[b + i]);
      break;
    case 'lt':
      for (let i = 0; i < count; i++) data[to + i] = Number(data[a + i] < data[b + i]);
      break;
    case 'le':
      for (let i = 0; i < count; i++) data[to + i] = Number(data[a + i] <= data[b + i]);
      break;
    case 'eq':
      for (let i = 0; i < count; i++) data[to + i] = Number(data[a + i] === data[b + i]);
      break;
    case 'keep':
      for (let i = 0; i < count; i++) data[to + i] = data[a + i] === 0 ? 0 : data[b + i];
      break;
    case 'binade':
      for (let i = 0; i < count; i++) data[to + i] = binade(data[a + i]);
      break;
    default: {
      const callee = term.callee!;
      const c = operands.length > 2 ? places[operands[2].register] : a;
      for (let i = 0; i < count; i++) data[to + i] = callee(data[a + i], data[b + i], data[c + i]);
    }
  }
}

/** Runs a program in plain JavaScript: for short vectors, and where WebAssembly is not to be had. */
export function interpret(
  { terms, outputs }: Program,
  heap: Heap,
  n: number,
  addresses: readonly number[],
): void {
  const tile = Math.min(n, TILE);
  const scratch = heap.scratch(terms.length * tile);
  const { data } = heap;
  const places = new Array<number>(terms.length);
  for (let start = 0; start < n; start += tile) {
    const count = Math.min(tile, n - start);
    for (let register = 0; register < terms.length; register++) {
      const term = terms[register];
      const place = (places[register] = scratch + register * tile);
      if (!term.uniform) {
        if (term.op === 'input') places[register] = addresses[term.number] + start;
        else compute(term, places, data, place, count);
      } else if (start === 0) {
        if (term.operands.length > 0) compute(term, places, data, place, 1);
        else data[place] = term.op === 'input' ? data[addresses[term.number]] : term.number;
        for (let i = 1; i < tile; i++) data[place + i] = data[place];
      }
    }
    for (const { term, mode, address } of outputs) {
      const from = places[term.register];
      const to = addresses[address];
      if (mode === 'sum') {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += data[from + i];
        data[to] += sum;
      } else if (term.uniform) data[to] = data[from];
      else for (let i = 0; i < count; i++) data[to + start + i] = data[from + i];
    }
  }
}
