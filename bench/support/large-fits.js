import { Random } from '../../dist/src/support/random.js';

function peak(x, height, center, width) {
  const z = (x - center) / width;
  return height * Math.exp(-z * z);
}

/** Three peaks on a baseline: ten parameters. */
export function densePeaks(m) {
  const model = (x, p) =>
    p[0] + peak(x, p[1], p[2], p[3]) + peak(x, p[4], p[5], p[6]) + peak(x, p[7], p[8], p[9]);
  const truth = [0.5, 3, 2, 0.6, 2, 5, 1, 4, 7.5, 0.8];
  const random = new Random(1);
  const x = Array.from({ length: m }, (_, i) => (10 * i) / m);
  const y = x.map((at) => model(at, truth) + 0.1 * random.uniform());
  return { model, x, y, start: truth.map((value, j) => value * (1 + 0.05 * Math.cos(2 * j))) };
}

/**
 * A bundle adjustment of about n parameters. Each camera has a position and a focal length, and
 * each point is seen by five cameras. Moving or scaling the whole scene changes nothing, so the
 * Jacobian is rank-deficient, as it is in practice.
 */
export function bundleAdjustment(n) {
  const random = new Random(2);
  const cameras = Math.ceil(n / 1000);
  const points = Math.floor((n - 4 * cameras) / 3);
  const truth = [
    ...Array.from({ length: cameras }, () => [
      3 * random.uniform(),
      3 * random.uniform(),
      random.uniform(),
      500,
    ]),
    ...Array.from({ length: points }, () => [
      2 * random.uniform(),
      2 * random.uniform(),
      8 + 2 * random.uniform(),
    ]),
  ].flat();
  const point = Array.from({ length: 5 * points }, (_, k) => Math.floor(k / 5));
  const camera = point.map(
    (j, k) => (j + (k % 5) * (1 + (Math.floor(j / cameras) % Math.ceil(cameras / 5)))) % cameras,
  );
  const m = 2 * point.length;
  const columnIndices = point.flatMap((j, k) => {
    const [c, p] = [4 * camera[k], 4 * cameras + 3 * j];
    return [0, 1].flatMap((axis) => [c + axis, c + 2, c + 3, p + axis, p + 2]);
  });
  const sparse = {
    rowPointers: Int32Array.from({ length: m + 1 }, (_, i) => 5 * i),
    columnIndices: Int32Array.from(columnIndices),
    values: new Float64Array(5 * m),
  };
  const columns = sparse.columnIndices;
  const depthOf = (p, k) => p[columns[k + 1]] + p[columns[k + 4]];
  const rayOf = (p, k) => (p[columns[k]] + p[columns[k + 3]]) / depthOf(p, k);
  const observed = Array.from(
    { length: m },
    (_, i) => 500 * rayOf(truth, 5 * i) + random.uniform(),
  );
  const values = new Float64Array(m);
  return {
    inputs: {
      camera,
      point,
      observed,
      columnIndices,
      cameras,
      start: truth.map((value) => value * (1 + 0.03 * random.uniform())),
    },
    residuals(p) {
      for (let i = 0; i < m; i++) values[i] = p[columns[5 * i + 2]] * rayOf(p, 5 * i) - observed[i];
      return values;
    },
    jacobian(p) {
      for (let k = 0; k < 5 * m; k += 5) {
        const shift = p[columns[k + 2]] / depthOf(p, k);
        const ray = (sparse.values[k + 2] = rayOf(p, k));
        sparse.values[k] = sparse.values[k + 3] = shift;
        sparse.values[k + 1] = sparse.values[k + 4] = -shift * ray;
      }
      return sparse;
    },
  };
}
