// Applied models that also guided the design. Twins are in scipy/design_problems.py.
import { scatter } from './large-problems.js';
import { ridgeSum, Term } from './ridge-sums.js';

/** A tetrahedral mesh of a ball, numbered at random, with a skin that conducts a thousand times less. */
function ball(n) {
  const side = Math.round(Math.cbrt((6 * n) / Math.PI));
  const radiusOf = (k) =>
    Math.hypot(
      ...[1, side, side * side].map((step) => (2 * (Math.floor(k / step) % side) + 1) / side - 1),
    );
  const keys = scatter(side ** 3, 40);
  const inside = [...keys.keys()]
    .filter((k) => radiusOf(k) < 0.97)
    .sort((a, b) => keys[a] - keys[b]);
  const names = new Map(inside.map((k, i) => [k, i]));
  const [links, sources] = [new Term('square'), new Term('exponential')];
  const heat = new Term('linear');
  inside.forEach((k, i) => {
    for (let corner = 1; corner < 8; corner++) {
      const other = names.get(
        k + (corner & 1) + side * ((corner >> 1) & 1) + side * side * (corner >> 2),
      );
      if (other !== undefined) links.add([i, other], [-1, 1], radiusOf(k) > 0.8 ? 1e-3 : 1);
    }
    sources.add([i], [1], 1e-3);
    heat.add([i], [-1], radiusOf(k) < 0.3 ? 0.05 : 1e-3);
  });
  return ridgeSum(scatter(inside.length, 41), [links, sources, heat]);
}

/** Horn and Schunck's optical flow with a robust misfit. The two fields lie one after another. */
function opticalFlow(n) {
  const side = Math.round(Math.sqrt(n / 2));
  const pixels = side * side;
  const [misfits, smoothness] = [new Term('robust'), new Term('square')];
  const noise = scatter(pixels, 42);
  for (let k = 0; k < pixels; k++) {
    const [i, j] = [k % side, Math.floor(k / side)];
    const texture = Math.max(0, Math.sin(i / 17) * Math.cos(j / 23));
    const slopes = [texture * Math.cos(0.7 * i + 0.01 * j * j), texture * Math.sin(0.4 * j)];
    const change = slopes[0] * (j / side) - slopes[1] * (2 * i > side) + 0.1 * (noise[k] - 0.5);
    misfits.add([k, pixels + k], slopes, 1, change);
    for (const first of [k, pixels + k]) {
      if (i + 1 < side) smoothness.add([first, first + 1], [-1, 1], 2);
      if (j + 1 < side) smoothness.add([first, first + side], [-1, 1], 2);
    }
  }
  return ridgeSum(new Float64Array(2 * pixels), [misfits, smoothness]);
}

/** A thin plate through scattered heights: thirteen diagonals, and of fourth order. */
function thinPlate(n) {
  const side = Math.round(Math.sqrt(n));
  const [bending, heights] = [new Term('square'), new Term('robust')];
  const [chance, noise] = [scatter(side * side, 43), scatter(side * side, 44)];
  for (let k = 0; k < side * side; k++) {
    const [i, j] = [k % side, Math.floor(k / side)];
    if (i + 2 < side) bending.add([k, k + 1, k + 2], [1, -2, 1]);
    if (j + 2 < side) bending.add([k, k + side, k + 2 * side], [1, -2, 1]);
    if (i + 1 < side && j + 1 < side) {
      bending.add([k, k + 1, k + side, k + side + 1], [1, -1, -1, 1], 2);
    }
    if (chance[k] < 0.01) {
      heights.add([k], [1], 1, Math.sin(i / 20) * Math.cos(j / 31) + noise[k] / 5);
    }
  }
  return ridgeSum(new Float64Array(side * side), [bending, heights]);
}

/** Positions and velocities in a plane from noisy fixes: a band of four variables to a step. */
function tracking(n) {
  const [motion, fixes] = [new Term('square'), new Term('robust')];
  const noise = scatter(n, 45);
  for (let k = 0; k < n; k += 4) {
    for (const at of [k, k + 1]) {
      if (k + 4 < n) motion.add([at, at + 2, at + 4], [-1, -0.1, 1], 100);
      if (k + 4 < n) motion.add([at + 2, at + 6], [-1, 1], 10);
      if (k % 20 === 0) {
        fixes.add([at], [1], 1, 3 * Math.sin(k / 900 + (at - k)) + 20 * (noise[at] - 0.5) ** 3);
      }
    }
  }
  return ridgeSum(new Float64Array(n), [motion, fixes]);
}

/** Poisson counts of trade, with an effect for each seller and buyer and five shared covariates. */
function gravity(n) {
  const [half, rows] = [(n - 5) / 2, 10 * n];
  const [means, counts, prior] = ['exponential', 'linear', 'square'].map(
    (shape) => new Term(shape),
  );
  const [sellers, buyers, luck] = [46, 47, 48].map((salt) => scatter(rows, salt));
  const [covariates, truth] = [scatter(5 * rows, 49), scatter(n, 50)];
  const totals = new Float64Array(n);
  for (let i = 0; i < rows; i++) {
    const columns = [
      Math.floor(half * sellers[i] ** 1.5),
      half + Math.floor(half * buyers[i]),
      n - 5,
      n - 4,
      n - 3,
      n - 2,
      n - 1,
    ];
    const values = columns.map((_, k) => (k < 2 ? 1 : covariates[5 * i + k - 2] - 0.5));
    const mean = Math.exp(columns.reduce((sum, j, k) => sum + values[k] * truth[j], 0));
    means.add(columns, values);
    columns.forEach((j, k) => (totals[j] += values[k] * Math.round(2 * mean * luck[i])));
  }
  totals.forEach((total, j) => {
    counts.add([j], [-1], total);
    prior.add([j], [1], 0.1);
  });
  return ridgeSum(new Float64Array(n), [means, counts, prior]);
}

