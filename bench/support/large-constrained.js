// The large constrained problems of trust-region/problems again, as groups for `assemble`.
import { cos, exp, inverse, plus, sin, square, times } from './written-derivatives.js';

const range = (count, entry = (k) => k) => Array.from({ length: count }, (_, k) => entry(k));

/** @param rates Gives each state's rate times half a step, from the tracks and any free time at one point. */
function collocation(N, states, tracks, isTimeFree, rates) {
  const at = (k) => [
    ...range(tracks, (t) => t * (N + 1) + k),
    ...(isTimeFree ? [tracks * (N + 1)] : []),
  ];
  const differences = {
    count: states * N,
    variables: (k) => range(2, (end) => k + Math.floor(k / N) + end),
    fn: ([from, to]) => [plus(to, times(-1, from))],
    rows: (k) => [k],
  };
  const slopes = {
    count: N + 1,
    variables: at,
    fn: (z) => rates(z).map((rate) => times(-1, rate)),
    rows: (k, state) =>
      [k - 1, k].filter((step) => step >= 0 && step < N).map((step) => state * N + step),
  };
  return [differences, slopes];
}

const single = (variable, factor) => ({
  count: 1,
  variables: () => [variable],
  fn: ([x]) => [times(factor, x)],
});

function cartAndPole(N, h) {
  return collocation(N, 4, 5, false, ([, q, dp, dq, u]) => {
    const [s, c] = [sin(q), cos(q)];
    const push = plus(times(0.15, dq, dq, s), u);
    const lightness = inverse(plus(1, times(0.3, s, s)));
    const rates = [
      dp,
      dq,
      times(plus(push, times(2.943, s, c)), lightness),
      times(-2, plus(times(push, c), times(12.753, s)), lightness),
    ];
    return rates.map((rate) => times(h / 2, rate));
  });
}

export const GROUPS = {
  ROCKET: (N) => [
    single(N, -1),
    ...collocation(N, 3, 4, true, ([H, v, M, T, h]) => {
      const drag = times(-310, v, v, exp(times(-500, plus(H, -1))));
      const rates = [
        v,
        plus(times(plus(T, drag), inverse(M)), times(-1, inverse(square(H)))),
        times(-2, T),
      ];
      return rates.map((rate) => times(0.5, h, rate));
    }),
  ],
  ROBOT: (N) => [
    single(9 * (N + 1), 1),
    ...collocation(N, 6, 9, true, ([rho, , phi, dRho, dTheta, dPhi, u1, u2, u3, time]) => {
      const rest = plus(5, times(-1, rho));
      const I = times(1 / 3, plus(times(rest, rest, rest), times(rho, rho, rho)));
      const rates = [
        dRho,
        dTheta,
        dPhi,
        times(0.2, u1),
        times(u2, inverse(times(I, square(sin(phi))))),
        times(u3, inverse(I)),
      ];
      return rates.map((rate) => times(0.5 / N, time, rate));
    }),
  ],
  CAMSHAPE(N) {
    const twiceCosine = 2 * Math.cos((2 * Math.PI) / (5 * (N + 1)));
    return [
      { count: N, variables: (k) => [k + 2], fn: ([r]) => [times(-Math.PI / N, r)] },
      {
        count: N + 1,
        variables: (k) => [k, k + 1, k + 2],
        fn: ([a, b, c]) => [
          plus(times(twiceCosine, a, c), times(-1, b, plus(a, c))),
          plus(c, times(-1, b)),
        ],
        rows: (k, output) => [output * (N + 1) + k],
      },
      {
        count: 1,
        variables: () => [N + 1],
        fn: ([r]) => [plus(times(twiceCosine, r, r), times(-4, r))],
        rows: () => [2 * N + 2],
      },
    ];
  },
  CARTPOLE: (N) => [
    {
      count: N,
      variables: (k) => range(2, (end) => 4 * (N + 1) + k + end),
      fn: (u) => [times(1 / N, plus(...u.map(square)))],
    },
    ...cartAndPole(N, 2 / N),
  ],
  ELLIPTIC(N) {
    const [side, h, count] = [N + 1, 1 / N, (N - 1) ** 2];
    const place = (k) => (Math.floor(k / (N - 1)) + 1) * side + (k % (N - 1)) + 1;
    const sag = (k) => k * h * (k * h - 1);
    const target = (k) => 1 + 2 * (sag(Math.floor(place(k) / side)) + sag(place(k) % side));
    return [
      {
        count,
        variables: (k) => [place(k), side * side + k],
        data: Float64Array.from(range(count, target)),
        fn: ([y, u], d) => [
          times((h * h) / 2, plus(square(plus(y, times(-1, d))), times(0.001, u, u))),
        ],
      },
      {
        count,
        variables: (k) => [
          side * side + k,
          ...[0, -1, 1, -side, side].map((offset) => place(k) + offset),
        ],
        fn: ([u, y, ...around]) => [
          plus(
            times(4 - h * h, y),
            times(-1, plus(...around)),
            times(h * h, plus(times(y, y, y), times(-1, u))),
          ),
        ],
        rows: (k) => [k],
      },
    ];
  },
  MPC: (N) => [
    {
      count: N + 1,
      variables: (k) => range(5, (t) => t * (N + 1) + k),
      data: Float64Array.from(range(N + 1, (k) => (k === N ? 10 : 1))),
      fn: ([p, q, dp, dq, u], weight) => [
        plus(
          times(
            weight,
            plus(
              times(10, plus(square(p), square(plus(q, -Math.PI)))),
              times(0.1, plus(square(dp), square(dq))),
            ),
          ),
          times(0.01, u, u),
        ),
      ],
    },
    ...cartAndPole(N, 0.05),
  ],
};

/** Each problem's name, N and n, and the least values known. */
export const INSTANCES = [
  ['ROCKET', 500, 2005, -1.0128367222],
  ['ROCKET', 5000, 20005, -1.0128369101],
  ['ROBOT', 220, 1990, 9.1412986113],
  ['ROBOT', 2200, 19810, 9.140915812],
  ['CAMSHAPE', 2000, 2003, -4.273425998],
  ['CARTPOLE', 400, 2005, 57.956080544, 58.813397718],
  ['CARTPOLE', 4000, 20005, 58.807725209],
  ['ELLIPTIC', 32, 2050, 0.053121483],
  ['ELLIPTIC', 100, 20002, 0.0621614704],
  ['MPC', 40, 205, 21.424931859],
];
