// The large constrained problems of trust-region/problems once more, as blocks.
import { concat, math } from 'trust-region/autodiff';
import { constraints, costs, variables } from 'trust-region/model';

const range = (count, first = 0) => Int32Array.from({ length: count }, (_, k) => first + k);

/** Some of a problem's variables as a group. `pick` takes them from any vector of its length. */
const groupOf = ({ x0, bounds }, pick) =>
  variables(pick(x0), { lower: pick(bounds.lower), upper: pick(bounds.upper) });

/** A row for each point in time, from tracks that lie end to end. */
const pointsOf = (problem, N, tracks) =>
  groupOf(problem, (all) =>
    Array.from(range(N + 1), (k) => Array.from(range(tracks), (t) => all[t * (N + 1) + k])),
  );

const lastOf = (problem) => groupOf(problem, (all) => [all.at(-1)]);

/** The trapezoid rule. `rates` gives each state's rate times half a step. */
function collocation(points, N, rates, ...shared) {
  function defect(from, to, ...rest) {
    const change = concat(rates(from, ...rest)).add(rates(to, ...rest));
    return to.sub(from).slice(0, change.length).sub(change);
  }
  return constraints(defect, [points.at(range(N)), points.at(range(N, 1)), ...shared], {
    equals: 0,
  });
}

const cartAndPole =
  (h) =>
  ([, q, dp, dq, u]) => {
    const [s, c] = [q.sin(), q.cos()];
    const push = math`0.15 * ${dq}^2 * ${s} + ${u}`;
    const mass = math`1 + 0.3 * ${s}^2`;
    const ddp = math`(${push} + 2.943 * ${s} * ${c}) / ${mass}`;
    const ddq = math`-2 * (${push} * ${c} + 12.753 * ${s}) / ${mass}`;
    return concat(dp, dq, ddp, ddq).mul(h / 2);
  };

export const BLOCKS = {
  ROCKET(problem, N) {
    const [points, step] = [pointsOf(problem, N, 4), lastOf(problem)];
    function rates([H, v, M, T], h) {
      const drag = math`310 * ${v}^2 * exp(-500 * (${H} - 1))`;
      return concat(v, math`(${T} - ${drag}) / ${M} - 1 / ${H}^2`, T.mul(-2)).mul(h.div(2));
    }
    return [costs(([H]) => H.neg(), [points.at(N)]), collocation(points, N, rates, step.at(0))];
  },
  ROBOT(problem, N) {
    const [points, time] = [pointsOf(problem, N, 9), lastOf(problem)];
    function rates([rho, , phi, dRho, dTheta, dPhi, u1, u2, u3], total) {
      const I = math`((5 - ${rho})^3 + ${rho}^3) / 3`;
      const turning = math`${u2} / (${I} * sin(${phi})^2)`;
      return concat(dRho, dTheta, dPhi, u1.div(5), turning, u3.div(I)).mul(total.div(2 * N));
    }
    return [collocation(points, N, rates, time.at(0)), costs((total) => total, [time])];
  },
  CAMSHAPE(problem, N) {
    const radii = groupOf(problem, (all) => all);
    const from = (first, count) => radii.at(range(count, first));
    const twiceCosine = 2 * Math.cos((2 * Math.PI) / (5 * (N + 1)));
    const limits = (first, count) => {
      const [{ lower, upper }] = problem.constraints;
      return { lower: lower.slice(first, first + count), upper: upper.slice(first, first + count) };
    };
    const convexity = (a, b, c) => math`${twiceCosine} * ${a} * ${c} - ${b} * (${a} + ${c})`;
    return [
      costs((r) => r.mul(-Math.PI / N), [from(2, N)]),
      constraints(
        convexity,
        [0, 1, 2].map((k) => from(k, N + 1)),
        limits(0, N + 1),
      ),
      constraints((b, c) => c.sub(b), [from(1, N + 1), from(2, N + 1)], limits(N + 1, N + 1)),
      constraints(
        (r) => math`${twiceCosine} * ${r}^2 - 4 * ${r}`,
        [radii.at(N + 1)],
        limits(2 * N + 2, 1),
      ),
    ];
  },
  CARTPOLE(problem, N) {
    const points = pointsOf(problem, N, 5);
    const weights = Array.from(range(N + 1), (k) => (k % N === 0 ? 1 : 2) / N);
    return [
      costs((point, weight) => point.at(4).square().mul(weight), [points, weights]),
      collocation(points, N, cartAndPole(2 / N)),
    ];
  },
  ELLIPTIC(problem, N) {
    const [side, h] = [N + 1, 1 / N];
    const state = groupOf(problem, (all) => all.slice(0, side * side));
    const control = groupOf(problem, (all) => all.slice(side * side));
    const inside = range((N - 1) ** 2).map(
      (k) => (Math.floor(k / (N - 1)) + 1) * side + (k % (N - 1)) + 1,
    );
    const sag = (k) => k * h * (k * h - 1);
    const target = Array.from(inside, (k) => 1 + 2 * (sag(Math.floor(k / side)) + sag(k % side)));
    const stencil = [0, -1, 1, -side, side].map((offset) =>
      state.at(inside.map((k) => k + offset)),
    );
    const misfit = (y, u, d) => math`${(h * h) / 2} * ((${y} - ${d})^2 + 0.001 * ${u}^2)`;
    const balance = (u, y, ...around) =>
      math`${4 - h * h} * ${y} - sum(${around}) + ${h * h} * (${y}^3 - ${u})`;
    return [
      costs(misfit, [stencil[0], control, target]),
      constraints(balance, [control, ...stencil], { equals: 0 }),
    ];
  },
  MPC(problem, N) {
    const points = pointsOf(problem, N, 5);
    const weights = Array.from(range(N + 1), (k) => (k === N ? 10 : 1));
    const cost = ([p, q, dp, dq, u], weight) =>
      math`${weight} * (10 * (${p}^2 + (${q} - ${Math.PI})^2) + 0.1 * (${dp}^2 + ${dq}^2)) + 0.01 * ${u}^2`;
    return [costs(cost, [points, weights]), collocation(points, N, cartAndPole(0.05))];
  },
};