/** Two phases that separate on a periodic square: not convex, with a very cheap product. */
function phases(n) {
  const side = Math.round(Math.sqrt(n));
  const size = side * side;
  const field = scatter(size, 51).map((u, k) => 0.3 * Math.sin((k % side) / 9) + 0.2 * (u - 0.5));
  function laplace(v, out) {
    for (let first = 0; first < size; first += side) {
      const [up, down] = [((first + size - side) % size) - first, ((first + side) % size) - first];
      for (let k = first, last = first + side - 1; k <= last; k++) {
        const across = v[k > first ? k - 1 : last] + v[k < last ? k + 1 : first];
        out[k] = 4 * v[k] - across - v[k + up] - v[k + down];
      }
    }
  }
  const work = new Float64Array(size);
  return {
    x0: scatter(size, 52).map((u) => 0.2 * (u - 0.5)),
    f(u) {
      laplace(u, work);
      let sum = 0;
      for (let k = 0; k < size; k++) {
        const well = u[k] * u[k] - 1;
        sum += u[k] * (work[k] / 2 - field[k]) + (0.25 * well * well) / 4;
      }
      return sum;
    },
    grad(u, out) {
      laplace(u, out);
      for (let k = 0; k < size; k++) out[k] += 0.25 * u[k] * (u[k] * u[k] - 1) - field[k];
    },
    hvp(u, v, out) {
      laplace(v, out);
      for (let k = 0; k < size; k++) out[k] += 0.25 * (3 * u[k] * u[k] - 1) * v[k];
    },
  };
}

/** Risk from specific variances and eight common factors, with a quartic penalty: diagonal plus low rank. */
function portfolio(n) {
  const loadings = Array.from({ length: 8 }, (_, k) =>
    scatter(n, 53 + k).map((u) => (u - 0.4) / 10),
  );
  const variances = scatter(n, 61).map((u) => 100 ** u / 100);
  const returns = scatter(n, 62).map((u) => u - 0.5);
  function addRisk(v, out) {
    for (const loading of loadings) {
      let exposure = 0;
      for (let i = 0; i < n; i++) exposure += loading[i] * v[i];
      for (let i = 0; i < n; i++) out[i] += exposure * loading[i];
    }
    for (let i = 0; i < n; i++) out[i] += variances[i] * v[i];
  }
  const work = new Float64Array(n);
  return {
    x0: new Float64Array(n),
    f(x) {
      addRisk(x, work.fill(0));
      let sum = 0;
      for (let i = 0; i < n; i++) {
        sum += x[i] * (work[i] / 2 + (x[i] * x[i] * x[i]) / 400 - returns[i]);
      }
      return sum;
    },
    grad(x, out) {
      for (let i = 0; i < n; i++) out[i] = (x[i] * x[i] * x[i]) / 100 - returns[i];
      addRisk(x, out);
    },
    hvp(x, v, out) {
      for (let i = 0; i < n; i++) out[i] = 0.03 * x[i] * x[i] * v[i];
      addRisk(v, out);
    },
  };
}

/** Labels that spread through a small world: a ring with a few far links. */
function smallWorld(n) {
  const [links, labels] = [new Term('stiffening'), new Term('logistic')];
  const prior = new Term('square');
  const [far, chance] = [scatter(n, 63), scatter(n, 64)];
  for (let i = 0; i < n; i++) {
    for (const step of [1, 2, 3]) links.add([i, (i + step) % n], [-1, 1]);
    if (chance[i] < 0.05) links.add([i, (i + 4 + Math.floor((n - 8) * far[i])) % n], [-1, 1], 0.3);
    if (chance[i] > 0.98) labels.add([i], [Math.sign(Math.sin(i / 1500))]);
    prior.add([i], [1], 1e-4);
  }
  return ridgeSum(new Float64Array(n), [links, labels, prior]);
}

/** A cube that is layered, so that it conducts a hundred times better along the layers, with a double well. */
function layers(n) {
  const side = Math.round(Math.cbrt(n));
  const [links, wells, field] = ['square', 'well', 'linear'].map((shape) => new Term(shape));
  const noise = scatter(side ** 3, 65);
  noise.forEach((u, k) => {
    [1, side, side * side].forEach((step, axis) => {
      if (Math.floor(k / step) % side < side - 1) {
        links.add([k, k + step], [-1, 1], axis < 2 ? 10 : 0.1);
      }
    });
    wells.add([k], [1], 0.01);
    field.add([k], [-1], 0.02 * u);
  });
  return ridgeSum(scatter(side ** 3, 66), [links, wells, field]);
}

export const APPLIED_PROBLEMS = {
  ball,
  'optical flow': opticalFlow,
  'thin plate': thinPlate,
  tracking,
  gravity,
  phases,
  portfolio,
  'small world': smallWorld,
  layers,
};
