import type { Curve, Predictors } from '../../linalg/curve.js';
import { execute } from '../fusion/execute.js';
import { firstOrderProgram, type Linearizer } from '../fusion/linearize.js';
import type { Shape } from '../fusion/node.js';
import { UNARY } from '../rules.js';
import { Heap } from '../tape/heap.js';
import { Leaf } from '../tape/leaf.js';
import { CONSTANT } from '../tape/scalar-tape.js';
import { FIRST_INPUT, Tape } from '../tape/tape.js';
import { Traced } from '../traced.js';
import { listOf, Scalar } from '../values/value.js';
import { run } from './functions.js';
import type { Instruction } from './parser.js';

/** Points per pass: few enough for their partials to stay in cache. */
const TILE = 1024;

/** From this many points on, a curve is worth a WebAssembly memory. */
const SIMD_FROM = 200;

/** A formula as fused programs. They read the variables, the parameters and the literals, in that order. */
interface Programs {
  readonly variables: number;
  readonly parameters: number;
  readonly literals: readonly number[];
  readonly value: Linearizer;
  readonly partials: () => Linearizer;
}

/** Runs a formula on one point's scalars. Its last operation makes the result. */
function trace(code: readonly Instruction[], names: number): Tape {
  const [outer, tape] = [Tape.active, new Tape(new Heap(false))];
  const inputs = listOf(names, () => new Traced(new Scalar(1, tape.declare(1), tape)));
  Tape.active = tape;
  try {
    const { inner } = run(code, inputs);
    const { number, variable } = inner as Scalar;
    tape.scalars.record(UNARY.copy, variable, CONSTANT, tape.declare(1), number, number, number);
    return tape;
  } finally {
    Tape.active = outer;
  }
}

function programsOf(code: readonly Instruction[], variables: number, parameters: number): Programs {
  const names = variables + parameters;
  const { scalars } = trace(code, names);
  const literals: number[] = [];
  // Each operand is a name or an earlier operation, counted from 0, or else a literal, complemented.
  const operands = listOf(scalars.length, (k) =>
    listOf(scalars.rules[k].arity, (side) => {
      const variable = scalars.variables[3 * k + side];
      return variable === CONSTANT
        ? -literals.push(scalars.operandOf(k, side))
        : variable - FIRST_INPUT;
    }),
  );
  const stepOf = (operand: number): number =>
    operand < 0 ? names + ~operand : operand < names ? operand : operand + literals.length;
  const steps = operands.map((list, k) => ({
    rule: scalars.rules[k],
    a: stepOf(list[0]),
    b: list.length > 1 ? stepOf(list[1]) : -1,
  }));
  const key = `${variables} ${parameters} ${literals.length} ${steps.map(({ rule, a, b }) => [rule.id, a, b]).join(' ')}`;

  function shape(isTraced: boolean): Shape {
    const leaves = listOf(
      names + literals.length,
      (k) => new Leaf(0, 1, isTraced && k >= variables && k < names ? k : -1, k >= variables),
    );
    return { key: `${isTraced} ${key}`, leaves, steps: [...leaves, ...steps] };
  }

  let partials: Linearizer | undefined;
  return {
    variables,
    parameters,
    literals,
    value: firstOrderProgram(shape(false), false),
    partials: () => (partials ??= firstOrderProgram(shape(true), false)),
  };
}

/** A formula at some points. One pass gives a tile of them their values and every partial. */
export class FormulaCurve implements Curve {
  readonly #heap: Heap;
  readonly #inputs: number[];
  readonly #outputs: number[];

  static maker(
    code: readonly Instruction[],
    variables: number,
    parameters: number,
  ): (x: Predictors) => FormulaCurve {
    const programs = programsOf(code, variables, parameters);
    return (x) => new FormulaCurve(programs, x);
  }

  constructor(
    private readonly programs: Programs,
    private readonly x: Predictors,
  ) {
    const heap = (this.#heap = new Heap(x.length >= SIMD_FROM));
    const tile = (): number => heap.allocate(Math.min(TILE, x.length));
    this.#inputs = [
      ...listOf(programs.variables, tile),
      ...listOf(programs.parameters, () => heap.allocate(1)),
      ...programs.literals.map((literal) => heap.store(literal)),
    ];
    this.#outputs = listOf(1 + programs.parameters, tile);
    if (x.length >= SIMD_FROM) heap.useSimd();
  }

  values(parameters: Float64Array, out: Float64Array): void {
    this.#heap.during(() => this.#run(this.programs.value, parameters, [[0, out]]));
  }

  readonly partials = (parameters: Float64Array, columns: readonly Float64Array[]): void => {
    const linearizer = this.programs.partials();
    const outputs = new Map(linearizer.partials.map(({ k, output }) => [k, output]));
    const targets = columns.flatMap((column, k): [number, Float64Array][] => {
      if (outputs.has(k)) return [[outputs.get(k)!, column]];
      column.fill(0);
      return [];
    });
    this.#heap.during(() => this.#run(linearizer, parameters, targets));
  };

  /** @param targets Which of the program's outputs go where. */
  #run(
    { program }: Linearizer,
    parameters: Float64Array,
    targets: readonly [number, Float64Array][],
  ): void {
    const [{ x }, { variables }, heap, inputs] = [this, this.programs, this.#heap, this.#inputs];
    parameters.forEach((value, j) => (heap.data[inputs[variables + j]] = value));
    const addresses = inputs.concat(this.#outputs.slice(0, program.outputs.length));
    for (let first = 0; first < x.length; first += TILE) {
      const count = Math.min(TILE, x.length - first);
      if (x instanceof Float64Array) heap.data.set(x.subarray(first, first + count), inputs[0]);
      else {
        for (let k = 0; k < variables; k++) {
          for (let i = 0; i < count; i++) heap.data[inputs[k] + i] = x[first + i][k];
        }
      }
      execute({ program, addresses }, heap, count);
      for (const [output, target] of targets) {
        const at = this.#outputs[output];
        if (program.outputs[output].term.uniform) target.fill(heap.data[at], first, first + count);
        else target.set(heap.view(at, count), first);
      }
    }
  }
}
