import { encodeModule, wasm, type Bytes } from '../code/encoding.js';
import type { Program, Term } from '../code/program.js';

/** A program as one SIMD loop. It takes the length, then the addresses. */
export type Kernel = (n: number, ...addresses: number[]) => void;

export interface CompiledProgram {
  readonly module: WebAssembly.Module;
  readonly imports: Record<string, Term['callee']>;
}

/** Writes the body of a program's function. */
class Emitter {
  readonly calls: Term[];
  readonly vectorLocals: number;
  /** The byte offset of the current pair of elements, and where the pairs end. */
  readonly #cursor: number;
  readonly #end: number;
  readonly #zero: number;
  readonly #one: number;

  constructor(private readonly program: Program) {
    this.calls = program.terms.filter(({ op }) => op === 'call');
    this.#cursor = program.addressCount + 1;
    this.#end = this.#cursor + 1;
    this.#zero = this.#end + 1;
    this.#one = this.#zero + 1;
    this.vectorLocals = 2 + program.terms.length + program.outputs.length;
  }

  body(): Bytes {
    const { terms, outputs, addressCount } = this.program;
    const toBytes = (local: number): Bytes[] => [
      wasm.get(local),
      wasm.i32(3),
      wasm.i32ShiftLeft,
      wasm.set(local),
    ];
    const cursor = this.#cursor;
    return [
      ...Array.from({ length: addressCount + 1 }, (_, local) => toBytes(local)).flat(),
      ...[wasm.get(0), wasm.i32(-16), wasm.i32And, wasm.set(this.#end)],
      ...[wasm.f64(1), wasm.splat, wasm.set(this.#one)],
      ...terms.filter((term) => term.uniform).flatMap((term) => this.#compute(term, false)),
      ...[
        wasm.block,
        wasm.loop,
        wasm.get(cursor),
        wasm.get(this.#end),
        wasm.i32AtLeast,
        wasm.branchIf(1),
      ],
      ...this.#elements(true),
      ...[
        wasm.get(cursor),
        wasm.i32(16),
        wasm.i32Add,
        wasm.set(cursor),
        wasm.branch(0),
        wasm.end,
        wasm.end,
      ],
      ...[wasm.get(0), wasm.i32(8), wasm.i32And, wasm.if, ...this.#elements(false), wasm.end],
      ...outputs.flatMap(({ term, mode, address }, k) => {
        const cell = wasm.get(address + 1);
        if (mode === 'store') {
          return term.uniform ? [cell, this.#get(term), wasm.lane(0), wasm.f64Store] : [];
        }
        const sum = wasm.get(this.#sumLocal(k));
        return [
          cell,
          cell,
          wasm.f64Load,
          sum,
          wasm.lane(0),
          sum,
          wasm.lane(1),
          wasm.f64Add,
          wasm.f64Add,
          wasm.f64Store,
        ];
      }),
    ].flat();
  }

  #local(term: Term): number {
    return this.#one + 1 + term.register;
  }

  #sumLocal(output: number): number {
    return this.#one + 1 + this.program.terms.length + output;
  }

  #get(term: Term): Bytes {
    return wasm.get(this.#local(term));
  }

  #element(address: number): Bytes[] {
    return [wasm.get(address + 1), wasm.get(this.#cursor), wasm.i32Add];
  }

  /** The work for a pair of elements, or for a last single one, which fills both lanes. */
  #elements(pair: boolean): Bytes[] {
    const { terms, outputs } = this.program;
    const results = outputs.flatMap(({ term, mode, address }, k) => {
      const value = this.#get(term);
      if (mode === 'sum') {
        const added = pair ? [value] : [value, wasm.f64(0), wasm.replaceLane(1)];
        return [wasm.get(this.#sumLocal(k)), ...added, wasm.add, wasm.set(this.#sumLocal(k))];
      }
      return term.uniform
        ? []
        : [
            ...this.#element(address),
            value,
            ...(pair ? [wasm.store] : [wasm.lane(0), wasm.f64Store]),
          ];
    });
    return [
      ...terms.filter((term) => !term.uniform).flatMap((term) => this.#compute(term, pair)),
      ...results,
    ];
  }

  #compute(term: Term, pair: boolean): Bytes[] {
    return [...this.#value(term, pair), wasm.set(this.#local(term))];
  }

  #value(term: Term, pair: boolean): Bytes[] {
    const operands = term.operands.map((operand) => this.#get(operand));
    const [a, b] = operands;
    const isNonZero = (operand: Bytes): Bytes[] => [operand, wasm.get(this.#zero), wasm.ne];
    switch (term.op) {
      case 'constant':
        return [wasm.f64(term.number), wasm.splat];
      case 'input':
        return term.uniform
          ? [wasm.get(term.number + 1), wasm.loadSplat]
          : [...this.#element(term.number), pair ? wasm.load : wasm.loadSplat];
      case 'call': {
        const onLane = (lane: number): Bytes[] => [
          ...operands.flatMap((operand) => [operand, wasm.lane(lane)]),
          wasm.call(this.calls.indexOf(term)),
        ];
        return [...onLane(0), wasm.splat, ...(pair ? [...onLane(1), wasm.replaceLane(1)] : [])];
      }
      case 'chain':
        return [a, b, wasm.mul, ...isNonZero(a), ...isNonZero(b), wasm.and, wasm.and];
      case 'keep':
        return [...isNonZero(a), b, wasm.and];
      case 'lt':
      case 'le':
      case 'eq':
        return [a, b, wasm[term.op], wasm.get(this.#one), wasm.and];
      default:
        return [...operands, wasm[term.op]];
    }
  }
}

/** Turns a program into WebAssembly. Functions with no SIMD instruction are called lane by lane. */
export function compile(program: Program): CompiledProgram {
  const emitter = new Emitter(program);
  const { calls, vectorLocals } = emitter;
  const arities = calls.map(({ operands }) => operands.length);
  const bytes = encodeModule(arities, program.addressCount + 1, vectorLocals, emitter.body());
  return {
    module: new WebAssembly.Module(bytes),
    imports: Object.fromEntries(calls.map(({ callee }, k) => [k, callee])),
  };
}
