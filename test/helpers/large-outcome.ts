import { expect } from 'vitest';

/** Checks what `solveLarge` returned on the SIMD path and on the plain one. */
export function expectSameAnswers(simd, plain) {
  expect(simd.instances).toBeGreaterThan(0);
  expect(plain.instances).toBe(0);
  for (const outcome of [simd, plain]) {
    expect(outcome).toMatchObject({ status: 'converged', sameBits: true });
    expect(outcome.gradientNorm).toBeLessThan(1e-8);
    expect(outcome.ticks).toBeGreaterThan(0);
    expect(outcome.rate).toBeCloseTo(3, 10);
    expect(outcome.compiledRate).toBeCloseTo(Math.exp(-0.01), 12);
    expect(outcome.hardValue).toBeCloseTo(-1, 10);
  }
  expect(plain.f / simd.f).toBeCloseTo(1, 10);
}
