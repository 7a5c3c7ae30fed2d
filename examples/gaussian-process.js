// A Gaussian process: its height, length and noise by maximum likelihood, and then its mean at new times.
import { minimize } from 'trust-region';
import {
  autodiff,
  cholesky,
  dot,
  exp,
  identity,
  math,
  matrix,
  matvec,
} from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const normal = seededNormal(4);
const times = Array.from({ length: 150 }, (_, i) => i / 15);
const y = times.map((t) => Math.sin(t) + 0.2 * normal());

const kernel = ([height, length], s, t) =>
  math`${height}^2 * exp(-((transpose(${s}) - ${matrix([t])}) / ${length})^2 / 2)`;
const factorize = ([height, length, noise]) =>
  cholesky(kernel([height, length], times, times).add(identity(times.length).mul(noise.square())));

const negativeLogLikelihood = autodiff((logs) => {
  const factor = factorize(exp(logs));
  return dot(y, factor.solve(y)).add(factor.logDeterminant()).div(2);
});
const { x, status } = minimize(negativeLogLikelihood, [0, 0, 0]);
const [height, length, noise] = exp(x).values;
console.log(
  `${status}: height ${height.toFixed(2)}, length ${length.toFixed(2)}, noise ${noise.toFixed(2)}`,
);

const later = [2.5, 5, 7.5];
const mean = matvec(kernel(exp(x), later, times), factorize(exp(x)).solve(y)).values;
const errors = later.map((t, i) => Math.abs(mean[i] - Math.sin(t)));
console.log(
  `The largest error of the mean at three new times is ${Math.max(...errors).toFixed(3)}.`,
);
