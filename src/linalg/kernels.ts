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

  /** (x, y) = (cos·x − sin·y, sin·x + cos·y) */
  rotate(cos: number, sin: number, x: number, y: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) {
      const u = data[x + i];
      data[x + i] = cos * u - sin * data[y + i];
      data[y + i] = sin * u + cos * data[y + i];
    }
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

  countDifferent(x: number, y: number, n: number): number {
    const data = this.data;
    let count = 0;
    for (let i = 0; i < n; i++) if (data[x + i] !== data[y + i]) count++;
    return count;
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

  /** out += A·B, where out and B lie row by row and entry (i, k) of A at a + i·rowStep + k·innerStep. */
  addProduct(
    a: number,
    rowStep: number,
    innerStep: number,
    b: number,
    out: number,
    rows: number,
    inner: number,
    columns: number,
  ): void {
    for (let i = 0; i < rows; i++) {
      for (let k = 0; k < inner; k++) {
        const entry = this.data[a + i * rowStep + k * innerStep];
        this.axpy(entry, b + k * columns, out + i * columns, columns);
      }
    }
  }

  /** out[i] = x[indices[i]], for n indices that are 32-bit integers. */
  gather(indices: number, x: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + i] = data[x + this.integers[2 * indices + i]];
  }

  /** out[indices[i]] += x[i] */
  scatterAdd(indices: number, x: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + this.integers[2 * indices + i]] += data[x + i];
  }

  /** out += Mᵀ·(M·v), for compressed rows whose pointers and indices are 32-bit integers. */
  addNormalProduct(
    pointers: number,
    indices: number,
    values: number,
    rows: number,
    v: number,
    out: number,
  ): void {
    const data = this.data;
    const integers = this.integers;
    for (let row = 0; row < rows; row++) {
      const start = integers[2 * pointers + row];
      const end = integers[2 * pointers + row + 1];
      let sum = 0;
      for (let k = start; k < end; k++) {
        sum += data[values + k] * data[v + integers[2 * indices + k]];
      }
      for (let k = start; k < end; k++) {
        data[out + integers[2 * indices + k]] += data[values + k] * sum;
      }
    }
  }
}
