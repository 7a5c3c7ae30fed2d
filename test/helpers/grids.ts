import { range } from './algebra';

/** The links of a cube of side³ nodes, as [from, to]. `name` numbers the nodes. */
export function cubeLinks(side, name = (k) => k) {
  return range(side ** 3).flatMap((k) =>
    [1, side, side * side]
      .filter((step) => Math.floor(k / step) % side < side - 1)
      .map((step) => [name(k), name(k + step)]),
  );
}

/** Σ stiffness·d²/2 over the links' stretches d, plus Σ own(xᵢ, i), where `own` gives a value and two derivatives. */
export function lattice(links, stiffness, own) {
  const [from, to] = [0, 1].map((end) => Int32Array.from(links, (link) => link[end]));
  const weights = Float64Array.from(links, (_, e) => stiffness(e));
  function addForces(v, out) {
    for (let e = 0; e < from.length; e++) {
      const force = weights[e] * (v[to[e]] - v[from[e]]);
      out[to[e]] += force;
      out[from[e]] -= force;
    }
    return out;
  }
  return {
    f: (x) =>
      x.reduce((sum, entry, i) => sum + own(entry, i)[0], 0) +
      weights.reduce((sum, weight, e) => sum + (weight * (x[to[e]] - x[from[e]]) ** 2) / 2, 0),
    grad: (x) =>
      addForces(
        x,
        x.map((entry, i) => own(entry, i)[1]),
      ),
    hvp: (x, v) =>
      addForces(
        v,
        v.map((entry, i) => entry * own(x[i], i)[2]),
      ),
  };
}
