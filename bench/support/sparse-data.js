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
