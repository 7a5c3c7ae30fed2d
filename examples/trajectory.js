// Plans the quickest drive of a car round two obstacles, by direct collocation.
import { minimize } from 'trust-region';
import { autodiff, autodiffResiduals, concat, math } from 'trust-region/autodiff';

const STEPS = 200;
const OBSTACLES = [
  { east: 8, north: -0.5, radius: 2 },
  { east: 16, north: 1, radius: 2.5 },
];

// Each track has a value at every point in time: a guess at it, its limits, and any fixed ends.
const tracks = {
  east: { guess: (t) => 24 * t, first: 0, last: 24 },
  north: { guess: () => 0, first: 0, last: 0 },
  heading: { guess: () => 0, first: 0, last: 0 },
  speed: { guess: () => 2, lower: 0, upper: 6, first: 0, last: 0 },
  throttle: { guess: () => 0, lower: -3, upper: 2 },
  curvature: { guess: () => 0, lower: -0.3, upper: 0.3 },
};

/** The tracks by name, and the duration, which is the last variable. */
function unpack(x) {
  const part = (k) => x.slice(k * (STEPS + 1), (k + 1) * (STEPS + 1));
  const entries = Object.keys(tracks).map((name, k) => [name, part(k)]);
  return { ...Object.fromEntries(entries), duration: x.at(x.length - 1) };
}

const [start, lower, upper] = [[], [], []];
for (const track of Object.values(tracks)) {
  for (let k = 0; k <= STEPS; k++) {
    const fixed = k === 0 ? track.first : k === STEPS ? track.last : undefined;
    start.push(track.guess(k / STEPS));
    lower.push(fixed ?? track.lower ?? -Infinity);
    upper.push(fixed ?? track.upper ?? Infinity);
  }
}

// A small price on steering makes the best plan unique.
const cost = autodiff((x) => {
  const { duration, curvature } = unpack(x);
  return math`${duration} + sum(${curvature}^2) / ${STEPS}`;
});

const defects = autodiffResiduals((x) => {
  const { east, north, heading, speed, throttle, curvature, duration } = unpack(x);
  const trapezoid = (state, rate) => {
    const change = state.slice(1).sub(state.slice(0, -1));
    return math`${change} - ${duration} / ${2 * STEPS} * (${rate.slice(1)} + ${rate.slice(0, -1)})`;
  };
  return concat(
    trapezoid(east, math`${speed} * cos(${heading})`),
    trapezoid(north, math`${speed} * sin(${heading})`),
    trapezoid(heading, speed.mul(curvature)),
    trapezoid(speed, throttle),
  );
});

const clearances = OBSTACLES.map((obstacle) => ({
  fn: autodiffResiduals((x) => {
    const { east, north } = unpack(x);
    return math`(${east} - ${obstacle.east})^2 + (${north} - ${obstacle.north})^2`;
  }),
  lower: obstacle.radius ** 2,
}));

// The guess drives straight through both obstacles, and obeys none of the dynamics.
const result = minimize(cost, [...start, 12], {
  bounds: { lower: [...lower, 0], upper: [...upper, Infinity] },
  constraints: [{ fn: defects, equals: 0 }, ...clearances],
});

const { east, north, speed, duration } = unpack(result.x);
console.log(
  `${result.status} in ${result.iterations} iterations: ${duration.toFixed(2)} s, with the constraints met to ${result.constraintViolation.toExponential(0)}`,
);
for (let k = 0; k <= STEPS; k += STEPS / 8) {
  const [time, x, y, v] = [(duration * k) / STEPS, east[k], north[k], speed[k]].map((value) =>
    value.toFixed(2).padStart(5),
  );
  console.log(`${time} s: at (${x}, ${y}) m, ${v} m/s`);
}
