// AssemblyScript: the SIMD side of ../fitting-kernels.ts, which says what each of these does.

function integer(at: usize): usize {
  return load<u32>(at << 2);
}

function addAt(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function rotate(cos: f64, sin: f64, x: usize, y: usize, n: usize): void {
  const cos2 = f64x2.splat(cos);
  const sin2 = f64x2.splat(sin);
  let p = x << 3;
  let q = y << 3;
  for (const end = p + ((n & ~1) << 3); p < end; p += 16, q += 16) {
    const u = v128.load(p);
    const v = v128.load(q);
    v128.store(p, f64x2.sub(f64x2.mul(cos2, u), f64x2.mul(sin2, v)));
    v128.store(q, f64x2.add(f64x2.mul(sin2, u), f64x2.mul(cos2, v)));
  }
  if (n & 1) {
    const u = load<f64>(p);
    store<f64>(p, cos * u - sin * load<f64>(q));
    store<f64>(q, sin * u + cos * load<f64>(q));
  }
}

export function addNormalProduct(
  pointers: usize,
  indices: usize,
  values: usize,
  rows: usize,
  v: usize,
  out: usize,
): void {
  let start: usize = 0;
  for (let row: usize = 1; row <= rows; row++) {
    const end = integer(pointers + row);
    let sum: f64 = 0;
    for (let k = start; k < end; k++) {
      sum += load<f64>((values + k) << 3) * load<f64>((v + integer(indices + k)) << 3);
    }
    for (; start < end; start++) {
      addAt((out + integer(indices + start)) << 3, load<f64>((values + start) << 3) * sum);
    }
  }
}

export function addSquares(indices: usize, values: usize, count: usize, out: usize): void {
  for (let k: usize = 0; k < count; k++) {
    const value = load<f64>((values + k) << 3);
    addAt((out + integer(indices + k)) << 3, value * value);
  }
}

function combination(sum: v128, a: v128, b: v128, c: v128, x: v128, y: v128, z: v128): v128 {
  return f64x2.add(f64x2.add(sum, f64x2.mul(a, x)), f64x2.add(f64x2.mul(b, y), f64x2.mul(c, z)));
}

/** Three columns of one record, from three of its vectors. Their nine factors stay in registers. From here on, `source` and `out` are in bytes. */
function addThreeColumns(
  source: usize,
  second: usize,
  third: usize,
  sign: f64,
  column: usize,
  segment: usize,
  end: usize,
  target: usize,
  out: usize,
): void {
  const at = source + ((integer(segment) + column) << 3);
  const stride = integer(segment + 2) << 3;
  const s1 = f64x2.splat(second ? sign : 0);
  const s2 = f64x2.splat(third ? sign : 0);
  const a0 = f64x2.splat(sign * load<f64>(at));
  const a1 = f64x2.splat(sign * load<f64>(at, 8));
  const a2 = f64x2.splat(sign * load<f64>(at, 16));
  const b0 = f64x2.mul(s1, v128.load64_splat(at + second));
  const b1 = f64x2.mul(s1, v128.load64_splat(at + second, 8));
  const b2 = f64x2.mul(s1, v128.load64_splat(at + second, 16));
  const c0 = f64x2.mul(s2, v128.load64_splat(at + third));
  const c1 = f64x2.mul(s2, v128.load64_splat(at + third, 8));
  const c2 = f64x2.mul(s2, v128.load64_splat(at + third, 16));
  out += column * stride;
  // In the segment's own block, the rows above these columns are not needed.
  for (let skip = column; segment < end; segment += 3, skip = 0) {
    let from = source + ((integer(segment) + skip) << 3);
    let to = out + ((integer(target++) + skip) << 3);
    const last = source + ((integer(segment) + integer(segment + 1) - 1) << 3);
    for (; from < last; from += 16, to += 16) {
      const x = v128.load(from);
      const y = v128.load(from + second);
      const z = v128.load(from + third);
      v128.store(to, combination(v128.load(to), a0, b0, c0, x, y, z));
      v128.store(to + stride, combination(v128.load(to + stride), a1, b1, c1, x, y, z));
      v128.store(to + 2 * stride, combination(v128.load(to + 2 * stride), a2, b2, c2, x, y, z));
    }
    if (from > last) continue;
    const x = v128.load64_zero(from);
    const y = v128.load64_zero(from + second);
    const z = v128.load64_zero(from + third);
    store<f64>(to, f64x2.extract_lane(combination(v128.load64_zero(to), a0, b0, c0, x, y, z), 0));
    to += stride;
    store<f64>(to, f64x2.extract_lane(combination(v128.load64_zero(to), a1, b1, c1, x, y, z), 0));
    to += stride;
    store<f64>(to, f64x2.extract_lane(combination(v128.load64_zero(to), a2, b2, c2, x, y, z), 0));
  }
}

function addOneColumn(
  source: usize,
  span: usize,
  step: usize,
  sign: f64,
  column: usize,
  segment: usize,
  end: usize,
  target: usize,
  out: usize,
): void {
  const own = (integer(segment) + column) << 3;
  out += (column * integer(segment + 2)) << 3;
  for (let skip = column; segment < end; segment += 3, skip = 0, target++) {
    for (let row = skip, length = integer(segment + 1); row < length; row++) {
      const other = (integer(segment) + row) << 3;
      let sum: f64 = 0;
      for (let vector = source; vector < source + span; vector += step) {
        sum += load<f64>(vector + own) * load<f64>(vector + other);
      }
      addAt(out + ((integer(target) + row) << 3), sign * sum);
    }
  }
}

function factorLeaf(panel: usize, width: usize, step: usize): bool {
  for (let j: usize = 0; j < width; j++) {
    const column = panel + j * step;
    const diagonal = column + (j << 3);
    for (let earlier = panel + (j << 3); earlier < column; earlier += step) {
      const factor = -load<f64>(earlier);
      for (let p = earlier, q = diagonal; q < column + step; p += 8, q += 8) {
        addAt(q, factor * load<f64>(p));
      }
    }
    const pivot = load<f64>(diagonal);
    if (!(pivot > 0 && pivot < Infinity)) return false;
    const inverse = 1 / sqrt(pivot);
    store<f64>(diagonal, inverse);
    for (let q = diagonal + 8; q < column + step; q += 8) store<f64>(q, inverse * load<f64>(q));
  }
  return true;
}

export function addGrams(at: usize, stop: usize, values: usize, out: usize, sign: f64): i32 {
  out <<= 3;
  while (at < stop) {
    const source = (values + integer(at)) << 3;
    const step = integer(at + 2) << 3;
    const span = integer(at + 1) * step;
    if (sign < 0 && !factorLeaf(source, integer(at + 1), step)) return 0;
    const end = at + 4 + 3 * integer(at + 3);
    let segment = at + 4;
    for (at = end; segment < end; segment += 3) {
      const length = integer(segment + 1);
      let column: usize = 0;
      for (; column + 3 <= length; column += 3) {
        for (let done: usize = 0; done < span; done += 3 * step) {
          const second = done + step < span ? step : 0;
          const third = done + 2 * step < span ? 2 * step : 0;
          addThreeColumns(source + done, second, third, sign, column, segment, end, at, out);
        }
      }
      for (; column < length; column++) {
        addOneColumn(source, span, step, sign, column, segment, end, at, out);
      }
      at += (end - segment) / 3;
    }
  }
  return 1;
}
