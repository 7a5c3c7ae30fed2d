import { contours } from 'd3-contour';
import { minimize } from 'trust-region';
import { autodiff, math } from 'trust-region/autodiff';
import { Chart } from './chart.js';

/** Each is shown 4 wide by 3 high, times `zoom`, around `center`. */
const PROBLEMS = {
  Rosenbrock: {
    center: [0, 0.6],
    zoom: 1,
    start: [-1.2, 1],
    formula: ([x, y]) => math`(1 - ${x})^2 + 100 * (${y} - ${x}^2)^2`,
  },
  Himmelblau: {
    center: [0, 0],
    zoom: 3.2,
    start: [-0.3, -0.9],
    formula: ([x, y]) => math`(${x}^2 + ${y} - 11)^2 + (${x} + ${y}^2 - 7)^2`,
  },
  'A saddle': {
    center: [0, 0],
    zoom: 1.2,
    start: [2, 0],
    formula: ([x, y]) => math`${x}^2 + (${y}^2 - 1)^2`,
  },
  'Six-hump camel': {
    center: [0, 0],
    zoom: 1,
    start: [-1.2, -1.2],
    formula: ([x, y]) =>
      math`(4 - 2.1 * ${x}^2 + ${x}^4 / 3) * ${x}^2 + ${x} * ${y} + 4 * (${y}^2 - 1) * ${y}^2`,
  },
};

const [COLUMNS, ROWS, LEVELS] = [200, 150, 16];
const [canvas, choice, slider, status] = ['landscape', 'problem', 'steps', 'run'].map((id) =>
  document.getElementById(id),
);

let chart, objective, background, run;

function drawContours() {
  const values = Array.from({ length: COLUMNS * ROWS }, (_, k) =>
    objective.f(
      chart.pointAt(((k % COLUMNS) + 0.5) / COLUMNS, (Math.floor(k / COLUMNS) + 0.5) / ROWS),
    ),
  );
  // Levels by rank suit any function, and squaring the rank crowds them around the minima.
  const sorted = values.toSorted((a, b) => a - b);
  const levels = Array.from(
    { length: LEVELS },
    (_, k) => sorted[Math.floor(sorted.length * (k / LEVELS) ** 2)],
  );
  const { context } = chart;
  contours()
    .size([COLUMNS, ROWS])
    .thresholds(levels)(values)
    .forEach(({ coordinates }, level) => {
      context.beginPath();
      for (const ring of coordinates.flat()) {
        ring.forEach(([i, j], k) =>
          context[k ? 'lineTo' : 'moveTo'](
            (i * canvas.width) / COLUMNS,
            (j * canvas.height) / ROWS,
          ),
        );
      }
      context.fillStyle = `hsl(205 55% ${66 + (32 * level) / LEVELS}%)`;
      context.fill();
      context.strokeStyle = '#ffffff';
      context.lineWidth = 1.5;
      context.stroke();
    });
  background = context.getImageData(0, 0, canvas.width, canvas.height);
}

function drawRun() {
  chart.context.putImageData(background, 0, 0);
  const shown = run.steps.slice(0, Number(slider.value));
  const path = [run.start];
  shown.forEach(({ x, trial, radius, accepted }, k) => {
    const from = path.at(-1);
    chart.circle(from, radius, k + 1 === shown.length ? '#b86e00' : '#b86e0055');
    if (accepted) return path.push(x);
    chart.line([from, trial], '#d1202f', 2, [8, 6]);
    chart.cross(trial, '#d1202f');
  });
  chart.line(path, '#14213d', 3);
  for (const point of path) chart.dot(point, '#14213d');
  chart.dot(path.at(-1), '#0a8f4e', 10);
}

function solveFrom(start) {
  const steps = [];
  // A first radius that fits the picture shows how the region adapts.
  const initialRadius = PROBLEMS[choice.value].zoom / 2;
  const result = minimize(objective, start, {
    initialRadius,
    onIteration: (step) => void steps.push(step),
  });
  run = { start, steps };
  slider.value = slider.max = steps.length;
  const show = (point) => `(${Array.from(point, (entry) => entry.toFixed(3)).join(', ')})`;
  const rejected = steps.filter(({ accepted }) => !accepted).length;
  status.textContent = `From ${show(start)}: ${result.status} at ${show(result.x)} in ${steps.length} steps, ${rejected} rejected.`;
  drawRun();
}

function showProblem() {
  const {
    center: [x, y],
    zoom,
    start,
    formula,
  } = PROBLEMS[choice.value];
  objective = autodiff(formula);
  chart = new Chart(canvas, [x - 2 * zoom, x + 2 * zoom], [y - 1.5 * zoom, y + 1.5 * zoom]);
  drawContours();
  solveFrom(start);
}

choice.append(...Object.keys(PROBLEMS).map((name) => new Option(name)));
choice.addEventListener('change', showProblem);
slider.addEventListener('input', drawRun);
canvas.addEventListener('click', ({ offsetX, offsetY }) =>
  solveFrom(chart.pointAt(offsetX / canvas.clientWidth, offsetY / canvas.clientHeight)),
);
showProblem();
