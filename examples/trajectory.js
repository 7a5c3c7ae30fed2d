// Plans the quickest drive of a car round two obstacles, by direct collocation.
import { concat, math } from 'trust-region/autodiff';
import { constraints, costs, solve, variables } from 'trust-region/model';

const STEPS = 200;
const OBSTACLES = [
  { east: 8, north: -0.5, radius: 2 },
  { east: 16, north: 1, radius: 2.5 },
];

// The guess drives straight through both obstacles, and obeys none of the dynamics.
const times = Array.from({ length: STEPS + 1 }, (_, k) => k);
const guess = times.map((k) => [(24 * k) / STEPS, 0, 0, k % STEPS === 0 ? 0 : 2]);

// A state is [east, north, heading, speed], and a control is [throttle, curvature].
const states = variables(guess, {
  lower: [-Infinity, -Infinity, -Infinity, 0],
  upper: [Infinity, Infinity, Infinity, 6],
  fixed: [0, STEPS],
});
const controls = variables(
  times.map(() => [0, 0]),
  { lower: [-3, -0.3], upper: [2, 0.3] },
);
const duration = variables([12], { lower: 0 });

const rates = ([, , heading, speed], [throttle, curvature]) =>
  concat(speed.mul(heading.cos()), speed.mul(heading.sin()), speed.mul(curvature), throttle);

const trapezoid = (from, to, before, after, time) =>
  math`${to} - ${from} - ${time} / ${2 * STEPS} * (${rates(from, before)} + ${rates(to, after)})`;

const [early, late] = [times.slice(0, -1), times.slice(1)];
const steps = [states.at(early), states.at(late), controls.at(early), controls.at(late)];

const result = solve([
  costs((time) => time, [duration]),
  // A small price on steering makes the best plan unique.
  costs(([, curvature]) => curvature.square().div(STEPS), [controls]),
  constraints(trapezoid, [...steps, duration.at(0)], { equals: 0 }),
  ...OBSTACLES.map(({ east, north, radius }) =>
    constraints(([x, y]) => math`(${x} - ${east})^2 + (${y} - ${north})^2`, [states], {
      lower: radius ** 2,
    }),
  ),
]);

const [[seconds], path] = [result.get(duration), result.get(states)];
console.log(
  `${result.status} in ${result.iterations} iterations: ${seconds.toFixed(2)} s, with the constraints met to ${result.constraintViolation.toExponential(0)}`,
);
for (let k = 0; k <= STEPS; k += STEPS / 8) {
  const [east, north, , speed] = path[k];
  const [time, x, y, v] = [(seconds * k) / STEPS, east, north, speed].map((value) =>
    value.toFixed(2).padStart(5),
  );
  console.log(`${time} s: at (${x}, ${y}) m, ${v} m/s`);
}
