import { concat, gather, math } from 'trust-region/autodiff';
import { quaternionFromVector, residuals, rotate, variables } from 'trust-region/model';

function sightingError(camera, point, seen) {
  const [x, y, z] = rotate(quaternionFromVector(camera.slice(0, 3)), point).add(camera.slice(3, 6));
  const [focal, k1, k2] = camera.slice(6);
  const image = concat(x, y).div(z.neg());
  const squared = image.dot(image);
  return math`${focal} * (1 + ${squared} * (${k1} + ${squared} * ${k2})) * ${image} - ${seen}`;
}

/** Sets R, and the right Jacobian of the rotation, for the rotation vector at x[at]. Both go row by row. */
function rotation(x, at, R, G, to) {
  const w = x.subarray(at, at + 3);
  const squared = w[0] ** 2 + w[1] ** 2 + w[2] ** 2;
  const angle = Math.sqrt(squared);
  const [a, b, c] =
    angle < 1e-5
      ? [1, 1 / 2, 1 / 6]
      : [
          Math.sin(angle) / angle,
          (1 - Math.cos(angle)) / squared,
          (angle - Math.sin(angle)) / angle ** 3,
        ];
  [0, -w[2], w[1], w[2], 0, -w[0], -w[1], w[0], 0].forEach((cross, k) => {
    const unit = Number(k % 4 === 0);
    const crossSquared = w[Math.floor(k / 3)] * w[k % 3] - unit * squared;
    R[to + k] = unit + a * cross + b * crossSquared;
    G[to + k] = unit - b * cross + c * crossSquared;
  });
}

/** A bundle adjustment from the text of a BAL file. Nothing is fixed, so its Jacobian is rank-deficient. */
export function bundleAdjustment(text) {
  const numbers = text.trim().split(/\s+/).map(Number);
  const [cameras, , count] = numbers;
  const field = (k) => Float64Array.from({ length: count }, (_, o) => numbers[3 + 4 * o + k]);
  const camera = Int32Array.from(field(0), (index) => 9 * index);
  const point = Int32Array.from(field(1), (index) => 9 * cameras + 3 * index);
  const [seenU, seenV] = [field(2), field(3)];
  const start = Float64Array.from(numbers.slice(3 + 4 * count));
  const sparse = {
    rowPointers: Int32Array.from({ length: 2 * count + 1 }, (_, i) => 12 * i),
    columnIndices: Int32Array.from({ length: 24 * count }, (_, k) =>
      k % 12 < 9 ? camera[Math.floor(k / 24)] + (k % 12) : point[Math.floor(k / 24)] + (k % 12) - 9,
    ),
    values: new Float64Array(24 * count),
  };
  const out = new Float64Array(2 * count);
  const [R, G] = [new Float64Array(9 * cameras), new Float64Array(9 * cameras)];

  function project(x, values) {
    for (let c = 0; c < 9 * cameras; c += 9) rotation(x, c, R, G, c);
    for (let o = 0; o < count; o++) {
      const c = camera[o];
      const X = x[point[o]];
      const Y = x[point[o] + 1];
      const Z = x[point[o] + 2];
      const depth = -1 / (R[c + 6] * X + R[c + 7] * Y + R[c + 8] * Z + x[c + 5]);
      const u = depth * (R[c] * X + R[c + 1] * Y + R[c + 2] * Z + x[c + 3]);
      const v = depth * (R[c + 3] * X + R[c + 4] * Y + R[c + 5] * Z + x[c + 4]);
      const squared = u * u + v * v;
      const distortion = 1 + squared * (x[c + 7] + squared * x[c + 8]);
      const gain = x[c + 6] * distortion;
      out[2 * o] = gain * u - seenU[o];
      out[2 * o + 1] = gain * v - seenV[o];
      for (let row = 0; values && row < 2; row++) {
        const k = 24 * o + 12 * row;
        const own = row === 0 ? u : v;
        const spread = 2 * own * x[c + 6] * (x[c + 7] + 2 * squared * x[c + 8]);
        const t0 = (values[k + 3] = depth * (spread * u + (row === 0 ? gain : 0)));
        const t1 = (values[k + 4] = depth * (spread * v + (row === 1 ? gain : 0)));
        const t2 = (values[k + 5] = t0 * u + t1 * v);
        values[k + 6] = distortion * own;
        values[k + 7] = x[c + 6] * squared * own;
        values[k + 8] = values[k + 7] * squared;
        const p0 = (values[k + 9] = t0 * R[c] + t1 * R[c + 3] + t2 * R[c + 6]);
        const p1 = (values[k + 10] = t0 * R[c + 1] + t1 * R[c + 4] + t2 * R[c + 7]);
        const p2 = (values[k + 11] = t0 * R[c + 2] + t1 * R[c + 5] + t2 * R[c + 8]);
        for (let j = 0; j < 3; j++) {
          values[k + j] =
            (Y * p2 - Z * p1) * G[c + j] +
            (Z * p0 - X * p2) * G[c + 3 + j] +
            (X * p1 - Y * p0) * G[c + 6 + j];
        }
      }
    }
  }

  const fields = (firsts, length) => Array.from({ length }, (_, k) => firsts.map((at) => at + k));
  const [ofCameras, ofPoints] = [fields(camera, 9), fields(point, 3)];
  function closure(x) {
    const [w0, w1, w2, t0, t1, t2, focal, k1, k2] = ofCameras.map((list) => gather(x, list));
    const X = ofPoints.map((list) => gather(x, list));
    const w = [w0, w1, w2];
    const angle = math`sqrt(${w0}^2 + ${w1}^2 + ${w2}^2)`;
    const [c, s] = [math`cos(${angle})`, math`sin(${angle}) / ${angle}`];
    const along = math`(${w0} * ${X[0]} + ${w1} * ${X[1]} + ${w2} * ${X[2]}) * (1 - ${c}) / ${angle}^2`;
    const P = [t0, t1, t2].map((t, i) => {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      return math`${c} * ${X[i]} + ${s} * (${w[j]} * ${X[k]} - ${w[k]} * ${X[j]}) + ${along} * ${w[i]} + ${t}`;
    });
    const [u, v] = [math`-${P[0]} / ${P[2]}`, math`-${P[1]} / ${P[2]}`];
    const squared = math`${u}^2 + ${v}^2`;
    const gain = math`${focal} * (1 + ${squared} * (${k1} + ${squared} * ${k2}))`;
    return concat(math`${gain} * ${u} - ${seenU}`, math`${gain} * ${v} - ${seenV}`);
  }

  const rowsOf = (first, length, width) =>
    Array.from({ length }, (_, k) => start.subarray(first + width * k, first + width * (k + 1)));
  const starts = [rowsOf(0, cameras, 9), rowsOf(9 * cameras, numbers[1], 3)];
  const seenBy = [0, 1].map((k) => Int32Array.from(field(k)));
  const seen = Array.from(seenU, (u, o) => [u, seenV[o]]);
  const blocks = (options) => [
    residuals(
      sightingError,
      [...starts.map((rows, k) => variables(rows).at(seenBy[k])), seen],
      options,
    ),
  ];

  return {
    start,
    blocks,
    residuals(x) {
      project(x);
      return out;
    },
    jacobian(x) {
      project(x, sparse.values);
      return sparse;
    },
    closure,
    forCeres: `bundle ${text}`,
  };
}
