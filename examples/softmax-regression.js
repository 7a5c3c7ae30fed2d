// Softmax regression on generated data. The same scores serve for the fit and for prediction.
import { minimize } from 'trust-region';
import { autodiff, dot, logSumExpRows, matmul, matrix, reshape, sum } from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const [POINTS, FEATURES, CLASSES] = [3000, 10, 4];
const normal = seededNormal(3);
const centres = Array.from({ length: CLASSES }, () => Array.from({ length: FEATURES }, normal));
const labels = Array.from({ length: POINTS }, (_, i) => i % CLASSES);
const sample = () => matrix(labels.map((label) => [1, ...centres[label].map((c) => c + normal())]));
const [training, test] = [sample(), sample()];
const truth = matrix(labels.map((label) => centres.map((_, k) => Number(k === label))));

const scores = (X, w) => matmul(X, reshape(w, -1, CLASSES));
const loss = autodiff((w) => {
  const S = scores(training, w);
  return sum(logSumExpRows(S))
    .sub(sum(S.mul(truth)))
    .add(dot(w, w).div(2));
});
const { x, status, iterations } = minimize(loss, new Float64Array((FEATURES + 1) * CLASSES));

const predicted = scores(test, x);
const right = labels.filter(
  (label, i) => predicted.at(i, label).value === Math.max(...predicted.row(i).values),
);
console.log(
  `${status} in ${iterations} iterations; ${((100 * right.length) / POINTS).toFixed(1)}% of new points classified correctly.`,
);
