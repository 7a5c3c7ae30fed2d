// The models on which the choice of a preconditioner was designed. Twins are in scipy/design_problems.py.
import { scatter } from './large-problems.js';
import { ridgeSum, Term } from './ridge-sums.js';

/** −Δu + u³ = load on a square or a cube with u = 0 around it, in units of the grid. */
export function diffusion(n, dimensions) {
  const side = Math.round(n ** (1 / dimensions));
  const [size, plane] = [side ** dimensions, side * side];
  const reaction = 10 / plane;
  const load = scatter(size, 20).map((u) => 2 * reaction * u);
  function laplace(v, out) {
    for (let first = 0; first < size; first += side) {
      const row = (first / side) % side;
      for (let k = first, end = first + side; k < end; k++) {
        let sum = 2 * dimensions * v[k];
        if (k > first) sum -= v[k - 1];
        if (k + 1 < end) sum -= v[k + 1];
        if (row > 0) sum -= v[k - side];
        if (row + 1 < side) sum -= v[k + side];
        if (k >= plane) sum -= v[k - plane];
        if (k + plane < size) sum -= v[k + plane];
        out[k] = sum;
      }
    }
  }
  const work = new Float64Array(size);
  return {
    x0: scatter(size, 21).map((u) => 0.2 * u),
    f(u) {
      laplace(u, work);
      let sum = 0;
      for (let k = 0; k < size; k++) {
        sum += u[k] * (work[k] / 2 + (reaction * u[k] * u[k] * u[k]) / 4 - load[k]);
      }
      return sum;
    },
    grad(u, out) {
      laplace(u, out);
      for (let k = 0; k < size; k++) out[k] += reaction * u[k] * u[k] * u[k] - load[k];
    },
    hvp(u, v, out) {
      laplace(v, out);
      for (let k = 0; k < size; k++) out[k] += 3 * reaction * u[k] * u[k] * v[k];
    },
  };
}

/** Whittaker's smoother with a robust misfit: five diagonals. */
function smoother(n) {
  const stiffness = 30;
  const y = scatter(n, 22).map((u, i) => Math.sin(i / 200) + 2 * (u - 0.5) ** 3 * 8);
  function addBending(v, out) {
    for (let i = 2; i < n; i++) {
      const force = stiffness * (v[i] - 2 * v[i - 1] + v[i - 2]);
      out[i] += force;
      out[i - 1] -= 2 * force;
      out[i - 2] += force;
    }
  }
  return {
    x0: new Float64Array(n),
    f(x) {
      let sum = 0;
      for (let i = 0; i < n; i++) sum += Math.sqrt(1 + (x[i] - y[i]) * (x[i] - y[i])) - 1;
      for (let i = 2; i < n; i++) sum += (stiffness / 2) * (x[i] - 2 * x[i - 1] + x[i - 2]) ** 2;
      return sum;
    },
    grad(x, out) {
      for (let i = 0; i < n; i++) {
        out[i] = (x[i] - y[i]) / Math.sqrt(1 + (x[i] - y[i]) * (x[i] - y[i]));
      }
      addBending(x, out);
    },
    hvp(x, v, out) {
      for (let i = 0; i < n; i++) {
        const q = 1 + (x[i] - y[i]) * (x[i] - y[i]);
        out[i] = v[i] / (q * Math.sqrt(q));
      }
      addBending(v, out);
    },
  };
}

/** ½Σ (uᵢ·vⱼ − mᵢⱼ)² over 40 entries a row, at rank 5. Any change of basis keeps it, so it is singular at the answer. */
function completion(n) {
  const rank = 5;
  const side = n / rank / 2;
  const count = 40 * side;
  const left = Int32Array.from({ length: count }, (_, e) => rank * Math.floor(e / 40));
  const right = Int32Array.from(scatter(count, 23), (u) => rank * (side + Math.floor(side * u)));
  function pair(a, b, e) {
    let sum = 0;
    for (let k = 0; k < rank; k++) sum += a[left[e] + k] * b[right[e] + k];
    return sum;
  }
  function spread(weight, x, e, out) {
    for (let k = 0; k < rank; k++) {
      out[left[e] + k] += weight * x[right[e] + k];
      out[right[e] + k] += weight * x[left[e] + k];
    }
  }
  const truth = scatter(n, 24).map((u) => 2 * u - 1);
  const seen = scatter(count, 25).map((u, e) => pair(truth, truth, e) + 0.1 * (u - 0.5));
  return {
    x0: scatter(n, 26).map((u) => u - 0.5),
    f(x) {
      let sum = 0;
      for (let e = 0; e < count; e++) sum += (pair(x, x, e) - seen[e]) ** 2 / 2;
      return sum;
    },
    grad(x, out) {
      for (let e = 0; e < count; e++) spread(pair(x, x, e) - seen[e], x, e, out);
    },
    hvp(x, v, out) {
      for (let e = 0; e < count; e++) {
        spread(pair(x, v, e) + pair(v, x, e), x, e, out);
        spread(pair(x, x, e) - seen[e], v, e, out);
      }
    },
  };
}

