// AssemblyScript: the SIMD side of the Kernels interface in ../kernels.ts.
// Arguments are offsets and lengths in doubles; loops run over byte offsets.

function bytes(doubles: usize): usize {
  return doubles << 3;
}

function get(vector: usize, at: usize): f64 {
  return load<f64>(bytes(vector) + at);
}

function set(vector: usize, at: usize, value: f64): void {
  store<f64>(bytes(vector) + at, value);
}

function get2(vector: usize, at: usize): v128 {
  return v128.load(bytes(vector) + at);
}

function set2(vector: usize, at: usize, value: v128): void {
  v128.store(bytes(vector) + at, value);
}

function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(x: usize, y: usize, n: usize): f64 {
  // Four sums, so that each addition need not wait for the one before.
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let p = bytes(x);
  let q = bytes(y);
  for (const end = p + bytes(n & ~7); p < end; p += 64, q += 64) {
    s0 = mulAdd(v128.load(p), v128.load(q), s0);
    s1 = mulAdd(v128.load(p, 16), v128.load(q, 16), s1);
    s2 = mulAdd(v128.load(p, 32), v128.load(q, 32), s2);
    s3 = mulAdd(v128.load(p, 48), v128.load(q, 48), s3);
  }
  let sum = total(f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3)));
  for (let i = bytes(n & ~7); i < bytes(n); i += 8) sum += get(x, i) * get(y, i);
  return sum;
}

export function axpy(a: f64, x: usize, y: usize, n: usize): void {
  const a2 = f64x2.splat(a);
  let p = bytes(x);
  let q = bytes(y);
  for (const end = p + bytes(n & ~7); p < end; p += 64, q += 64) {
    v128.store(q, mulAdd(a2, v128.load(p), v128.load(q)));
    v128.store(q, mulAdd(a2, v128.load(p, 16), v128.load(q, 16)), 16);
    v128.store(q, mulAdd(a2, v128.load(p, 32), v128.load(q, 32)), 32);
    v128.store(q, mulAdd(a2, v128.load(p, 48), v128.load(q, 48)), 48);
  }
  for (let i = bytes(n & ~7); i < bytes(n); i += 8) set(y, i, a * get(x, i) + get(y, i));
}

export function axpyDot(a: f64, x: usize, y: usize, z: usize, n: usize): f64 {
  const a2 = f64x2.splat(a);
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let p = bytes(x);
  let q = bytes(y);
  let r = bytes(z);
  for (const end = p + bytes(n & ~3); p < end; p += 32, q += 32, r += 32) {
    const y0 = mulAdd(a2, v128.load(p), v128.load(q));
    const y1 = mulAdd(a2, v128.load(p, 16), v128.load(q, 16));
    v128.store(q, y0);
    v128.store(q, y1, 16);
    s0 = mulAdd(y0, v128.load(r), s0);
    s1 = mulAdd(y1, v128.load(r, 16), s1);
  }
  let sum = total(f64x2.add(s0, s1));
  for (let i = bytes(n & ~3); i < bytes(n); i += 8) {
    set(y, i, a * get(x, i) + get(y, i));
    sum += get(y, i) * get(z, i);
  }
  return sum;
}

export function axpby(a: f64, x: usize, b: f64, y: usize, out: usize, n: usize): void {
  const a2 = f64x2.splat(a);
  const b2 = f64x2.splat(b);
  let i: usize = 0;
  for (; i < bytes(n & ~3); i += 32) {
    set2(out, i, mulAdd(a2, get2(x, i), f64x2.mul(b2, get2(y, i))));
    set2(out, i + 16, mulAdd(a2, get2(x, i + 16), f64x2.mul(b2, get2(y, i + 16))));
  }
  for (; i < bytes(n); i += 8) set(out, i, a * get(x, i) + b * get(y, i));
}

