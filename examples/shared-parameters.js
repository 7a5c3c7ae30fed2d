// Three plates measure how one ligand binds. Each has its own gain and background, and all share Kd.
import { math } from 'trust-region/autodiff';
import { residuals, solve, variables } from 'trust-region/model';
import { seededNormal } from './noise.js';

const normal = seededNormal(1);
const doses = [0.1, 0.3, 1, 3, 10, 30, 100];
const readings = [90, 140, 60].map((gain, plate) =>
  doses.map((dose) => (gain * dose) / (2.5 + dose) + 5 * plate + normal()),
);

const kd = variables([1], { lower: 0 });
const plates = variables(readings.map(() => [100, 0]));
const misfit = (K, [gain, background], dose, seen) =>
  math`${gain} * ${dose} / (${K} + ${dose}) + ${background} - ${seen}`;
const parts = readings.map((seen, plate) =>
  residuals(misfit, [kd.at(0), plates.at(plate), doses, seen]),
);

const result = solve(parts, { covariance: true });
const show = (value, error) => `${value.toFixed(2)} ± ${error.toFixed(2)}`;
console.log(`${result.status}: Kd = ${show(result.get(kd)[0], result.standardErrorsOf(kd)[0])}`);
result.get(plates).forEach(([gain], plate) => {
  console.log(
    `The gain of plate ${plate} is ${show(gain, result.standardErrorsOf(plates)[plate][0])}`,
  );
});
