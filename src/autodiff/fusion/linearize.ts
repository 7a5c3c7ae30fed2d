import { lower } from '../code/lowering.js';
import { Leaf } from '../tape/leaf.js';
import type { Shape } from './node.js';
import { Builder, cached, type Program, type Term } from '../code/program.js';

/** One partial derivative among a program's outputs: by sources k and l, or by k alone if l is −1. */
export interface PartialOutput {
  readonly k: number;
  readonly l: number;
  /** Its place among the outputs. Equal partials share one. */
  readonly output: number;
}

/** A program that takes a chain's leaves, and writes the partials that are not zero by structure. */
export interface Linearizer {
  readonly program: Program;
  readonly partials: readonly PartialOutput[];
}

/** A value with its derivatives by the chain's sources. `second[k][l]` exists for l ≤ k. */
interface Jet {
  readonly value: Term;
  readonly first: readonly (Term | undefined)[];
  readonly second: readonly (readonly (Term | undefined)[])[];
}

/** Carries derivatives up to second order forward through the chain, as terms. */
function propagate(builder: Builder, { steps, leaves }: Shape, withSecond: boolean): Jet {
  const sources = leaves.filter((leaf) => leaf.isTraced);
  const jets: Jet[] = [];
  for (const step of steps) {
    if (step instanceof Leaf) {
      const first = sources.map((source) => (source === step ? builder.constant(1) : undefined));
      jets.push({ value: builder.input(step.uniform), first, second: sources.map(() => []) });
      continue;
    }
    const operands = step.b < 0 ? [jets[step.a]] : [jets[step.a], jets[step.b]];
    const local = lower(builder, step.rule, operands[0].value, operands[1]?.value);
    const total = (part: (operand: Jet, i: number) => Term | undefined): Term | undefined =>
      operands.reduce<Term | undefined>(
        (sum, operand, i) => builder.plus(sum, part(operand, i)),
        undefined,
      );
    const first = sources.map((_, k) =>
      total((operand, i) => builder.times(local.first?.[i], operand.first[k])),
    );
    const secondBy = (k: number, l: number): Term | undefined =>
      total((operand, i) => {
        const bend = total((other, j) => builder.times(local.second?.[i + j], other.first[l]));
        return builder.plus(
          builder.times(local.first?.[i], operand.second[k][l]),
          builder.times(bend, operand.first[k]),
        );
      });
    const second = sources.map((_, k) =>
      withSecond ? Array.from({ length: k + 1 }, (_, l) => secondBy(k, l)) : [],
    );
    jets.push({ value: local.value, first, second });
  }
  return jets[jets.length - 1];
}

function withPartials(
  builder: Builder,
  firstOutput: number,
  terms: readonly [number, number, Term | undefined][],
): Linearizer {
  const distinct: Term[] = [];
  const partials: PartialOutput[] = [];
  for (const [k, l, term] of terms) {
    if (!term) continue;
    if (!distinct.includes(term)) {
      distinct.push(term);
      builder.output(term, 'store');
    }
    partials.push({ k, l, output: firstOutput + distinct.indexOf(term) });
  }
  return { program: builder.finish(), partials };
}

const cache = new Map<string, Linearizer>();

/** The chain's value, or the sum of its elements, as the first output; then its first partials. */
export function firstOrderProgram(shape: Shape, summed: boolean): Linearizer {
  return cached(cache, (summed ? 's' : 'e') + shape.key, () => {
    const builder = new Builder();
    const { value, first } = propagate(builder, shape, false);
    builder.output(value, summed ? 'sum' : 'store');
    return withPartials(
      builder,
      1,
      first.map((term, k) => [k, -1, term]),
    );
  });
}

export function secondOrderProgram(shape: Shape): Linearizer {
  return cached(cache, `h${shape.key}`, () => {
    const builder = new Builder();
    const { second } = propagate(builder, shape, true);
    return withPartials(
      builder,
      0,
      second.flatMap((row, k) =>
        row.map((term, l): [number, number, Term | undefined] => [k, l, term]),
      ),
    );
  });
}
