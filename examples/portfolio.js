// Traces an efficient frontier: the best expected return for each limit on risk, with no short sales.
import { minimize } from 'trust-region';
import { autodiff, autodiffResiduals, dot, matvec, sum } from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const [ASSETS, SECTORS] = [24, 4];
const normal = seededNormal(5);
const range = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));

// Made-up assets, each of which moves with the market, with its sector and by itself.
const sectors = range(SECTORS, (s) => range(ASSETS, (i) => Number(i % SECTORS === s)));
const market = range(ASSETS, () => 0.13 + 0.05 * normal());
const factors = [market, ...sectors.map((members) => members.map((member) => 0.1 * member))];
const ownRisks = range(ASSETS, () => 0.15 * Math.exp(0.3 * normal()));
const returns = market.map((exposure) => 0.02 + 0.4 * exposure + 0.01 * normal());

const loss = autodiff((weights) => dot(weights, returns).neg());
const variance = autodiffResiduals((weights) => [
  sum(matvec(factors, weights).square()).add(sum(weights.mul(ownRisks).square())),
]);

let result;
for (const risk of [0.135, 0.15, 0.17, 0.19]) {
  result = minimize(loss, result?.x ?? range(ASSETS, () => 1 / ASSETS), {
    bounds: { lower: 0, upper: 0.2 },
    constraints: [
      { fn: variance, upper: risk ** 2 },
      { matrix: [range(ASSETS, () => 1)], equals: 1 },
      { matrix: sectors, upper: 0.35 },
    ],
    warmStart: result,
  });
  // The first multiplier is the return to be had per unit of variance.
  const slope = 2 * risk * result.lagrangeMultipliers[0][0];
  const held = result.x.filter((weight) => weight > 0).length;
  console.log(
    `risk ${(100 * risk).toFixed(1)}%: ${result.status}, return ${(-100 * result.f).toFixed(2)}% from ${held} assets, ${slope.toFixed(2)} more per point of risk`,
  );
}
