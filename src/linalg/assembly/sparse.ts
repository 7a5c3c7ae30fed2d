// AssemblyScript: the SIMD side of ../sparse/kernels.ts, which says what each of these does.
import { addRows, dot, multiply, scale } from './kernels';

function integer(at: usize): usize {
  return load<u32>(at << 2);
}

function subtractAt(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) - value);
}

function subtractPair(address: usize, values: v128): void {
  v128.store(address, f64x2.sub(v128.load(address), values));
}

/**
 * Lists the rows in pairs that lie side by side in the target, as byte offsets in the source and in
 * the target. A row with no such neighbour stands alone, and has the lowest bit set. Returns the list's end.
 */
function listPairs(rows: usize, count: usize, places: usize, list: usize): usize {
  for (let i: usize = 0; i < count; list += 8) {
    const place = integer(places + integer(rows + i));
    const isPair = i + 1 < count && integer(places + integer(rows + i + 1)) == place + 1;
    store<u32>(list, i << 3);
    store<u32>(list, (place << 3) | (isPair ? 0 : 1), 4);
    i += isPair ? 2 : 1;
  }
  return list;
}

/** Copies the first rows of a panel, column by column, with each column's sign applied. */
function copySigned(
  source: usize,
  stride: usize,
  width: usize,
  rows: usize,
  signs: usize,
  out: usize,
): void {
  for (let k: usize = 0; k < width; k++, source += stride) {
    const sign = load<f64>((signs + k) << 3);
    for (let i: usize = 0; i < rows; i++, out++) {
      store<f64>(out << 3, sign * load<f64>((source + i) << 3));
    }
  }
}

// Tiles of two pairs by three columns stay in registers. They read past the edge, and change only
// what is inside, or above the diagonal.
export function updatePanel(
  source: usize,
  stride: usize,
  width: usize,
  rows: usize,
  count: usize,
  columns: usize,
  places: usize,
  target: usize,
  targetStride: usize,
  signs: usize,
  scratch: usize,
): void {
  const factors = signs ? scratch + count : source;
  const factorStep = (signs ? columns : stride) << 3;
  if (signs) copySigned(source, stride, width, columns, signs, factors);
  const step = stride << 3;
  const span = step * width;
  const last = columns - 1;
  const listEnd = listPairs(rows, count, places, scratch << 3);
  let first = scratch << 3;
  for (let j: usize = 0; j < columns; j += 3) {
    const left = columns - j;
    const c0 = (target + integer(places + integer(rows + j)) * targetStride) << 3;
    const c1 = (target + integer(places + integer(rows + min(j + 1, last))) * targetStride) << 3;
    const c2 = (target + integer(places + integer(rows + min(j + 2, last))) * targetStride) << 3;
    while (first + 8 < listEnd && load<u32>(first, 8) <= j << 3) first += 8;
    for (let entry = first; entry < listEnd; entry += 16) {
      const hasSecond = entry + 8 < listEnd;
      const second = hasSecond ? entry + 8 : entry;
      const toLow: usize = load<u32>(entry) - (j << 3);
      const toHigh: usize = load<u32>(second) - (j << 3);
      let s0 = f64x2.splat(0);
      let t0 = s0;
      let s1 = s0;
      let t1 = s0;
      let s2 = s0;
      let t2 = s0;
      let at = (source + j) << 3;
      let from = (factors + j) << 3;
      const end = at + span;
      do {
        const low = v128.load(at + toLow);
        const high = v128.load(at + toHigh);
        let factor = v128.load64_splat(from);
        s0 = f64x2.add(s0, f64x2.mul(low, factor));
        t0 = f64x2.add(t0, f64x2.mul(high, factor));
        factor = v128.load64_splat(from, 8);
        s1 = f64x2.add(s1, f64x2.mul(low, factor));
        t1 = f64x2.add(t1, f64x2.mul(high, factor));
        factor = v128.load64_splat(from, 16);
        s2 = f64x2.add(s2, f64x2.mul(low, factor));
        t2 = f64x2.add(t2, f64x2.mul(high, factor));
        at += step;
        from += factorStep;
      } while (at < end);
      let place: usize = load<u32>(entry, 4);
      if (place & 1) {
        subtractAt(c0 + --place, f64x2.extract_lane(s0, 0));
        if (left > 1) subtractAt(c1 + place, f64x2.extract_lane(s1, 0));
        if (left > 2) subtractAt(c2 + place, f64x2.extract_lane(s2, 0));
      } else {
        subtractPair(c0 + place, s0);
        if (left > 1) subtractPair(c1 + place, s1);
        if (left > 2) subtractPair(c2 + place, s2);
      }
      if (!hasSecond) break;
      place = load<u32>(second, 4);
      if (place & 1) {
        subtractAt(c0 + --place, f64x2.extract_lane(t0, 0));
        if (left > 1) subtractAt(c1 + place, f64x2.extract_lane(t1, 0));
        if (left > 2) subtractAt(c2 + place, f64x2.extract_lane(t2, 0));
      } else {
        subtractPair(c0 + place, t0);
        if (left > 1) subtractPair(c1 + place, t1);
        if (left > 2) subtractPair(c2 + place, t2);
      }
    }
  }
}

