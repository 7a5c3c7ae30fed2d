const range = (length, entry) => Array.from({ length }, (_, i) => entry(i));

/**
 * The least value that Nelder and Mead's simplex finds within a share of x, in every variable. It
 * has nothing in common with the library, and so can judge a claim that x is a local minimizer.
 * @param unit The size that a smaller variable is taken to have.
 */
export function lowestNear(f, x, share, unit = 0) {
  const n = x.length;
  const sizeOf = (entry) => Math.max(Math.abs(entry), unit);
  const isNear = (point) =>
    point.every((entry, j) => Math.abs(entry - x[j]) <= share * sizeOf(x[j]));
  const vertex = (point) => {
    const value = isNear(point) ? f(point) : NaN;
    return { point, value: Number.isNaN(value) ? Infinity : value };
  };
  let best = vertex(Array.from(x));
  for (const size of [share / 2, share / 100]) {
    const moved = (j) =>
      best.point.map((entry, k) => (k === j ? entry + size * sizeOf(entry) : entry));
    let simplex = [best, ...range(n, (j) => vertex(moved(j)))];
    for (let round = 0; round < 60 * n; round++) {
      simplex.sort((a, b) => a.value - b.value);
      const worst = simplex[n];
      const center = range(
        n,
        (j) => simplex.slice(0, n).reduce((sum, { point }) => sum + point[j], 0) / n,
      );
      const along = (t) => vertex(center.map((entry, j) => entry + t * (entry - worst.point[j])));
      let next = along(1);
      if (next.value < simplex[0].value) {
        next = [next, along(2)].sort((a, b) => a.value - b.value)[0];
      } else if (!(next.value < simplex[n - 1].value)) next = along(-0.5);
      if (next.value < worst.value) simplex[n] = next;
      else {
        simplex = simplex.map(({ point }) =>
          vertex(point.map((entry, j) => (entry + simplex[0].point[j]) / 2)),
        );
      }
    }
    best = simplex.sort((a, b) => a.value - b.value)[0];
  }
  return best.value;
}
