// The few pieces of the WebAssembly binary format that emitted programs need.

export type Bytes = number[];

/** Appends a whole number from 0 up in LEB128. The signed form needs one bit more. */
export function pushInteger(bytes: Bytes, value: number, signed: boolean = false): Bytes {
  for (const limit = signed ? 64 : 128; value >= limit; value >>>= 7) {
    bytes.push((value & 127) | 128);
  }
  bytes.push(value);
  return bytes;
}

function unsigned(value: number): Bytes {
  return pushInteger([], value);
}

function list(items: readonly Bytes[]): Bytes {
  return unsigned(items.length).concat(...items);
}

function sized(bytes: Bytes): Bytes {
  return unsigned(bytes.length).concat(bytes);
}

function name(text: string): Bytes {
  return sized([...text].map((character) => character.charCodeAt(0)));
}

function section(id: number, items: readonly Bytes[]): Bytes {
  return [id].concat(sized(list(items)));
}

function simd(opcode: number): Bytes {
  return pushInteger([0xfd], opcode);
}

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];

/** Instructions that are followed by one whole number: a local, a function, a depth or an offset. */
export const INDEXED = {
  get: [0x20],
  set: [0x21],
  call: [0x10],
  branch: [0x0c],
  branchIf: [0x0d],
  branchTable: [0x0e],
  lane: simd(0x21),
  replaceLane: simd(0x22),
  // The last byte is the logarithm of the alignment.
  i32Load: [0x28, 2],
  f64Load: [0x2b, 3],
  f64Store: [0x39, 3],
  load: [...simd(0x00), 3],
  loadSplat: [...simd(0x0a), 3],
  store: [...simd(0x0b), 3],
};

/** Instructions on pairs of doubles, or on their bits, whose operands and result are all pairs. */
export const PAIRED = {
  eq: simd(0x47),
  ne: simd(0x48),
  lt: simd(0x49),
  le: simd(0x4b),
  and: simd(0x4e),
  or: simd(0x50),
  xor: simd(0x51),
  /** The first operand where the third has its bits set, and the second elsewhere. */
  select: simd(0x52),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf4),
  max: simd(0xf5),
  /** These two are single machine instructions, and keep a NaN in the first operand only. */
  atMost: simd(0xf6),
  atLeast: simd(0xf7),
  addBits: simd(0xce),
  subBits: simd(0xd1),
  /** The first lane of each operand. */
  pack: [...simd(0x0d), 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23],
};

export const PLAIN = {
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  end: [0x0b],
  i32: [0x41],
  f64: [0x44],
  i32IsZero: [0x45],
  i32AtLeast: [0x4f],
  i32Add: [0x6a],
  i32Sub: [0x6b],
  i32Mul: [0x6c],
  i32ShiftLeft: [0x74],
  f64Add: [0xa0],
  splat: simd(0x14),
  allTrue: simd(0xc3),
  shiftLeft: simd(0xcb),
  shiftRight: simd(0xcd),
};

/** A function's locals: integer parameters, more integers, and then pairs of doubles. */
export interface Locals {
  readonly parameters: number;
  readonly integers: number;
  readonly pairs: number;
}

/** A module that imports `env.memory` and functions of doubles named by their index, and exports `run`. */
export function encodeModule(
  arities: readonly number[],
  { parameters, integers, pairs }: Locals,
  body: ArrayLike<number>,
): Uint8Array<ArrayBuffer> {
  const repeat = (type: number, count: number): Bytes => sized(new Array<number>(count).fill(type));
  const types = [
    [0x60, ...repeat(I32, parameters), 0],
    ...[1, 2, 3].map((arity) => [0x60, ...repeat(F64, arity), 1, F64]),
  ];
  const imports = arities.map((arity, index) => [...name('env'), ...name(`${index}`), 0, arity]);
  const locals = list([
    [...unsigned(integers), I32],
    [...unsigned(pairs), V128],
  ]);
  const size = unsigned(locals.length + body.length + 1);
  const head = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, types),
    section(2, [[...name('env'), ...name('memory'), 2, 0, 0], ...imports]),
    section(3, [[0]]),
    section(7, [[...name('run'), 0, ...unsigned(arities.length)]]),
    // The code section is spelt out, so that the body is copied only once.
    [10, ...unsigned(1 + size.length + locals.length + body.length + 1), 1, ...size, ...locals],
  );
  const module = new Uint8Array(head.length + body.length + 1);
  module.set(head);
  module.set(body, head.length);
  module.set(PLAIN.end, head.length + body.length);
  return module;
}
