// Pose graphs and bundle adjustments, each with residuals, a Jacobian and a closure for autodiff.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Random } from '../../build/src/support/random.js';
import { bundleAdjustment } from './bundle-adjustment.js';
import { poseGraph } from './pose-graph.js';

export const SPARSE_FILES = [
  'intel.g2o',
  'CSAIL.g2o',
  'manhattan.g2o',
  'city10000.g2o',
  'trafalgar-21.bal',
  'ladybug-49.bal',
];

export function readSparseFit(folder, file) {
  const text = gunzipSync(readFileSync(`${folder}/sparse/${file}.gz`)).toString();
  return file.endsWith('.g2o') ? poseGraph(text) : bundleAdjustment(text);
}

/** The g2o text of a square grid of poses, each measured against its neighbours, from a rough start. */
export function streetGrid(side) {
  const random = new Random(1);
  const off = (size) => size * random.uniform();
  const lines = [];
  for (let k = 0; k < side * side; k++) {
    const [x, y] = [k % side, Math.floor(k / side)];
    lines.push(`VERTEX_SE2 ${k} ${x + off(0.3)} ${y + off(0.3)} ${k && off(0.3)}`);
    const edge = (to, dx, dy) =>
      `EDGE_SE2 ${k} ${to} ${dx + off(0.05)} ${dy + off(0.05)} ${off(0.02)} 1 0 0 1 0 5`;
    if (x + 1 < side) lines.push(edge(k + 1, 1, 0));
    if (y + 1 < side) lines.push(edge(k + side, 0, 1));
  }
  return lines.join('\n');
}

/** The BAL text of a few cameras in an arc before a town, with heavy-tailed errors and a rough start. */
export function townScene(cameras, points, seed = 1) {
  const random = new Random(seed);
  const off = (size) => size * random.uniform();
  const views = Array.from({ length: cameras }, (_, c) => {
    const turn = 0.9 * (c / (cameras - 1) - 0.5) + off(0.05);
    return [0, turn, 0, off(2), off(1), -20 + off(6), 1500 + off(600), off(0.05), off(0.01)];
  });
  const places = Array.from({ length: points }, () => [off(8), off(4), off(6) - 40 * off(1) ** 8]);
  const sightings = places.flatMap(([X, Y, Z], p) => {
    const count = Math.min(cameras, 2 + Math.floor(-2.3 * Math.log(Math.abs(off(1)))));
    const first = Math.floor(Math.abs(off(cameras - count + 1)));
    return views.slice(first, first + count).map(([, turn, , tx, ty, tz, f, k1, k2], k) => {
      const [c, s] = [Math.cos(turn), Math.sin(turn)];
      const depth = -1 / (c * Z - s * X + tz);
      const [u, v] = [depth * (c * X + s * Z + tx), depth * (Y + ty)];
      const squared = u * u + v * v;
      const seen = (at) =>
        f * (1 + squared * (k1 + squared * k2)) * at + off(0.6) + 6 * off(1) ** 41;
      return [first + k, p, seen(u), seen(v)];
    });
  });
  const rough = [3e-3, 3e-3, 3e-3, 0.05, 0.05, 0.5, 40];
  const start = [
    ...views.map((view) => view.map((entry, k) => (k < 7 ? entry + off(rough[k]) : 0))),
    ...places.map((place) => place.map((entry) => entry + off(0.1))),
  ];
  return [cameras, points, sightings.length, ...sightings.flat(), ...start.flat()].join(' ');
}
