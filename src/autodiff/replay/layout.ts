// Writes the records of the motifs' instances: which variables and numbers each is about.
import { CONSTANT, type ScalarTape } from '../tape/scalar-tape.js';
import type { Tape } from '../tape/tape.js';
import { Body, type Source, type Step } from './body.js';
import { sourceOf, type Motif, type Parse } from './motifs.js';

/** A motif's arithmetic and its record: its number, its links as byte offsets, and then its cells. */
export interface Template {
  readonly body: Body;
  /** For each link and each datum, its entry among an instance's variables: 3·step + side. */
  readonly links: readonly number[];
  readonly data: readonly number[];
  /** In doubles: where the cells start, and the record's size. */
  readonly firstCell: number;
  readonly size: number;
}

export interface Layout {
  readonly templates: readonly Template[];
  /** In bytes: where each stretch starts in the list of the records' addresses, and where that ends. */
  readonly bounds: readonly number[];
}

/** The last operation that reads each one's result. A block may read it at any time. */
function lastReaders(scalars: ScalarTape, makers: Int32Array, firstInner: number): Int32Array {
  const { variables, length } = scalars;
  const last = new Int32Array(length);
  for (let k = 0; k < length; k++) {
    if (variables[3 * k + 2] < firstInner) last[k] = length;
    for (let side = 0; side < 2; side++) {
      const operand = variables[3 * k + side];
      if (operand >= firstInner) last[makers[operand]] = k;
    }
  }
  return last;
}

/** What is the same in all instances of a motif goes into its code, and the rest into their records. */
function templateOf(
  scalars: ScalarTape,
  { starts, length }: Motif,
  makers: Int32Array,
  last: Int32Array,
): Template {
  const { variables, rules } = scalars;
  const [model] = starts;
  const [inputs, outputs, data]: number[][] = [[], [], []];

  function sourceAt(j: number, side: number): Source {
    const entry = 3 * j + side;
    const index = sourceOf(scalars, makers, model, model + j, side);
    if (index >= 0) return { kind: 'step', index };
    if (variables[3 * model + entry] === CONSTANT) {
      const value = scalars.operandOf(model + j, side);
      const isLiteral = starts.every((start) =>
        Object.is(scalars.operandOf(start + j, side), value),
      );
      return isLiteral
        ? { kind: 'literal', value }
        : { kind: 'datum', index: data.push(entry) - 1 };
    }
    const twin = inputs.findIndex((other) =>
      starts.every((start) => variables[3 * start + other] === variables[3 * start + entry]),
    );
    return { kind: 'input', index: twin < 0 ? inputs.push(entry) - 1 : twin };
  }

  const steps = Array.from({ length }, (_, j): Step => {
    const rule = rules[model + j];
    const escapes = starts.some((start) => last[start + j] >= start + length);
    return {
      rule,
      operands: rule.arity === 1 ? [sourceAt(j, 0)] : [sourceAt(j, 0), sourceAt(j, 1)],
      output: escapes ? outputs.push(3 * j + 2) - 1 : -1,
    };
  });
  const body = new Body(steps, inputs.length, data.length);
  const links = inputs.concat(outputs);
  const firstCell = Math.ceil((1 + links.length) / 2);
  return { body, links, data, firstCell, size: firstCell + data.length + body.saved.size };
}

/** Renames the variables from `firstInner` on, so that those which records link to come first. */
function placeLinked(
  tape: Tape,
  firstInner: number,
  { motifs, motifAt }: Parse,
  templates: readonly Template[],
): void {
  const { variables, length } = tape.scalars;
  const names = new Int32Array(tape.variables - firstInner);
  let [placed, unplaced] = [firstInner, tape.variables];
  const isOutput = templates.map(({ links }, m) =>
    Uint8Array.from({ length: motifs[m].length }, (_, j) => Number(links.includes(3 * j + 2))),
  );
  for (let start = 0; start < length; start += motifs[motifAt[start]].length) {
    const flags = isOutput[motifAt[start]];
    for (let j = 0; j < flags.length; j++) {
      const inner = variables[3 * (start + j) + 2] - firstInner;
      if (inner >= 0) names[inner] = flags[j] ? placed++ : --unplaced;
    }
  }
  for (let i = 0; i < 3 * length; i++) {
    if (variables[i] >= firstInner) variables[i] = names[variables[i] - firstInner];
  }
  tape.unplaced = tape.variables - placed;
}

/** @param firstInner The first of the variables that only scalar operations make and read. */
export function layOut(tape: Tape, firstInner: number, parse: Parse): Layout {
  const { heap, scalars } = tape;
  const { motifs, motifAt, makers } = parse;
  const last = lastReaders(scalars, makers, firstInner);
  const templates = motifs.map((motif) => templateOf(scalars, motif, makers, last));
  placeLinked(tape, firstInner, parse, templates);

  const count = motifs.reduce((sum, { starts }) => sum + starts.length, 0);
  let record = heap.allocate(
    motifs.reduce((sum, { starts }, m) => sum + starts.length * templates[m].size, 0),
  );
  let listed = 2 * heap.allocateIntegers(count);
  const [cells, words] = [heap.data, new Int32Array(heap.arena.buffer)];
  const bounds = [4 * listed];
  scalars.starts.forEach((first, stretch) => {
    for (let k = first; k < scalars.endOf(stretch); k += motifs[motifAt[k]].length) {
      const { links, data, firstCell, size } = templates[motifAt[k]];
      words[listed++] = 8 * record;
      words[2 * record] = motifAt[k];
      for (let i = 0; i < links.length; i++) {
        words[2 * record + 1 + i] = 8 * scalars.variables[3 * k + links[i]];
      }
      for (let i = 0; i < data.length; i++) {
        cells[record + firstCell + i] = scalars.operandOf(k + Math.floor(data[i] / 3), data[i] % 3);
      }
      record += size;
    }
    bounds.push(4 * listed);
  });
  return { templates, bounds };
}
