// Models that had no part in the design. Twins are in scipy/unseen_problems.py.
import { scatter } from './large-problems.js';
import { ridgeSum, Term } from './ridge-sums.js';

/** Calls `visit` with each node of a box, its place, and a function that gives a neighbour or undefined. */
function forEachNode(sides, visit) {
  const steps = sides.map((_, axis) => sides.slice(0, axis).reduce((a, b) => a * b, 1));
  for (let k = 0; k < steps.at(-1) * sides.at(-1); k++) {
    const place = sides.map((side, axis) => Math.floor(k / steps[axis]) % side);
    visit(k, place, (...move) =>
      move.every((by, axis) => place[axis] + by >= 0 && place[axis] + by < sides[axis])
        ? move.reduce((sum, by, axis) => sum + by * steps[axis], k)
        : undefined,
    );
  }
}

const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Poisson and Boltzmann's equation around a molecule whose permittivity is a fortieth of the water's. */
function solvent(n) {
  const side = Math.round(Math.cbrt(n));
  const [links, ions, charges] = ['square', 'exponential', 'linear'].map(
    (shape) => new Term(shape),
  );
  const chance = scatter(side ** 3, 70);
  forEachNode([side, side, side], (k, place, neighbour) => {
    const isInside =
      Math.hypot(...place.map((at, axis) => (at / side - 0.5) * (1 + axis / 3))) < 0.35;
    for (const other of AXES.map((move) => neighbour(...move))) {
      if (other !== undefined) links.add([k, other], [-1, 1], isInside ? 2 : 80);
    }
    if (!isInside) for (const sign of [1, -1]) ions.add([k], [sign], 0.02);
    else if (chance[k] < 0.02) charges.add([k], [1], 2000 * (chance[k] - 0.007));
  });
  return ridgeSum(new Float64Array(side ** 3), [links, ions, charges]);
}

/** A long beam of linear elastic cells, clamped at one end, with soft inclusions: three variables to a node. */
function beam(n) {
  const side = Math.round(Math.cbrt(n / 12));
  const [strains, clamps, weight] = ['square', 'square', 'linear'].map((shape) => new Term(shape));
  forEachNode([4 * side, side, side], (k, place, neighbour) => {
    const ends = AXES.map((move) => neighbour(...move) ?? neighbour(...move.map((by) => -by)));
    const slope = (of, along) => [
      [3 * ends[along] + of, Math.sign(ends[along] - k)],
      [3 * k + of, Math.sign(k - ends[along])],
    ];
    const modulus = place.every((at) => at % 6 < 3) ? 0.05 : 1;
    const add = (parts, share) =>
      strains.add(
        parts.map(([j]) => j),
        parts.map(([, value]) => value),
        share * modulus,
      );
    for (const a of [0, 1, 2]) {
      add(slope(a, a), 2);
      add([...slope(a, (a + 1) % 3), ...slope((a + 1) % 3, a)], 1);
      if (place[0] === 0) clamps.add([3 * k + a], [1], 10);
    }
    add(
      [0, 1, 2].flatMap((a) => slope(a, a)),
      1.5,
    );
    weight.add([3 * k + 2], [1], 1e-4);
  });
  return ridgeSum(new Float64Array(12 * side ** 3), [strains, clamps, weight]);
}

/** Resistors between near points of a plane, in the order in which the points were drawn. */
function sensors(n) {
  const [east, north, noise] = [71, 72, 73].map((salt) => scatter(n, salt));
  const cells = Math.floor(Math.sqrt(n / 3));
  const members = Array.from({ length: cells * cells }, () => []);
  east.forEach((x, i) =>
    members[Math.floor(cells * x) + cells * Math.floor(cells * north[i])].push(i),
  );
  const [links, readings] = [new Term('stiffening'), new Term('robust')];
  forEachNode([cells, cells], (k, _, neighbour) => {
    const near = [
      [0, 0],
      [1, 0],
      [-1, 1],
      [0, 1],
      [1, 1],
    ].flatMap((move) => members[neighbour(...move)] ?? []);
    members[k].forEach((i, rank) => {
      for (const j of near.slice(rank + 1)) {
        const distance = cells * Math.hypot(east[i] - east[j], north[i] - north[j]);
        if (distance < 1) links.add([i, j], [-1, 1], 1 / (0.05 + distance));
      }
      readings.add([i], [1], noise[i] < 0.02 ? 1 : 1e-3, Math.sin(9 * east[i]) * north[i]);
    });
  });
  return ridgeSum(new Float64Array(n), [links, readings]);
}

/** Counts from a smooth log-intensity, by cubic B-splines with a penalty on third differences: a band. */
function splines(n) {
  const [means, counts, roughness] = ['exponential', 'linear', 'square'].map(
    (shape) => new Term(shape),
  );
  const totals = new Float64Array(n);
  scatter(3 * (n - 3), 74).forEach((u, i) => {
    const [first, t] = [Math.floor(i / 3), (i % 3) / 3];
    const basis = [
      (1 - t) ** 3,
      4 - 6 * t * t + 3 * t ** 3,
      1 + 3 * t * (1 + t - t * t),
      t ** 3,
    ].map((b) => b / 6);
    means.add([first, first + 1, first + 2, first + 3], basis);
    const seen = Math.round(2 * u * Math.exp(1.5 * Math.sin(i / 400)));
    basis.forEach((b, k) => (totals[first + k] += seen * b));
  });
  totals.forEach((total, j) => {
    counts.add([j], [-1], total);
    if (j + 3 < n) roughness.add([j, j + 1, j + 2, j + 3], [-1, 3, -3, 1], 50);
  });
  return ridgeSum(new Float64Array(n), [means, counts, roughness]);
}

