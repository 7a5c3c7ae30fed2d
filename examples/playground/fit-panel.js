import { curveFit } from 'trust-region';
import { seededNormal } from '../noise.js';
import { Chart } from './chart.js';

const MODELS = {
  Peak: {
    truth: { height: 3, center: 4, width: 1.2 },
    start: [1, 5, 2],
    model: (x, [height, center, width]) => height * Math.exp(-(((x - center) / width) ** 2)),
  },
  Decay: {
    truth: { amount: 3, rate: 0.5, floor: 0.4 },
    start: [1, 1, 0],
    model: (x, [amount, rate, floor]) => amount * Math.exp(-rate * x) + floor,
  },
  Saturation: {
    truth: { limit: 3.5, half: 1.5 },
    start: [1, 1],
    model: (x, [limit, half]) => (limit * x) / (half + x),
  },
};

const [canvas, choice, noise, resample, table, status] = [
  'curve',
  'model',
  'noise',
  'resample',
  'parameters',
  'fit',
].map((id) => document.getElementById(id));
const spread = (count) => Array.from({ length: count }, (_, i) => (10 * i) / (count - 1));
let seed = 1;

function showFit() {
  const { truth, start, model } = MODELS[choice.value];
  const normal = seededNormal(seed);
  const x = spread(60);
  const y = x.map((at) => model(at, Object.values(truth)) + noise.value * normal());
  const fit = curveFit(model, x, y, start);

  const chart = new Chart(canvas, [-0.3, 10.3], [-1.2, 4.4]);
  chart.line(
    [
      [-1, 0],
      [11, 0],
    ],
    '#c8d0d8',
    2,
  );
  x.forEach((at, i) => chart.dot([at, y[i]], '#5b9bd0'));
  chart.line(
    spread(300).map((at) => [at, fit.predict(at)]),
    '#14213d',
    4,
  );

  table.replaceChildren();
  Object.entries(truth).forEach(([name, value], j) => {
    const row = table.insertRow();
    for (const text of [
      name,
      value,
      fit.parameters[j].toFixed(3),
      `± ${fit.standardErrors[j].toFixed(3)}`,
    ]) {
      row.insertCell().textContent = text;
    }
  });
  status.textContent = `${fit.status} in ${fit.iterations} steps.`;
}

choice.append(...Object.keys(MODELS).map((name) => new Option(name)));
choice.addEventListener('change', showFit);
noise.addEventListener('input', showFit);
resample.addEventListener('click', () => {
  seed++;
  showFit();
});
showFit();
