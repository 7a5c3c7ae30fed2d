import { lower, type Lowered } from '../code/lowering.js';
import { Builder, type Term } from '../code/program.js';
import type { Rule } from '../rules.js';

/** Where an operand in a motif comes from. `index` counts its steps, its inputs or its data. */
export type Source =
  | { readonly kind: 'step' | 'input' | 'datum'; readonly index: number }
  | { readonly kind: 'literal'; readonly value: number };

export interface Step {
  readonly rule: Rule;
  readonly operands: readonly Source[];
  /** Its place among the motif's outputs, or −1 if only the motif reads its result. */
  readonly output: number;
}

/** The planes of a sweep. `work` is the one that a reverse sweep carries back. */
export const PLANES = ['values', 'tangents', 'adjoints', 'work'] as const;
export type Plane = (typeof PLANES)[number];

/**
 * A number that a motif's code reads or writes. An instance has a record with the variables of its
 * inputs and outputs, which are its links, and with cells for its data and its saved results.
 */
export type Place = { readonly plane: Plane; readonly link: number } | { readonly cell: number };

export interface Assignment {
  readonly place: Place;
  readonly term: Term;
  readonly isAdded: boolean;
}

/** The sweeps that call functions, in the order in which they run, and then those that do not. */
export const STAGES = ['evaluate', 'prepareFirst', 'prepareSecond'] as const;
export type Sweep = (typeof STAGES)[number] | 'forward' | 'backward' | 'curve';

type Terms = (Term | undefined)[];

/**
 * The arithmetic of a motif, as terms. Sweeps work out the values inside it afresh, which costs less
 * than storing them. Only the results of calls are saved.
 */
export class Body {
  /** The saved calls, with the stage that makes each and its cell. */
  readonly saved = new Map<Term, { stage: Sweep; cell: number }>();
  readonly #builder = new Builder();
  readonly #places: Place[] = [];
  readonly #loads = new Map<string, Term>();
  /** Each step's value, and its partials by the operands that are not constant. */
  readonly #jets: Required<Lowered>[] = [];

  constructor(
    private readonly steps: readonly Step[],
    private readonly inputs: number,
    data: number,
  ) {
    for (const { rule, operands } of steps) {
      const [a, b] = operands.map((source) => this.#valueOf(source));
      const { value, first = [], second = [] } = lower(this.#builder, rule, a, b);
      const varies = operands.map(({ kind }) => kind === 'step' || kind === 'input');
      this.#jets.push({
        value,
        first: first.map((term, side) => (varies[side] ? term : undefined)),
        second: second.map((term, j) =>
          varies[j >> 1] && varies[(j + 1) >> 1] ? term : undefined,
        ),
      });
    }
    const seen = new Set<Term>();
    const save = (term: Term | undefined, stage: Sweep): void => {
      if (!term || seen.has(term)) return;
      seen.add(term);
      for (const operand of term.operands) save(operand, stage);
      if (term.op === 'call') this.saved.set(term, { stage, cell: data + this.saved.size });
    };
    for (const { value } of this.#jets) save(value, 'evaluate');
    for (const { first } of this.#jets) for (const term of first) save(term, 'prepareFirst');
    for (const { second } of this.#jets) for (const term of second) save(term, 'prepareSecond');
  }

  /** Where an input term is read from. */
  placeOf(term: Term): Place {
    return this.#places[term.number];
  }

  #load(place: Place): Term {
    const key = 'cell' in place ? `${place.cell}` : place.plane + place.link;
    let term = this.#loads.get(key);
    if (!term) {
      this.#loads.set(key, (term = this.#builder.input(false)));
      this.#places[term.number] = place;
    }
    return term;
  }

  #valueOf(source: Source): Term {
    if (source.kind === 'literal') return this.#builder.constant(source.value);
    if (source.kind === 'step') return this.#jets[source.index].value;
    return this.#load(
      source.kind === 'datum' ? { cell: source.index } : { plane: 'values', link: source.index },
    );
  }

  #sum(
    parts: readonly Source[],
    part: (source: Source, side: number) => Term | undefined,
  ): Term | undefined {
    return parts.reduce<Term | undefined>(
      (sum, source, side) => this.#builder.plus(sum, part(source, side)),
      undefined,
    );
  }

  #tangentOf(source: Source, tangents: Terms): Term | undefined {
    if (source.kind === 'input') return this.#load({ plane: 'tangents', link: source.index });
    return source.kind === 'step' ? tangents[source.index] : undefined;
  }

  #tangents(): Terms {
    const tangents: Terms = [];
    this.steps.forEach(({ operands }, j) => {
      tangents[j] = this.#sum(operands, (source, side) =>
        this.#builder.times(this.#jets[j].first[side], this.#tangentOf(source, tangents)),
      );
    });
    return tangents;
  }

  /** Carries a plane back from the outputs. `bend` is what each step adds to that for each operand. */
  #adjoints(
    plane: Plane,
    bend?: (step: number, side: number) => Term | undefined,
  ): Record<'step' | 'input', Terms> {
    const builder = this.#builder;
    const adjoints = {
      step: this.steps.map(({ output }) =>
        output < 0 ? undefined : this.#load({ plane, link: this.inputs + output }),
      ),
      input: [] as Terms,
    };
    for (let j = this.steps.length - 1; j >= 0; j--) {
      this.steps[j].operands.forEach((source, side) => {
        if (source.kind !== 'step' && source.kind !== 'input') return;
        const share = builder.plus(
          bend?.(j, side),
          builder.times(this.#jets[j].first[side], adjoints.step[j]),
        );
        adjoints[source.kind][source.index] = builder.plus(
          adjoints[source.kind][source.index],
          share,
        );
      });
    }
    return adjoints;
  }

  #toOutputs(plane: Plane, terms: Terms): Assignment[] {
    return this.steps.flatMap(({ output }, j) => {
      const term = terms[j] ?? this.#builder.constant(0);
      return output < 0
        ? []
        : { place: { plane, link: this.inputs + output }, term, isAdded: false };
    });
  }

  #toInputs(terms: Terms): Assignment[] {
    const assignments = terms.flatMap((term, link): Assignment | [] =>
      term ? { place: { plane: 'work', link }, term, isAdded: true } : [],
    );
    return assignments.reverse();
  }

  assignments(sweep: Sweep): Assignment[] {
    if (sweep === 'forward') return this.#toOutputs('tangents', this.#tangents());
    if (sweep === 'backward') return this.#toInputs(this.#adjoints('work').input);
    if (sweep === 'curve') {
      const [builder, tangents, weights] = [
        this.#builder,
        this.#tangents(),
        this.#adjoints('adjoints').step,
      ];
      const bend = (j: number, side: number): Term | undefined =>
        builder.times(
          weights[j],
          this.#sum(this.steps[j].operands, (source, other) =>
            builder.times(this.#jets[j].second[side + other], this.#tangentOf(source, tangents)),
          ),
        );
      return this.#toInputs(this.#adjoints('work', bend).input);
    }
    const saves = [...this.saved].flatMap(([term, { stage, cell }]): Assignment | [] =>
      stage === sweep ? { place: { cell }, term, isAdded: false } : [],
    );
    if (sweep !== 'evaluate') return saves;
    return saves.concat(
      this.#toOutputs(
        'values',
        this.#jets.map(({ value }) => value),
      ),
    );
  }
}
