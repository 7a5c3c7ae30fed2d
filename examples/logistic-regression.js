// Ridge-penalized logistic regression on generated data. Only the loss is written out.
import { minimize } from 'trust-region';
import { autodiff, math, matrix } from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const normal = seededNormal(2);
const truth = Array.from({ length: 20 }, normal);
const features = Array.from({ length: 5000 }, () => truth.map(normal));
const score = (row, weights) => row.reduce((sum, feature, j) => sum + feature * weights[j], 0);
const labels = features.map((row) => Math.sign(score(row, truth) + normal()));

const X = matrix(features);
const loss = autodiff(
  (w) => math`sum(softplus(-${labels} * matvec(${X}, ${w}))) + dot(${w}, ${w}) / 2`,
);
const { x: weights, status, iterations } = minimize(loss, new Float64Array(truth.length));

const right = features.filter((row, i) => Math.sign(score(row, weights)) === labels[i]).length;
console.log(
  `${status} in ${iterations} iterations; ${((100 * right) / labels.length).toFixed(1)}% classified correctly.`,
);
