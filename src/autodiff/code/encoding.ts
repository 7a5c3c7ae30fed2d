// The few pieces of the WebAssembly binary format that fused programs need.

export type Bytes = number[];

function unsigned(value: number): Bytes {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

function list(items: readonly Bytes[]): Bytes {
  return [...unsigned(items.length), ...items.flat()];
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

function simd(opcode: number, ...immediates: Bytes): Bytes {
  return [0xfd, ...unsigned(opcode), ...immediates];
}

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];

/** A memory operand: aligned to 8 bytes, with no offset. */
const ALIGNED = [3, 0];

export const wasm = {
  get: (local: number): Bytes => [0x20, ...unsigned(local)],
  set: (local: number): Bytes => [0x21, ...unsigned(local)],
  call: (index: number): Bytes => [0x10, ...unsigned(index)],
  /** For −64 to 63. */
  i32: (value: number): Bytes => [0x41, value & 127],
  f64: (value: number): Bytes => [0x44, ...new Uint8Array(Float64Array.of(value).buffer)],
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  end: [0x0b],
  branch: (depth: number): Bytes => [0x0c, depth],
  branchIf: (depth: number): Bytes => [0x0d, depth],
  i32Add: [0x6a],
  i32And: [0x71],
  i32ShiftLeft: [0x74],
  i32AtLeast: [0x4f],
  f64Load: [0x2b, ...ALIGNED],
  f64Store: [0x39, ...ALIGNED],
  f64Add: [0xa0],
  load: simd(0x00, ...ALIGNED),
  loadSplat: simd(0x0a, ...ALIGNED),
  store: simd(0x0b, ...ALIGNED),
  splat: simd(0x14),
  lane: (index: number): Bytes => simd(0x21, index),
  replaceLane: (index: number): Bytes => simd(0x22, index),
  eq: simd(0x47),
  ne: simd(0x48),
  lt: simd(0x49),
  le: simd(0x4b),
  and: simd(0x4e),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf4),
  max: simd(0xf5),
};

/**
 * A module that imports `env.memory` and functions of doubles named by their index, and exports
 * `run`. That takes integers, and has two integer locals followed by `vectors` SIMD ones.
 */
export function encodeModule(
  arities: readonly number[],
  parameters: number,
  vectors: number,
  body: Bytes,
): Uint8Array<ArrayBuffer> {
  const repeat = (type: number, count: number): Bytes => sized(new Array<number>(count).fill(type));
  const types = [
    [0x60, ...repeat(I32, parameters), 0],
    ...[1, 2, 3].map((arity) => [0x60, ...repeat(F64, arity), 1, F64]),
  ];
  const imports = arities.map((arity, index) => [...name('env'), ...name(`${index}`), 0, arity]);
  const locals = list([
    [2, I32],
    [...unsigned(vectors), V128],
  ]);
  return Uint8Array.from(
    [
      [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, types),
      section(2, [[...name('env'), ...name('memory'), 2, 0, 0], ...imports]),
      section(3, [[0]]),
      section(7, [[...name('run'), 0, ...unsigned(arities.length)]]),
      section(10, [sized(locals.concat(body, wasm.end))]),
    ].flat(),
  );
}
