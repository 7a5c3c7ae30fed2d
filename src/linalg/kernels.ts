/**
 * Loops over one buffer of doubles. Vectors are named by their offset in it, and `n` is their
 * length. This class is the plain JavaScript side; `assembly/kernels.ts` is its SIMD twin.
 */
export class PlainKernels {
  protected readonly data: Float64Array;
  protected readonly integers: Int32Array;

  constructor(data: Float64Array) {
    this.data = data;
    this.integers = new Int32Array(data.buffer);
  }

  dot(x: number, y: number, n: number): number {
    const data = this.data;
    let sum = 0;
    for (let i = 0; i < n; i++) sum += data[x + i] * data[y + i];
    return sum;
  }

  /** y += a·x */
  axpy(a: number, x: number, y: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[y + i] += a * data[x + i];
  }

  /** y += a·x, then y·z, in one pass. z may be y. */
  axpyDot(a: number, x: number, y: number, z: number, n: number): number {
    const data = this.data;
    let sum = 0;
    for (let i = 0; i < n; i++) sum += (data[y + i] += a * data[x + i]) * data[z + i];
    return sum;
  }

  /** out = a·x + b·y */
  axpby(a: number, x: number, b: number, y: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + i] = a * data[x + i] + b * data[y + i];
  }

  /** out = a·x */
  scale(a: number, x: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + i] = a * data[x + i];
  }

  /** out = x ∘ y */
  multiply(x: number, y: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + i] = data[x + i] * data[y + i];
  }

  /** The largest magnitude, passing over NaN. */
  maxAbs(x: number, n: number): number {
    const data = this.data;
    let largest = 0;
    for (let i = 0; i < n; i++) {
      const size = Math.abs(data[x + i]);
      if (size > largest) largest = size;
    }
    return largest;
  }

  /** out = R·v, for `count` rows that start `stride` apart. */
  dotRows(rows: number, count: number, stride: number, n: number, v: number, out: number): void {
    for (let row = 0; row < count; row++) {
      this.data[out + row] = this.dot(rows + row * stride, v, n);
    }
  }

  /** out += sign·Rᵀ·weights */
  addRows(
    rows: number,
    count: number,
    stride: number,
    n: number,
    weights: number,
    sign: number,
    out: number,
  ): void {
    for (let row = 0; row < count; row++) {
      this.axpy(sign * this.data[weights + row], rows + row * stride, out, n);
    }
  }
}