/** Bradley and Terry's ratings, from games between players of about the same rank, some of whom play far more. */
function ratings(n) {
  const [games, prior] = [new Term('logistic'), new Term('square')];
  const [first, gap, luck] = [75, 76, 77].map((salt) => scatter(12 * n, salt));
  first.forEach((u, game) => {
    const a = Math.floor(n * u * u);
    const b = (a + 1 + Math.floor(0.05 * n * gap[game] ** 3)) % n;
    const sign = luck[game] < 1 / (1 + Math.exp((6 * (a - b)) / n)) ? 1 : -1;
    games.add([a, b], [sign, -sign]);
  });
  for (let j = 0; j < n; j++) prior.add([j], [1], 0.05);
  return ridgeSum(new Float64Array(n), [games, prior]);
}

/** Oscillators on a ring that pull their neighbours' phases together: not convex, and nearly free to turn. */
function oscillators(n) {
  const coupling = scatter(n, 78).map((u) => 1 + 9 * u);
  const bias = scatter(n, 79).map((u) => u - 0.5);
  const [bends, bentAt] = [new Float64Array(2 * n), new Float64Array(n).fill(NaN)];
  const next = (i) => (i + 1 < n ? i + 1 : 0);
  return {
    x0: scatter(n, 80).map((u) => 2 * u - 1),
    f(x) {
      let sum = 0;
      for (let i = 0; i < n; i++) {
        sum +=
          coupling[i] * (1 - Math.cos(x[next(i)] - x[i] - bias[i])) + 0.01 * (1 - Math.cos(x[i]));
      }
      return sum;
    },
    grad(x, out) {
      for (let i = 0; i < n; i++) {
        const torque = coupling[i] * Math.sin(x[next(i)] - x[i] - bias[i]);
        out[next(i)] += torque;
        out[i] += 0.01 * Math.sin(x[i]) - torque;
      }
    },
    hvp(x, v, out) {
      let same = 0;
      while (same < n && x[same] === bentAt[same]) same++;
      for (let i = same < n ? 0 : n; i < n; i++) {
        bends[2 * i] = coupling[i] * Math.cos(x[next(i)] - x[i] - bias[i]);
        bends[2 * i + 1] = 0.01 * Math.cos((bentAt[i] = x[i]));
      }
      for (let i = 0; i < n; i++) {
        const torque = bends[2 * i] * (v[next(i)] - v[i]);
        out[next(i)] += torque;
        out[i] += bends[2 * i + 1] * v[i] - torque;
      }
    },
  };
}

/** ½‖U·Vᵀ − M‖² for a whole matrix M at rank 4, with a small ridge. Its Hessian is dense. */
function factors(n) {
  const [rank, side] = [4, n / 8];
  const truth = scatter(n, 81).map((u, k) => (u - 0.5) / (1 + (k % rank)));
  function pair(a, b, i, j) {
    let sum = 0;
    for (let k = 0; k < rank; k++) sum += a[rank * i + k] * b[rank * (side + j) + k];
    return sum;
  }
  const M = scatter(side * side, 82).map(
    (u, e) => pair(truth, truth, Math.floor(e / side), e % side) + 0.05 * (u - 0.5),
  );
  function spread(weight, x, i, j, out) {
    for (let k = 0; k < rank; k++) {
      out[rank * i + k] += weight * x[rank * (side + j) + k];
      out[rank * (side + j) + k] += weight * x[rank * i + k];
    }
  }
  return {
    x0: scatter(n, 83).map((u) => 0.2 * (u - 0.5)),
    f(x) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += 0.01 * x[k] * x[k];
      for (let i = 0; i < side; i++) {
        for (let j = 0; j < side; j++) sum += (pair(x, x, i, j) - M[i * side + j]) ** 2;
      }
      return sum / 2;
    },
    grad(x, out) {
      for (let k = 0; k < n; k++) out[k] = 0.01 * x[k];
      for (let i = 0; i < side; i++) {
        for (let j = 0; j < side; j++) spread(pair(x, x, i, j) - M[i * side + j], x, i, j, out);
      }
    },
    hvp(x, v, out) {
      for (let k = 0; k < n; k++) out[k] = 0.01 * v[k];
      for (let i = 0; i < side; i++) {
        for (let j = 0; j < side; j++) {
          spread(pair(x, v, i, j) + pair(v, x, i, j), x, i, j, out);
          spread(pair(x, x, i, j) - M[i * side + j], v, i, j, out);
        }
      }
    },
  };
}

/** Two species that diffuse at different rates and react at each node of a square. */
function species(n) {
  const side = Math.round(Math.sqrt(n / 2));
  const [links, reaction, supply] = ['square', 'stiffening', 'square'].map(
    (shape) => new Term(shape),
  );
  const chance = scatter(side * side, 84);
  forEachNode([side, side], (k, [i], neighbour) => {
    for (const other of [neighbour(1, 0), neighbour(0, 1)].filter((j) => j !== undefined)) {
      links.add([2 * k, 2 * other], [-1, 1], 1);
      links.add([2 * k + 1, 2 * other + 1], [-1, 1], 30);
    }
    reaction.add([2 * k, 2 * k + 1], [1, -2], 0.05 * chance[k]);
    if (i === 0 || i === side - 1) {
      supply.add([2 * k + (i > 0)], [1], 1, i > 0 ? -1 : 3 * chance[k]);
    }
  });
  return ridgeSum(scatter(2 * side * side, 85), [links, reaction, supply]);
}

export const UNSEEN_PROBLEMS = {
  solvent,
  beam,
  sensors,
  splines,
  ratings,
  oscillators,
  factors,
  species,
};
