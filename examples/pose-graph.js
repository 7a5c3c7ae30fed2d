// A robot drives round a town and counts its own steps, so its map drifts. Each place that it
// recognizes ties two poses together, and a least-squares fit of all poses mends the map.
import { concat, math } from 'trust-region/autodiff';
import { residuals, solve, variables } from 'trust-region/model';
import { seededNormal } from './noise.js';

const [POSES, BLOCK, BLOCKS] = [3000, 10, 4];
const normal = seededNormal(1);

/** Where pose b lies as seen from pose a. A pose is [x, y, heading]. */
function relative([ax, ay, heading], [bx, by, other]) {
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  return [cos * (bx - ax) + sin * (by - ay), cos * (by - ay) - sin * (bx - ax), other - heading];
}

function moved([x, y, heading], [ahead, aside, turn]) {
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  return [x + cos * ahead - sin * aside, y + sin * ahead + cos * aside, heading + turn];
}

function drive() {
  const route = [[0, 0, 0]];
  const isInTown = (pose) => pose.slice(0, 2).every((at) => at > -0.5 && at < BLOCK * BLOCKS + 0.5);
  while (route.length < POSES) {
    const turned = moved(route.at(-1), [
      0,
      0,
      (Math.PI / 2) * Math.max(-1, Math.min(1, Math.round(normal()))),
    ]);
    if (!isInTown(moved(turned, [BLOCK, 0, 0]))) continue;
    for (let step = 1; step <= BLOCK; step++) route.push(moved(turned, [step, 0, 0]));
  }
  return route;
}

const truth = drive();
const ERRORS = [0.02, 0.02, 0.01];
const measure = (from, to) => ({
  from,
  to,
  seen: relative(truth[from], truth[to]).map((entry, k) => entry + ERRORS[k] * normal()),
});
const steps = truth.slice(1).map((_, i) => measure(i, i + 1));
const lastVisits = new Map();
const revisits = truth.flatMap(([x, y], i) => {
  const place = `${Math.round(x)} ${Math.round(y)}`;
  const earlier = lastVisits.get(place);
  lastVisits.set(place, i);
  return earlier === undefined ? [] : [measure(earlier, i)];
});
const edges = [...steps, ...revisits];
const guess = [truth[0]];
for (const { seen } of steps) guess.push(moved(guess.at(-1), seen));

// One small function, for one edge. It runs once, and is compiled for all of them.
function misfit([ax, ay, heading], [bx, by, other], seen) {
  const ahead = math`cos(${heading}) * (${bx} - ${ax}) + sin(${heading}) * (${by} - ${ay})`;
  const aside = math`cos(${heading}) * (${by} - ${ay}) - sin(${heading}) * (${bx} - ${ax})`;
  return concat(ahead, aside, other.sub(heading)).sub(seen).div(ERRORS);
}

const poses = variables(guess, { fixed: [0] });
const [from, to, seen] = ['from', 'to', 'seen'].map((field) => edges.map((edge) => edge[field]));
const result = solve([residuals(misfit, [poses.at(from), poses.at(to), seen])]);
const { x, status, iterations, converged } = result;
const fitted = result.get(poses);

function draw(poses) {
  const rows = Array.from({ length: 23 }, () => Array(46).fill(' '));
  for (const [x, y] of poses) {
    const [row, column] = [Math.round(19 - 0.4 * y), Math.round(6 + 0.8 * x)];
    if (rows[row]?.[column]) rows[row][column] = '#';
  }
  return rows.map((row) => row.join(''));
}

const error = (poses) =>
  Math.sqrt(
    poses.reduce((sum, [x, y], i) => sum + (x - truth[i][0]) ** 2 + (y - truth[i][1]) ** 2, 0) /
      poses.length,
  ).toFixed(2);

const after = draw(fitted);
draw(guess).forEach((row, k) => console.log(`${row}${k === 11 ? '→' : ' '}${after[k]}`));
console.log(
  `${status} in ${iterations} iterations on ${x.length} parameters. RMS error ${error(guess)} → ${error(fitted)}.`,
);
process.exitCode = converged ? 0 : 1;
