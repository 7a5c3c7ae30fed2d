// Models as people write them: each as a plain function, and as the same loops on traced values.
import {
  add,
  cholesky,
  constant,
  dot,
  exp,
  identity,
  log,
  matmul,
  matrix,
  matvec,
  mul,
  sub,
  sum,
  transpose,
} from 'trust-region/autodiff';
import { seededNormal } from '../../examples/noise.js';

const noise = seededNormal(1);
const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));

/** Lotka and Volterra's equations by fourth-order Runge-Kutta, fitted to counts at every fifth step. */
export function predatorPrey(steps) {
  const h = 8 / steps;
  const [prey, predators] = [new Float64Array(steps), new Float64Array(steps)];
  const fine = h / 200;
  for (let i = 1, u = 4, v = 2; i <= 200 * steps; i++) {
    [u, v] = [u + fine * u * (1.1 - 0.4 * v), v + fine * v * (0.3 * u - 0.9)];
    if (i % 1000 > 0) continue;
    prey[i / 1000 - 1] = u + 0.1 * noise();
    predators[i / 1000 - 1] = v + 0.1 * noise();
  }
  return {
    x0: [1, 0.5, 1, 0.25, 4.5, 1.8],
    plain(p) {
      const a = p[0],
        b = p[1],
        c = p[2],
        d = p[3];
      let u = p[4],
        v = p[5],
        total = 0;
      for (let i = 0, k = 0; i < steps; i++) {
        const k1 = u * (a - b * v),
          l1 = v * (d * u - c);
        const u2 = u + (h / 2) * k1,
          v2 = v + (h / 2) * l1;
        const k2 = u2 * (a - b * v2),
          l2 = v2 * (d * u2 - c);
        const u3 = u + (h / 2) * k2,
          v3 = v + (h / 2) * l2;
        const k3 = u3 * (a - b * v3),
          l3 = v3 * (d * u3 - c);
        const u4 = u + h * k3,
          v4 = v + h * l3;
        u += (h / 6) * (k1 + 2 * (k2 + k3) + u4 * (a - b * v4));
        v += (h / 6) * (l1 + 2 * (l2 + l3) + v4 * (d * u4 - c));
        if (i % 5 === 4) total += (u - prey[k]) ** 2 + (v - predators[k++]) ** 2;
      }
      return total;
    },
    traced([a, b, c, d, u, v]) {
      const rates = (x, y) => [x.mul(a.sub(b.mul(y))), y.mul(d.mul(x).sub(c))];
      const ahead = ([k, l], time) => rates(u.add(k.mul(time)), v.add(l.mul(time)));
      let total = constant(0);
      for (let i = 0, k = 0; i < steps; i++) {
        const first = rates(u, v);
        const second = ahead(first, h / 2);
        const third = ahead(second, h / 2);
        const fourth = ahead(third, h);
        const change = (j) =>
          first[j]
            .add(second[j].add(third[j]).mul(2))
            .add(fourth[j])
            .mul(h / 6);
        [u, v] = [u.add(change(0)), v.add(change(1))];
        if (i % 5 === 4) {
          total = total.add(u.sub(prey[k]).square().add(v.sub(predators[k++]).square()));
        }
      }
      return total;
    },
  };
}

/** The likelihood of GARCH(1, 1), in the logarithms of its three rates. */
export function garch(days) {
  let variance = 1;
  const returns = Float64Array.from({ length: days }, () => {
    const shock = Math.sqrt(variance) * noise();
    variance = 0.05 + 0.1 * shock ** 2 + 0.85 * variance;
    return 0.03 + shock;
  });
  return {
    x0: [0, -2, -2, -0.5],
    plain(p) {
      const mean = p[0],
        omega = Math.exp(p[1]),
        alpha = Math.exp(p[2]),
        beta = Math.exp(p[3]);
      let h = 1,
        total = 0;
      for (let t = 0; t < days; t++) {
        const square = (returns[t] - mean) ** 2;
        total += Math.log(h) + square / h;
        h = omega + alpha * square + beta * h;
      }
      return total / 2;
    },
    traced([mean, ...rates]) {
      const [omega, alpha, beta] = rates.map(exp);
      let [h, total] = [constant(1), constant(0)];
      for (let t = 0; t < days; t++) {
        const square = sub(returns[t], mean).square();
        total = total.add(log(h).add(square.div(h)));
        h = omega.add(alpha.mul(square)).add(beta.mul(h));
      }
      return total.div(2);
    },
  };
}