/** Bars along the edges and face diagonals of a grid, held at one face and loaded at random. */
function truss(n, dimensions) {
  const side = Math.round((n / dimensions) ** (1 / dimensions));
  const nodes = side ** dimensions;
  const axes = [0, 1, 2].slice(0, dimensions);
  const unit = (a, b, sign) => axes.map((axis) => (axis === a) + sign * (axis === b));
  const directions = axes.flatMap((a) => [
    unit(a, a, 0),
    ...axes.slice(a + 1).flatMap((b) => [unit(a, b, 1), unit(a, b, -1)]),
  ]);
  const [bars, anchors, loads] = ['stiffening', 'square', 'linear'].map((shape) => new Term(shape));
  const [stiffness, load] = [scatter(nodes, 27), scatter(nodes * dimensions, 28)];
  for (let node = 0; node < nodes; node++) {
    const place = axes.map((axis) => Math.floor(node / side ** axis) % side);
    for (const direction of directions) {
      if (direction.some((step, a) => place[a] + step < 0 || place[a] + step >= side)) continue;
      const other = direction.reduce((sum, step, a) => sum + step * side ** a, node);
      const used = axes.filter((a) => direction[a] !== 0);
      bars.add(
        used.flatMap((a) => [dimensions * node + a, dimensions * other + a]),
        used.flatMap((a) => [-direction[a], direction[a]]),
        10 ** stiffness[node],
      );
    }
    for (const j of axes.map((a) => dimensions * node + a)) {
      if (place[0] === 0) anchors.add([j], [1], 10);
      loads.add([j], [1], (load[j] - 0.3) / side);
    }
  }
  return ridgeSum(new Float64Array(nodes * dimensions), [bars, anchors, loads]);
}

/** Flow through a cube of blocks whose conductivities differ by up to 1e4. */
function aquifer(n) {
  const side = Math.round(Math.cbrt(n));
  const [links, wells] = [new Term('stiffening'), new Term('square')];
  const [rock, heads] = [scatter(512, 29), scatter(side ** 3, 30)];
  for (let k = 0; k < side ** 3; k++) {
    const place = [0, 1, 2].map((axis) => Math.floor(k / side ** axis) % side);
    const block = place.reduce((sum, at) => 8 * sum + Math.floor((8 * at) / side), 0);
    place.forEach((at, axis) => {
      if (at + 1 < side) links.add([k, k + side ** axis], [-1, 1], 1e4 ** rock[block] / 100);
    });
    if (k % 97 === 0) wells.add([k], [1], 1, 2 * heads[k]);
  }
  return ridgeSum(scatter(side ** 3, 31), [links, wells]);
}

/** Logistic answers of many people to fewer questions, in a few schools, with a weak prior. */
function crossedEffects(n) {
  const [people, questions] = [0.9 * n, 0.09 * n];
  const [answers, prior] = [new Term('logistic'), new Term('square')];
  const [who, what, luck, truth] = [8 * n, 8 * n, 8 * n, n].map((size, k) => scatter(size, 32 + k));
  who.forEach((u, i) => {
    const person = Math.floor(people * u);
    const columns = [
      person,
      people + Math.floor(questions * what[i] ** 2),
      people + questions + (person % (0.01 * n)),
    ];
    const odds = Math.exp(columns.reduce((sum, j) => sum + 2 * truth[j] - 1, 0));
    answers.add(columns, Array(3).fill(luck[i] < odds / (1 + odds) ? 1 : -1));
  });
  for (let j = 0; j < n; j++) prior.add([j], [1], 0.3);
  return ridgeSum(new Float64Array(n), [answers, prior]);
}

export const DESIGN_PROBLEMS = {
  '2-D diffusion': (n) => diffusion(n, 2),
  '3-D diffusion': (n) => diffusion(n, 3),
  smoother,
  completion,
  '2-D truss': (n) => truss(n, 2),
  '3-D truss': (n) => truss(n, 3),
  aquifer,
  'crossed effects': crossedEffects,
};
