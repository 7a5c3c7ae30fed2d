// The paper's experiment: n = 2000, three gaps, 20 instances each, and a spiked spectrum.
// Usage: npm run bench:paper [-- instances]
import { sketchPreconditioner, solveBTRS } from 'trust-region';
import { Random } from '../build/src/support/random.js';
import { savePlot } from './support/plots.js';
import { median, norm, progress, table } from './support/report.js';

const N = 2000;
const INSTANCES = Number(process.argv[2] ?? 20);

/** The paper allows each of two starts 5000 iterations. */
const MAX_MATVECS = 10_000;

const paperSpectrum = (noise) =>
  noise.map((z, i) => (i < N / 4 ? -5 + (15 * i) / (N / 4 - 1) : 1e-3 * z));
const spikedSpectrum = (noise) =>
  paperSpectrum(noise).map((value, i) =>
    i >= N - 39 ? 10 ** (6 - (4 * (N - 1 - i)) / 38) : value,
  );

const CASES = {
  easy: [paperSpectrum, 2],
  'almost hard': [paperSpectrum, 1e-8],
  hard: [paperSpectrum, 0],
  spiked: [spikedSpectrum, 2],
};

const METHODS = {
  'descent (double start)': { method: 'double-start' },
  'descent, sketch': { method: 'reflection', inner: 'descent', sketched: true },
  CG: { method: 'reflection' },
  'CG, sketch': { method: 'reflection', sketched: true },
  default: {},
};

/**
 * A is diagonal. Every method here is invariant under rotation but for the shape of its random
 * starts, so counts are those of a dense A, while times leave out the cost of its products.
 */
function instance([spectrumOf, gap], seed) {
  const random = new Random(1000 + seed);
  const [noise, direction] = [new Float64Array(N), new Float64Array(N)];
  random.fillNormal(noise);
  random.fillNormal(direction);
  const spectrum = spectrumOf(noise);
  const length = norm(direction);
  const x = direction.map((entry) => entry / length);
  const b = x.map((entry, i) => -(spectrum[i] + 5 + gap) * entry);
  const A = (v, out) => {
    for (let i = 0; i < N; i++) out[i] = spectrum[i] * v[i];
  };
  const valueAt = (point) =>
    point.reduce((sum, entry, i) => sum + entry * (0.5 * spectrum[i] * entry + b[i]), 0);
  // In the hard case the minimizer's mirror image along the lowest eigenvector is one too.
  const distanceTo = (point) =>
    norm(
      point.map((entry, i) =>
        i === 0 && gap === 0 ? Math.abs(entry) - Math.abs(x[0]) : entry - x[i],
      ),
    );
  const minimum = valueAt(x);
  return { A, b, errorAt: (point) => Math.abs(valueAt(point) / minimum - 1), distanceTo };
}

function run({ A, b, errorAt, distanceTo }, { sketched, ...options }, seed) {
  const trace = [];
  let started = performance.now();
  const preconditioner = sketched
    ? sketchPreconditioner(A, { size: N, rank: 50, seed })
    : undefined;
  const onIteration = ({ iteration, x }) => {
    const paused = performance.now();
    const isDue = iteration >= 1.05 * (trace.at(-1)?.iterations ?? 0);
    if (x && isDue) {
      trace.push({
        iterations: iteration,
        milliseconds: paused - started,
        objective: errorAt(x),
        argument: distanceTo(x),
      });
    }
    started += performance.now() - paused;
  };
  const result = solveBTRS(A, b, {
    ...options,
    preconditioner,
    seed,
    maxMatvecs: MAX_MATVECS,
    onIteration,
  });
  const last = {
    iterations: result.iterations,
    milliseconds: performance.now() - started,
    objective: errorAt(result.x),
    argument: distanceTo(result.x),
  };
  return {
    ...last,
    converged: result.converged,
    products: result.matvecs + (preconditioner?.matvecs ?? 0),
    trace: [...trace, last],
  };
}

const rows = [];
const points = [];
for (const [name, recipe] of Object.entries(CASES)) {
  for (const [method, options] of Object.entries(METHODS)) {
    progress(`${name}: ${method}`);
    const runs = Array.from({ length: INSTANCES }, (_, seed) =>
      run(instance(recipe, seed), options, seed),
    );
    const column = (field) => runs.map((entry) => entry[field]);
    rows.push({
      case: name,
      method,
      converged: column('converged').filter(Boolean).length,
      'median products': median(column('products')),
      'median ms': median(column('milliseconds')),
      'worst error in q': Math.max(...column('objective')),
      'median error in x': median(column('argument')),
    });
    runs
      .slice(0, 5)
      .forEach(({ trace }, seed) =>
        points.push(...trace.map((point) => ({ ...point, case: name, method, seed }))),
      );
  }
}
table('paper', `The paper's experiment, ${INSTANCES} instances each`, rows);

for (const error of ['objective', 'argument']) {
  for (const cost of ['iterations', 'milliseconds']) {
    const values = points.map((point) => ({ ...point, [error]: Math.max(point[error], 1e-16) }));
    await savePlot(`paper-${error}-${cost}`, {
      data: { values },
      width: 230,
      height: 230,
      mark: { type: 'line', strokeWidth: 1, opacity: 0.7 },
      encoding: {
        column: { field: 'case', sort: Object.keys(CASES), title: null },
        x: { field: cost, type: 'quantitative', scale: { type: 'log' }, axis: { grid: false } },
        y: {
          field: error,
          type: 'quantitative',
          scale: { type: 'log' },
          axis: { format: '.0e' },
          title: `${error} error`,
        },
        color: {
          field: 'method',
          type: 'nominal',
          sort: Object.keys(METHODS),
          title: null,
          legend: { labelLimit: 200 },
        },
        detail: { field: 'seed' },
      },
    });
  }
}
