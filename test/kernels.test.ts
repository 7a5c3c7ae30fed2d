import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainArena, simdArena } from '../src/linalg/arena';
import { fittingKernels } from '../src/linalg/fitting-kernels';
import { tracingKernels } from '../src/linalg/tracing-kernels';
import { dot, generator, range } from './helpers/algebra';
import { forAll } from './helpers/property';

const [X, Y, Z, ROWS] = [1, 100, 201, 303];
const CALLS = {
  dot: (n) => [X, Y, n],
  axpy: (n) => [0.3, X, Y, n],
  axpyDot: (n) => [0.3, X, Y, n % 2 ? Y : Z, n],
  axpby: (n) => [0.3, X, -2, Y, n % 2 ? Y : Z, n],
  scale: (n) => [0.3, X, Z, n],
  multiply: (n) => [X, Y, Z, n],
  rotate: (n) => [0.6, 0.8, X, Y, n],
  maxAbs: (n) => [X, n],
  countDifferent: (n) => [X, n % 2 ? X : Y, n],
  dotRows: (n, count) => [ROWS, count, 71, n, X, Z],
  addRows: (n, count) => [ROWS, count, 71, n, X, -1, Z],
  addProduct: (n, count) => [ROWS, ...(n % 2 ? [1, 11] : [n, 1]), ROWS + 20, X, count, n, n % 11],
};

const simd = simdArena(1200);
const plain = plainArena(1200);

const [simdSide, plainSide] = [simd, plain].map((arena) => ({
  ...arena,
  call(name, ...inputs) {
    const sets = [arena.kernels, fittingKernels({ arena }), tracingKernels(arena)];
    return sets.find((set) => name in set)[name](...inputs);
  },
}));

test('long vectors run on WebAssembly', () => {
  expect(simd.memory).toBeInstanceOf(WebAssembly.Memory);
  expect(plain.memory).toBeUndefined();
  simd.data.set(range(40, Math.sin));
  expect(simd.kernels.dot(0, 20, 19)).toBeCloseTo(
    dot(simd.data.slice(0, 19), simd.data.slice(20)),
    13,
  );
});

test('both sides multiply by the normal matrix of compressed rows', () => {
  for (const { data, buffer, call } of [simdSide, plainSide]) {
    // M = [[2, 0, 3], [0, 0, 0], [0, 5, 0]]
    new Int32Array(buffer).set([0, 2, 2, 3, 0, 2, 1]);
    data.set([2, 3, 5, 1, 2, 3, 0, 0, 1], 4);
    call('addNormalProduct', 0, 4, 4, 3, 7, 10);
    expect(Array.from(data.subarray(10, 13))).toEqual([22, 50, 34]);
    call('addSquares', 4, 4, 3, 10);
    expect(Array.from(data.subarray(10, 13))).toEqual([26, 75, 43]);
  }
});

test('both sides gather and scatter by repeated indices', () => {
  for (const { data, buffer, call } of [simdSide, plainSide]) {
    new Int32Array(buffer).set([2, 0, 2]);
    data.set([10, 20, 30], 2);
    call('gather', 0, 2, 5, 3);
    call('scatterAdd', 0, 5, 2, 3);
    expect(Array.from(data.subarray(2, 8))).toEqual([20, 20, 90, 30, 10, 30]);
  }
});

test.each(Object.keys(CALLS))('the SIMD and the plain %s agree, and write nothing else', (name) => {
  forAll(fc.tuple(fc.nat(70), fc.nat(11), fc.nat()), 100, ([n, count, seed]) => {
    const contents = range(1200, generator(seed).normal);
    const [first, second] = [simdSide, plainSide].map(({ data, call }) => {
      data.set(contents);
      return [call(name, ...CALLS[name](n, count)) ?? 0, ...data.subarray(0, 1200)];
    });
    expect(Math.max(...first.map((entry, i) => Math.abs(entry - second[i])))).toBeLessThan(1e-12);
  });
});
