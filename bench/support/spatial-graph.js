// Pose graphs in space, as blocks and as input for Ceres.
import { CholeskyDecomposition } from 'ml-matrix';
import { concat, matvec } from 'trust-region/autodiff';
import { euclidean, product, sphere } from 'trust-region/manifolds';
import { conjugate, quaternionProduct, residuals, rotate, variables } from 'trust-region/model';
import { Random } from '../../build/src/support/random.js';

function withUnitTurn(pose) {
  const length = Math.hypot(...pose.slice(3));
  return pose.map((entry, k) => (k < 3 ? entry : entry / length));
}

/** U with UᵀU = the information matrix, from that one's upper triangle. Both go row by row. */
function whitening(triangle) {
  const at = (i, j) => triangle[(i * (11 - i)) / 2 + j];
  const axes = [0, 1, 2, 3, 4, 5];
  const information = axes.map((i) => axes.map((j) => at(Math.min(i, j), Math.max(i, j))));
  return new CholeskyDecomposition(information).lowerTriangularMatrix.transpose().to1DArray();
}

function edgeError(a, b, measured, whitener) {
  const [turnA, turnB] = [a.slice(3), b.slice(3)];
  const offset = rotate(conjugate(turnA), b.slice(0, 3).sub(a.slice(0, 3)));
  const turn = quaternionProduct(quaternionProduct(measured.slice(3), conjugate(turnB)), turnA);
  const error = concat(offset.sub(measured.slice(0, 3)), turn.slice(0, 3).mul(2));
  return matvec(whitener.reshape(6, 6), error);
}

/**
 * A graph from the text of a g2o file. Pose 0 is fixed.
 * @param falseShare Adds this share of loop closures between poses drawn at random, and a Cauchy loss.
 */
export function spatialGraph(text, falseShare = 0, seed = 1) {
  const records = (tag) =>
    text
      .split('\n')
      .filter((line) => line.startsWith(tag))
      .map((line) => line.trim().split(/\s+/).slice(1).map(Number));
  const poses = records('VERTEX_SE3').map((vertex) => withUnitTurn(vertex.slice(1)));
  const edges = records('EDGE_SE3').map(([from, to, ...rest]) => {
    return [from, to, withUnitTurn(rest.slice(0, 7)), whitening(rest.slice(7))];
  });
  const random = new Random(seed);
  const anyOf = (count) => Math.floor(Math.abs(random.uniform()) * count);
  const closures = edges.filter(([from, to]) => Math.abs(to - from) > 1);
  for (let k = 0; k < falseShare * closures.length; k++) {
    const from = anyOf(poses.length);
    const to = (from + 1 + anyOf(poses.length - 1)) % poses.length;
    edges.push([from, to, ...closures[anyOf(closures.length)].slice(2)]);
  }
  const [from, to, measured, whiteners] = [0, 1, 2, 3].map((k) => edges.map((edge) => edge[k]));
  const loss = falseShare > 0 ? 'cauchy' : 'linear';
  const sizes = [falseShare > 0 ? loss : 'spatial', poses.length, edges.length];
  return {
    blocks() {
      const group = variables(poses, { manifold: product(euclidean(3), sphere(4)), fixed: [0] });
      return [residuals(edgeError, [group.at(from), group.at(to), measured, whiteners], { loss })];
    },
    forCeres: [sizes, poses, edges].flat(3).join(' '),
  };
}