export function factorPanel(
  panel: usize,
  height: usize,
  width: usize,
  signs: usize,
  scratch: usize,
): i32 {
  for (let j: usize = 0; j < width; j++) {
    const diagonal = panel + j * height + j;
    for (let k: usize = 0; k < j; k++) {
      store<f64>((scratch + k) << 3, load<f64>((panel + k * height + j) << 3));
    }
    if (signs) multiply(signs, scratch, scratch, j);
    addRows(panel + j, j, height, height - j, scratch, -1, diagonal);
    let pivot = load<f64>(diagonal << 3);
    if (signs) {
      store<f64>((signs + j) << 3, copysign(1.0, pivot));
      pivot = abs(pivot);
    }
    if (!(pivot > 0 && pivot < Infinity)) return 0;
    const inverse = 1 / sqrt(pivot);
    store<f64>(diagonal << 3, signs ? inverse * load<f64>((signs + j) << 3) : inverse);
    scale(inverse, diagonal + 1, diagonal + 1, height - j - 1);
  }
  return 1;
}

function forwardPanel(
  panel: usize,
  height: usize,
  width: usize,
  rows: usize,
  own: usize,
  x: usize,
  scratch: usize,
): void {
  for (let j: usize = 0; j < width; j++) {
    const column = (panel + j * height) << 3;
    const entry = load<f64>((own + j) << 3) * load<f64>(column + (j << 3));
    store<f64>((own + j) << 3, entry);
    for (let i = j + 1; i < width; i++) {
      subtractAt((own + i) << 3, entry * load<f64>(column + (i << 3)));
    }
  }
  if (width < 4) {
    const second = width > 1 ? height << 3 : 0;
    const third = width > 2 ? height << 4 : 0;
    const x0 = load<f64>(own << 3);
    const x1 = width > 1 ? load<f64>(own << 3, 8) : 0;
    const x2 = width > 2 ? load<f64>(own << 3, 16) : 0;
    for (let i = width; i < height; i++) {
      const at = (panel + i) << 3;
      subtractAt(
        (x + integer(rows + i)) << 3,
        x0 * load<f64>(at) + x1 * load<f64>(at + second) + x2 * load<f64>(at + third),
      );
    }
    return;
  }
  for (let i = width; i < height; i++) {
    store<f64>((scratch + i) << 3, load<f64>((x + integer(rows + i)) << 3));
  }
  addRows(panel + width, width, height, height - width, own, -1, scratch + width);
  for (let i = width; i < height; i++) {
    store<f64>((x + integer(rows + i)) << 3, load<f64>((scratch + i) << 3));
  }
}

function backwardPanel(
  panel: usize,
  height: usize,
  width: usize,
  rows: usize,
  own: usize,
  x: usize,
  scratch: usize,
): void {
  if (width < 4) {
    const second = width > 1 ? height << 3 : 0;
    const third = width > 2 ? height << 4 : 0;
    let s0: f64 = 0;
    let s1: f64 = 0;
    let s2: f64 = 0;
    for (let i = width; i < height; i++) {
      const at = (panel + i) << 3;
      const entry = load<f64>((x + integer(rows + i)) << 3);
      s0 += entry * load<f64>(at);
      s1 += entry * load<f64>(at + second);
      s2 += entry * load<f64>(at + third);
    }
    subtractAt(own << 3, s0);
    if (width > 1) subtractAt((own + 1) << 3, s1);
    if (width > 2) subtractAt((own + 2) << 3, s2);
  } else {
    for (let i = width; i < height; i++) {
      store<f64>((scratch + i) << 3, load<f64>((x + integer(rows + i)) << 3));
    }
    for (let j: usize = 0; j < width; j++) {
      subtractAt((own + j) << 3, dot(panel + j * height + width, scratch + width, height - width));
    }
  }
  for (let j = width; j-- > 0;) {
    const column = (panel + j * height) << 3;
    let sum = load<f64>((own + j) << 3);
    for (let i = j + 1; i < width; i++) {
      sum -= load<f64>(column + (i << 3)) * load<f64>((own + i) << 3);
    }
    store<f64>((own + j) << 3, sum * load<f64>(column + (j << 3)));
  }
}

export function solvePanels(
  layout: usize,
  panels: usize,
  rows: usize,
  values: usize,
  x: usize,
  signs: usize,
  scratch: usize,
): void {
  for (let count: usize = 0; count < 2 * panels; count++) {
    const at = layout + 3 * (count < panels ? count : 2 * panels - 1 - count);
    const width = integer(at + 3) - integer(at);
    const height = integer(at + 4) - integer(at + 1);
    const panel = values + integer(at + 2);
    const list = rows + integer(at + 1);
    if (signs && count == panels) multiply(signs, x, x, integer(at + 3));
    if (count < panels) forwardPanel(panel, height, width, list, x + integer(at), x, scratch);
    else backwardPanel(panel, height, width, list, x + integer(at), x, scratch);
  }
}