/** A Kalman filter's likelihood for a level with a slope, in the logarithms of three variances. */
export function kalman(count) {
  let [level, slope] = [0, 0];
  const y = Float64Array.from({ length: count }, () => {
    level += (slope += 0.1 * noise()) + 0.5 * noise();
    return level + noise();
  });
  const F = matrix([
    [1, 1],
    [0, 1],
  ]);
  const x0 = [0, -2, 1];
  function plain(p) {
    const q = Math.exp(p[0]),
      s = Math.exp(p[1]),
      r = Math.exp(p[2]);
    let m = 0,
      b = 0,
      pp = 10,
      pb = 0,
      bb = 10,
      total = 0;
    for (let t = 0; t < count; t++) {
      m += b;
      pp += 2 * pb + bb + q;
      pb += bb;
      bb += s;
      const error = y[t] - m,
        spread = pp + r;
      const k = pp / spread,
        l = pb / spread;
      total += Math.log(spread) + (error * error) / spread;
      m += k * error;
      b += l * error;
      bb -= l * pb;
      pb -= k * pb;
      pp -= k * pp;
    }
    return total / 2;
  }
  function traced(x) {
    const [q, s, r] = exp(x);
    let [m, b, pp, pb, bb, total] = [0, 0, 10, 0, 10, 0].map(constant);
    for (let t = 0; t < count; t++) {
      m = m.add(b);
      pp = pp.add(pb.mul(2).add(bb).add(q));
      pb = pb.add(bb);
      bb = bb.add(s);
      const [error, spread] = [sub(y[t], m), pp.add(r)];
      const [k, l] = [pp.div(spread), pb.div(spread)];
      total = total.add(log(spread).add(error.square().div(spread)));
      [m, b] = [m.add(k.mul(error)), b.add(l.mul(error))];
      [bb, pb, pp] = [bb.sub(l.mul(pb)), pb.sub(k.mul(pb)), pp.sub(k.mul(pp))];
    }
    return total.div(2);
  }
  function withMatrices(x) {
    const [q, s, r] = exp(x);
    const Q = matrix([
      [q, 0],
      [0, s],
    ]);
    let [m, P, total] = [constant([0, 0]), identity(2).mul(10), constant(0)];
    for (let t = 0; t < count; t++) {
      m = matvec(F, m);
      P = matmul(matmul(F, P), transpose(F)).add(Q);
      const [error, spread] = [sub(y[t], m.at(0)), P.at(0, 0).add(r)];
      const gain = P.row(0).div(spread);
      total = total.add(log(spread).add(error.square().div(spread)));
      m = m.add(gain.mul(error));
      P = P.sub(transpose(gain).mul(P.row(0).reshape(1, 2)));
    }
    return total.div(2);
  }
  return { x0, plain, traced, withMatrices };
}

/** A Gaussian process's likelihood, in the logarithms of its height, its rate and its noise. */
export function gaussianProcess(n) {
  const t = list(n, (i) => (10 * i) / n + 0.05 * noise());
  const y = t.map((time) => Math.sin(time) + 0.2 * noise());
  const [L, z] = [new Float64Array(n * n), new Float64Array(n)];
  const squares = matrix(t.map((a) => t.map((b) => (a - b) ** 2)));
  return {
    x0: [0, 0, -1],
    plain(p) {
      const height = Math.exp(p[0]),
        rate = Math.exp(p[1]),
        nugget = Math.exp(p[2]);
      let total = 0;
      for (let i = 0; i < n; i++) {
        let rest = y[i];
        for (let j = 0; j <= i; j++) {
          let entry = i === j ? height + nugget : height * Math.exp(-rate * (t[i] - t[j]) ** 2);
          for (let k = 0; k < j; k++) entry -= L[i * n + k] * L[j * n + k];
          L[i * n + j] = i === j ? Math.sqrt(entry) : entry / L[j * n + j];
          if (j < i) rest -= L[i * n + j] * z[j];
        }
        z[i] = rest / L[i * n + i];
        total += z[i] ** 2 / 2 + Math.log(L[i * n + i]);
      }
      return total;
    },
    traced(x) {
      const [height, rate, nugget] = exp(x);
      const [rows, solved] = [[], []];
      let total = constant(0);
      for (let i = 0; i < n; i++) {
        const row = (rows[i] = []);
        let rest = constant(y[i]);
        for (let j = 0; j <= i; j++) {
          let entry =
            i === j ? add(height, nugget) : height.mul(exp(rate.mul(-((t[i] - t[j]) ** 2))));
          for (let k = 0; k < j; k++) entry = entry.sub(row[k].mul(rows[j][k]));
          row[j] = i === j ? entry.sqrt() : entry.div(rows[j][j]);
          if (j < i) rest = rest.sub(row[j].mul(solved[j]));
        }
        solved[i] = rest.div(row[i]);
        total = total.add(solved[i].square().div(2).add(log(row[i])));
      }
      return total;
    },
    withMatrices(x) {
      const [height, rate, nugget] = exp(x);
      const factor = cholesky(
        height.mul(exp(squares.mul(rate.neg()))).add(identity(n).mul(nugget)),
      );
      return dot(y, factor.solve(y)).add(factor.logDeterminant()).div(2);
    },
  };
}

/** The Lennard-Jones energy of a cluster, from a shaken lattice. */
export function atoms(n) {
  const side = Math.ceil(Math.cbrt(n));
  const energy = (square) => {
    const sixth = mul(square, square).mul(square).pow(-1);
    return sixth.mul(sixth.sub(2));
  };
  const overPairs = (points, squareOf) => {
    let total = constant(0);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < i; j++) total = total.add(energy(squareOf(points[i], points[j])));
    }
    return total;
  };
  return {
    x0: list(3 * n, (k) => (Math.floor(k / 3 / side ** (k % 3)) % side) + 0.05 * noise()),
    plain(x) {
      let total = 0;
      for (let i = 0; i < 3 * n; i += 3) {
        for (let j = 0; j < i; j += 3) {
          const square =
            (x[i] - x[j]) ** 2 + (x[i + 1] - x[j + 1]) ** 2 + (x[i + 2] - x[j + 2]) ** 2;
          const sixth = 1 / (square * square * square);
          total += sixth * (sixth - 2);
        }
      }
      return total;
    },
    traced: (x) =>
      overPairs(
        list(n, (i) => list(3, (axis) => x.at(3 * i + axis))),
        (p, q) => p[0].sub(q[0]).square().add(p[1].sub(q[1]).square()).add(p[2].sub(q[2]).square()),
      ),
    withVectors: (x) =>
      overPairs(
        list(n, (i) => x.slice(3 * i, 3 * i + 3)),
        (p, q) => sum(p.sub(q).square()),
      ),
  };
}
