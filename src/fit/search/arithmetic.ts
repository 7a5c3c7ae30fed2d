// The search works on short vectors that come and go, and so keeps them out of a workspace.

/** y += factor·x */
export function addTo(y: Float64Array, factor: number, x: Float64Array): Float64Array {
  for (let i = 0; i < y.length; i++) y[i] += factor * x[i];
  return y;
}

export function scaled(factor: number, x: Float64Array): Float64Array {
  return addTo(new Float64Array(x.length), factor, x);
}

export function difference(a: Float64Array, b: Float64Array): Float64Array {
  return addTo(a.slice(), -1, b);
}

/** The largest magnitude, or NaN. */
export function largest(x: Float64Array): number {
  let size = 0;
  for (let i = 0; i < x.length; i++) size = Math.max(size, Math.abs(x[i]));
  return size;
}

export function median(x: Float64Array): number {
  return x.slice().sort()[x.length >> 1];
}

/** The indices that put numbers in rising order. */
export function orderOf(
  x: ArrayLike<number>,
  indices: number[] = Array.from(x, (_, i) => i),
): number[] {
  return indices.sort((i, j) => x[i] - x[j]);
}
