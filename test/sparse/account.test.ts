import { minimize } from 'trust-region';
import { autodiff, gather, math } from 'trust-region/autodiff';
import { expect, test } from 'vitest';
import { generator, norm, range } from '../helpers/algebra';
import { cubeLinks, lattice } from '../helpers/grids';

const productsOf = (problem, start, options) => {
  const { converged, message, evaluations } = minimize(problem, start, {
    gradientTolerance: 1e-6,
    ...options,
  });
  expect(converged, message).toBe(true);
  return evaluations.hvp;
};

const { uniform } = generator(1);
const n = 12 ** 3;
const chain = range(n - 1, (i) => [i, i + 1]);
const tangle = range(40 * n, () => range(2, () => Math.floor(n * uniform())));
const pulledBy = (ground) => (t, i) => [
  ground * Math.cosh(t - Math.sin(i * i) - 1),
  ground * Math.sinh(t - Math.sin(i * i) - 1),
  ground * Math.cosh(t - Math.sin(i * i) - 1),
];

// Steihaug's method never looks for a seed, so it shows what plain iterations cost.
test.each([
  ['an easy chain', chain, 1, 1.3],
  ['an easy cube', cubeLinks(12), 3, 1.3],
  ['a tangle with long rows', tangle, 0.1, 1.3],
  ['a stiff chain', chain, 1e-4, 0.2],
  ['a stiff cube', cubeLinks(12), 1e-3, 0.5],
])(
  '%s takes no more products than it should, beside plain iterations',
  (_, links, ground, share) => {
    const problem = lattice(links, (e) => 3 ** Math.sin(e), pulledBy(ground));
    const start = Float64Array.from(range(n, Math.cos));
    const plain = productsOf(problem, start, { subproblem: 'steihaug' });
    expect(productsOf(problem, start)).toBeLessThan(share * plain);
  },
);

test('a low-rank fit ends soon after its gradient is small, though its minimizers form a curved set', () => {
  const [side, count] = [150, 4500];
  const [rows, columns] = [0, side].map((first) =>
    range(count, () => first + Math.floor(side * uniform())),
  );
  const seen = rows.map(
    (i, e) =>
      Math.sin(i) * Math.cos(columns[e]) +
      Math.cos(2 * i) * Math.sin(3 * columns[e]) +
      0.1 * uniform(),
  );
  const problem = autodiff((x) => {
    const [a, b, c, d] = [0, 2 * side].flatMap((first) =>
      [rows, columns].map((list) =>
        gather(
          x,
          list.map((i) => first + i),
        ),
      ),
    );
    return math`sum((${a} * ${b} + ${c} * ${d} - ${seen})^2)`;
  });
  const start = range(4 * side, () => uniform() - 0.5);
  const unchecked = productsOf(problem, start, { secondOrder: false });
  expect(productsOf(problem, start)).toBeLessThan(3 * unchecked);
  expect(norm(problem.grad(minimize(problem, start).x))).toBeLessThan(1e-6);
});