export function scale(a: f64, x: usize, out: usize, n: usize): void {
  const a2 = f64x2.splat(a);
  let i: usize = 0;
  for (; i < bytes(n & ~3); i += 32) {
    set2(out, i, f64x2.mul(a2, get2(x, i)));
    set2(out, i + 16, f64x2.mul(a2, get2(x, i + 16)));
  }
  for (; i < bytes(n); i += 8) set(out, i, a * get(x, i));
}

export function multiply(x: usize, y: usize, out: usize, n: usize): void {
  let i: usize = 0;
  for (; i < bytes(n & ~1); i += 16) set2(out, i, f64x2.mul(get2(x, i), get2(y, i)));
  if (n & 1) set(out, i, get(x, i) * get(y, i));
}

export function maxAbs(x: usize, n: usize): f64 {
  let m0 = f64x2.splat(0);
  let m1 = m0;
  let i: usize = 0;
  for (; i < bytes(n & ~3); i += 32) {
    m0 = f64x2.pmax(m0, f64x2.abs(get2(x, i)));
    m1 = f64x2.pmax(m1, f64x2.abs(get2(x, i + 16)));
  }
  m0 = f64x2.pmax(m0, m1);
  let largest = max(f64x2.extract_lane(m0, 0), f64x2.extract_lane(m0, 1));
  for (; i < bytes(n); i += 8) if (abs(get(x, i)) > largest) largest = abs(get(x, i));
  return largest;
}

export function dotRows(
  rows: usize,
  count: usize,
  stride: usize,
  n: usize,
  v: usize,
  out: usize,
): void {
  const step = bytes(stride);
  let row: usize = 0;
  // Four rows share each load of v.
  for (; row + 4 <= count; row += 4) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let p = bytes(rows + row * stride);
    let q = bytes(v);
    for (const end = q + bytes(n & ~1); q < end; p += 16, q += 16) {
      const pair = v128.load(q);
      s0 = mulAdd(v128.load(p), pair, s0);
      s1 = mulAdd(v128.load(p + step), pair, s1);
      s2 = mulAdd(v128.load(p + 2 * step), pair, s2);
      s3 = mulAdd(v128.load(p + 3 * step), pair, s3);
    }
    set(out + row, 0, total(s0));
    set(out + row, 8, total(s1));
    set(out + row, 16, total(s2));
    set(out + row, 24, total(s3));
    if (n & 1) {
      for (let k: usize = 0; k < 4; k++) {
        set(out + row + k, 0, get(out + row + k, 0) + load<f64>(p + k * step) * load<f64>(q));
      }
    }
  }
  for (; row < count; row++) set(out + row, 0, dot(rows + row * stride, v, n));
}

export function addRows(
  rows: usize,
  count: usize,
  stride: usize,
  n: usize,
  weights: usize,
  sign: f64,
  out: usize,
): void {
  const step = bytes(stride);
  let row: usize = 0;
  // Four rows share each load and store of out.
  for (; row + 4 <= count; row += 4) {
    const w0 = f64x2.splat(sign * get(weights + row, 0));
    const w1 = f64x2.splat(sign * get(weights + row, 8));
    const w2 = f64x2.splat(sign * get(weights + row, 16));
    const w3 = f64x2.splat(sign * get(weights + row, 24));
    let p = bytes(rows + row * stride);
    let q = bytes(out);
    for (const end = q + bytes(n & ~1); q < end; p += 16, q += 16) {
      const low = mulAdd(w0, v128.load(p), f64x2.mul(w1, v128.load(p + step)));
      const high = mulAdd(w2, v128.load(p + 2 * step), f64x2.mul(w3, v128.load(p + 3 * step)));
      v128.store(q, f64x2.add(v128.load(q), f64x2.add(low, high)));
    }
    if (n & 1) {
      for (let k: usize = 0; k < 4; k++) {
        store<f64>(q, load<f64>(q) + sign * get(weights + row + k, 0) * load<f64>(p + k * step));
      }
    }
  }
  for (; row < count; row++) axpy(sign * get(weights + row, 0), rows + row * stride, out, n);
}
