import { autodiff, math } from 'trust-region/autodiff';
import { costs, variables } from 'trust-region/model';

/**
 * ½·fidelity·‖u − image‖² + weight·Σ √(smoothing + (uₐ − u_b)²) over the edges of a square grid,
 * with derivatives as plain loops, and the same energy through autodiff as `traced`.
 */
function gridEnergy(n, fidelity, weight, smoothing) {
  const side = Math.round(Math.sqrt(n));
  const size = side * side;
  const image = Float64Array.from({ length: size }, (_, k) => {
    const [i, j] = [Math.floor(k / side), k % side];
    return (
      (Math.hypot(i / side - 0.5, j / side - 0.5) < 0.3) + 0.2 * Math.sin(i * i + 3 * j * j + i * j)
    );
  });
  const inRow = Float64Array.from({ length: size - 1 }, (_, k) => Number(k % side < side - 1));
  const length = (d) => Math.sqrt(smoothing + d * d);
  const slope = (d) => (weight * d) / length(d);
  const bend = (d) => (weight * smoothing) / ((smoothing + d * d) * length(d));
  const edgesOf = (step, has) => {
    const from = new Int32Array(size - side);
    for (let k = 0, edge = 0; k < size; k++) if (has(k)) from[edge++] = k;
    return [from, from.map((k) => k + step)];
  };
  return {
    blocks() {
      const u = variables(image);
      const edges = [edgesOf(1, (k) => inRow[k]), edgesOf(side, (k) => k + side < size)];
      const edge = (a, b) => math`${weight} * sqrt(${smoothing} + (${b} - ${a})^2)`;
      return [
        costs((own, seen) => math`${fidelity / 2} * (${own} - ${seen})^2`, [u, image]),
        ...edges.map(([from, to]) => costs(edge, [u.at(from), u.at(to)])),
      ];
    },
    n: size,
    x0: image,
    f(u) {
      let [misfit, edges] = [0, 0];
      for (let k = 0, j = 0; k < size; k++, j = j + 1 === side ? 0 : j + 1) {
        misfit += (u[k] - image[k]) * (u[k] - image[k]);
        if (j + 1 < side) edges += length(u[k + 1] - u[k]);
        if (k + side < size) edges += length(u[k + side] - u[k]);
      }
      return (fidelity / 2) * misfit + weight * edges;
    },
    grad(u, out) {
      for (let k = 0, j = 0; k < size; k++, j = j + 1 === side ? 0 : j + 1) {
        const across = j + 1 < side ? slope(u[k + 1] - u[k]) : 0;
        const down = k + side < size ? slope(u[k + side] - u[k]) : 0;
        out[k] += fidelity * (u[k] - image[k]) - across - down;
        if (j + 1 < side) out[k + 1] += across;
        if (k + side < size) out[k + side] += down;
      }
    },
    hvp(u, v, out) {
      for (let k = 0, j = 0; k < size; k++, j = j + 1 === side ? 0 : j + 1) {
        const across = j + 1 < side ? bend(u[k + 1] - u[k]) * (v[k + 1] - v[k]) : 0;
        const down = k + side < size ? bend(u[k + side] - u[k]) * (v[k + side] - v[k]) : 0;
        out[k] += fidelity * v[k] - across - down;
        if (j + 1 < side) out[k + 1] += across;
        if (k + side < size) out[k + side] += down;
      }
    },
    traced: autodiff((u) => {
      const across = math`sum(${inRow} * sqrt(${smoothing} + (${u.slice(1)} - ${u.slice(0, -1)})^2))`;
      const down = math`sum(sqrt(${smoothing} + (${u.slice(side)} - ${u.slice(0, -side)})^2))`;
      return math`${fidelity / 2} * sum((${u} - ${image})^2) + ${weight} * (${across} + ${down})`;
    }),
  };
}

export const GRIDS = {
  denoising: (n) => gridEnergy(n, 1, 0.2, 0.01),
  surface: (n) => gridEnergy(n, 0.01, 1, 1),
};
