// AssemblyScript: the SIMD side of ../tracing-kernels.ts. Inside, all offsets are in bytes.

/** So many rows of B stay in cache while every row of A passes them. */
const DEPTH: usize = 128;

function addTo(at: usize, pair: v128): void {
  v128.store(at, f64x2.add(v128.load(at), pair));
}

function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

/** Four rows by four columns, whose sums stay in registers. */
function addTile(
  a: usize,
  rowStep: usize,
  innerStep: usize,
  b: usize,
  width: usize,
  out: usize,
  depth: usize,
): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let t0 = s0;
  let t1 = s0;
  let t2 = s0;
  let t3 = s0;
  for (const end = b + depth * width; b < end; a += innerStep, b += width) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let entry = v128.load64_splat(a);
    s0 = mulAdd(entry, left, s0);
    t0 = mulAdd(entry, right, t0);
    entry = v128.load64_splat(a + rowStep);
    s1 = mulAdd(entry, left, s1);
    t1 = mulAdd(entry, right, t1);
    entry = v128.load64_splat(a + 2 * rowStep);
    s2 = mulAdd(entry, left, s2);
    t2 = mulAdd(entry, right, t2);
    entry = v128.load64_splat(a + 3 * rowStep);
    s3 = mulAdd(entry, left, s3);
    t3 = mulAdd(entry, right, t3);
  }
  addTo(out, s0);
  addTo(out + 16, t0);
  addTo((out += width), s1);
  addTo(out + 16, t1);
  addTo((out += width), s2);
  addTo(out + 16, t2);
  addTo((out += width), s3);
  addTo(out + 16, t3);
}

/** One row by the columns that start at `b` and fill `span` bytes. */
function addStrip(
  a: usize,
  innerStep: usize,
  b: usize,
  width: usize,
  out: usize,
  depth: usize,
  span: usize,
): void {
  for (let j: usize = 0; j < span; j += 16) {
    const isPair = j + 8 < span;
    let sum = f64x2.splat(0);
    for (let p = a, q = b + j, end = q + depth * width; q < end; p += innerStep, q += width) {
      sum = mulAdd(v128.load64_splat(p), isPair ? v128.load(q) : v128.load64_splat(q), sum);
    }
    if (isPair) addTo(out + j, sum);
    else store<f64>(out + j, load<f64>(out + j) + f64x2.extract_lane(sum, 0));
  }
}

export function addProduct(
  a: usize,
  rowStep: usize,
  innerStep: usize,
  b: usize,
  out: usize,
  rows: usize,
  inner: usize,
  columns: usize,
): void {
  rowStep <<= 3;
  innerStep <<= 3;
  const width = columns << 3;
  for (let k: usize = 0; k < inner; k += DEPTH) {
    const depth = min(DEPTH, inner - k);
    const panel = (b << 3) + k * width;
    for (let i: usize = 0; i < rows; i++) {
      const row = (a << 3) + i * rowStep + k * innerStep;
      const target = (out << 3) + i * width;
      const tiled = i < (rows & ~3) ? width & ~31 : 0;
      for (let j: usize = 0; (i & 3) == 0 && j < tiled; j += 32) {
        addTile(row, rowStep, innerStep, panel + j, width, target + j, depth);
      }
      addStrip(row, innerStep, panel + tiled, width, target + tiled, depth, width - tiled);
    }
  }
}

export function gather(indices: usize, x: usize, out: usize, n: usize): void {
  for (let i: usize = 0, p = indices << 3; i < n; i++, p += 4) {
    store<f64>((out + i) << 3, load<f64>((x + load<u32>(p)) << 3));
  }
}

export function scatterAdd(indices: usize, x: usize, out: usize, n: usize): void {
  for (let i: usize = 0, p = indices << 3; i < n; i++, p += 4) {
    const at = (out + load<u32>(p)) << 3;
    store<f64>(at, load<f64>(at) + load<f64>((x + i) << 3));
  }
}

export function countDifferent(x: usize, y: usize, n: usize): i32 {
  let counts = i64x2.splat(0);
  let p = x << 3;
  let q = y << 3;
  for (const end = p + ((n & ~3) << 3); p < end; p += 32, q += 32) {
    const low = f64x2.ne(v128.load(p), v128.load(q));
    counts = i64x2.sub(counts, i64x2.add(low, f64x2.ne(v128.load(p, 16), v128.load(q, 16))));
  }
  let count = i32(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1));
  for (; p < (x + n) << 3; p += 8, q += 8) count += i32(load<f64>(p) != load<f64>(q));
  return count;
}
