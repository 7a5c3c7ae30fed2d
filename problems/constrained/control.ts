// Optimal control by trapezoidal collocation. Each state and control has its N + 1 values in a row.
import { concat, math, type Operand, type Traced } from '../../src/autodiff/index.js';
import { onGrid, table, type Definition, type Instance } from '../definition.js';
import { cops } from '../sources.js';

/** A state or a control over time. Where it has a first or a last value, that is fixed. */
interface Track {
  readonly start: number | ((t: number) => number);
  readonly lower?: number;
  readonly upper?: number;
  readonly first?: number;
  readonly last?: number;
}

interface Control {
  /** The states, and then the controls. */
  readonly tracks: readonly Track[];
  /** The start of one more variable, which is not negative, if the time is free. */
  readonly time?: number;
  /** The length of a step, given that variable. */
  step(time: Traced): Operand;
  /** The rate of each state. */
  rates(tracks: Traced[]): Traced[];
  objective(tracks: Traced[], time: Traced): Traced;
}

function collocate(N: number, { tracks, time, step, rates, objective }: Control): Instance {
  const list = (entry: (track: Track, k: number) => number, ofTime: number): number[] => [
    ...tracks.flatMap((track) => [...table(N + 1, (i) => entry(track, i - 1))]),
    ...(time === undefined ? [] : [ofTime]),
  ];
  const fixedAt = ({ first, last }: Track, k: number): number | undefined =>
    k === 0 ? first : k === N ? last : undefined;
  const split = (x: Traced): Traced[] =>
    tracks.map((_, k) => x.slice(k * (N + 1), (k + 1) * (N + 1)));
  const lastOf = (x: Traced): Traced => x.at(x.length - 1);
  return {
    start: list(({ start }, k) => (typeof start === 'number' ? start : start(k / N)), time!),
    bounds: {
      lower: list((track, k) => fixedAt(track, k) ?? track.lower ?? -Infinity, 0),
      upper: list((track, k) => fixedAt(track, k) ?? track.upper ?? Infinity, Infinity),
    },
    objective: (x) => objective(split(x), lastOf(x)),
    constraints: {
      values(x) {
        const [z, h] = [split(x), step(lastOf(x))];
        const defect = (rate: Traced, k: number): Traced =>
          math`${z[k].slice(1)} - ${z[k].slice(0, -1)} - ${h} / 2 * (${rate.slice(1)} + ${rate.slice(0, -1)})`;
        return concat(...rates(z).map(defect));
      },
      lower: 0,
      upper: 0,
    },
  };
}

/** Goddard's rocket: height, speed, mass and thrust, and then the length of a step. */
function rocket(N: number): Instance {
  return collocate(N, {
    tracks: [
      { start: 1, lower: 1, first: 1 },
      { start: (t) => t * (1 - t), lower: 0, first: 0 },
      { start: (t) => 1 - 0.4 * t, lower: 0.6, upper: 1, first: 1, last: 0.6 },
      { start: 1.75, lower: 0, upper: 3.5 },
    ],
    time: 1 / N,
    step: (h) => h,
    rates: ([H, v, M, T]) => [
      v,
      math`(${T} - 310 * ${v}^2 * exp(-500 * (${H} - 1))) / ${M} - 1 / ${H}^2`,
      math`-2 * ${T}`,
    ],
    objective: ([H]) => math`-${H.at(N)}`,
  });
}

/** A telescopic arm: its length and two angles, their speeds, three controls, and then the final time. */
function robot(N: number): Instance {
  const { PI } = Math;
  const rest = { start: 0, first: 0, last: 0 };
  const control = { start: 0, lower: -1, upper: 1 };
  const turn = (2 * PI) / 3;
  return collocate(N, {
    tracks: [
      { start: 4.5, lower: 0, upper: 5, first: 4.5, last: 4.5 },
      { start: (t) => turn * t * t, lower: -PI, upper: PI, first: 0, last: turn },
      { start: PI / 4, lower: 0, upper: PI, first: PI / 4, last: PI / 4 },
      rest,
      { ...rest, start: (t) => 2 * turn * t },
      rest,
      control,
      control,
      control,
    ],
    time: 1,
    step: (time) => math`${time} / ${N}`,
    rates([rho, , phi, dRho, dTheta, dPhi, u1, u2, u3]) {
      const I = math`((5 - ${rho})^3 + ${rho}^3) / 3`;
      return [
        dRho,
        dTheta,
        dPhi,
        math`${u1} / 5`,
        math`${u2} / (${I} * sin(${phi})^2)`,
        math`${u3} / ${I}`,
      ];
    },
    objective: (_, time) => time,
  });
}

/** The rates of a cart's position, its pole's angle from hanging, and their speeds, under a force. */
function cartAndPole([, q, dp, dq, u]: Traced[]): Traced[] {
  const [s, c] = [math`sin(${q})`, math`cos(${q})`];
  const push = math`0.15 * ${dq}^2 * ${s} + ${u}`;
  const mass = math`1 + 0.3 * ${s}^2`;
  return [
    dp,
    dq,
    math`(${push} + 2.943 * ${s} * ${c}) / ${mass}`,
    math`-2 * (${push} * ${c} + 12.753 * ${s}) / ${mass}`,
  ];
}

function swingUp(N: number): Instance {
  const rest = { start: 0, first: 0, last: 0 };
  const weights = table(N + 1, (i) => (i === 1 || i === N + 1 ? 1 : 2) / N);
  return collocate(N, {
    tracks: [
      { start: (t) => t, lower: -2, upper: 2, first: 0, last: 1 },
      { start: (t) => Math.PI * t, first: 0, last: Math.PI },
      rest,
      rest,
      { start: 0, lower: -20, upper: 20 },
    ],
    step: () => 2 / N,
    rates: cartAndPole,
    objective: (tracks) => math`sum(${weights} * ${tracks[4]}^2)`,
  });
}

/** One solve of a predictive controller that balances the pole. The present state is fixed by bounds. */
function balance(N: number): Instance {
  const from = (value: number): Track => ({ start: value, first: value });
  const weights = table(N + 1, (i) => (i === N + 1 ? 10 : 1));
  return collocate(N, {
    tracks: [
      { ...from(0.5), lower: -1, upper: 1 },
      from(Math.PI + 0.3),
      from(0),
      from(0),
      { start: 0, lower: -8, upper: 8 },
    ],
    step: () => 0.05,
    rates: cartAndPole,
    objective: ([p, q, dp, dq, u]) =>
      math`sum(${weights} * (10 * ${p}^2 + 10 * (${q} - ${Math.PI})^2 + 0.1 * ${dp}^2 + 0.1 * ${dq}^2) + 0.01 * ${u}^2)`,
  });
}

export const CONTROL: Record<string, Definition> = {
  ROCKET: onGrid(cops('the Goddard rocket'), '4N + 5', (N) => 4 * N + 5, 500, rocket),
  ROBOT: onGrid(cops('the robot arm'), '9N + 10', (N) => 9 * N + 10, 220, robot),
  CARTPOLE: onGrid(
    'The swing-up of a pole on a cart with the least effort',
    '5N + 5',
    (N) => 5 * N + 5,
    400,
    swingUp,
  ),
  MPC: onGrid('Predictive control of a pole on a cart', '5N + 5', (N) => 5 * N + 5, 40, balance),
};
