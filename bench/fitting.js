// Least squares: NIST's digits and time, and large dense and sparse fits, beside the peers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { levenbergMarquardt as original } from 'ml-levenberg-marquardt';
import { curveFit } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { levenbergMarquardt as dropIn } from 'trust-region/levenberg-marquardt';
import { everydayCurve, FAMILIES } from './support/curves.js';
import { densePeaks } from './support/large-fits.js';
import { digits, nistCases } from './support/nist.js';
import { reachesBest, realFits } from './support/real-fits.js';
import { median, progress, secondsPerCall, table } from './support/report.js';
import { askScipy, python } from './support/scipy.js';

function throughInterface(fit, { model, x, y, start }, options) {
  try {
    return fit({ x, y }, (p) => (at) => model(at, p), { initialValues: start, ...options })
      .parameterValues;
  } catch {
    return start;
  }
}

const tuned = ({ start }) => ({
  maxIterations: 100,
  errorTolerance: 1e-30,
  centralDifference: true,
  gradientDifference: start.map((value) => 1e-6 * Math.abs(value)),
});

function nist(cases) {
  const solvers = {
    curveFit: ({ model, x, y, start }) => curveFit(model, x, y, start).parameters,
    'our drop-in': (entry) => throughInterface(dropIn, entry),
    'ml-levenberg-marquardt': (entry) => throughInterface(original, entry),
    'the same, tuned': (entry) => throughInterface(original, entry, tuned(entry)),
  };
  const runs = Object.entries(solvers).map(([solver, fit]) => ({
    solver,
    result: cases.map(fit),
    seconds: secondsPerCall(() => cases.map(fit), 2),
  }));
  if (python) {
    runs.push({
      solver: 'SciPy, tuned',
      ...askScipy('fitting', { kind: 'nist', inputs: { cases } }),
    });
  }
  const rows = runs.map(({ solver, result, seconds }) => {
    const scores = cases.map(({ certified }, k) => digits(result[k], certified));
    const atLeast = (least) => scores.filter((score) => score >= least).length;
    return {
      solver,
      '4 digits': atLeast(4),
      '6 digits': atLeast(6),
      'mean digits': scores.reduce((a, b) => a + b) / scores.length,
      ms: 1000 * seconds,
    };
  });
  table('nist', 'The 54 NIST cases, from the model alone', rows);
}

function measured(fits) {
  const rows = Object.entries({ defaults: {}, 'xTolerance: 1e-6': { xTolerance: 1e-6 } }).map(
    ([options, given]) => {
      const results = fits.map(({ model, x, y, start, sigma }) =>
        curveFit(model, x, y, start, { sigma, search: false, ...given }),
      );
      const calls = results.map(({ evaluations }) => evaluations.residuals);
      const ratios = fits.flatMap(({ scipyEvaluations }, k) =>
        scipyEvaluations ? calls[k] / scipyEvaluations : [],
      );
      return {
        options,
        'reach the best': fits.filter((fit, k) => reachesBest(fit, results[k])).length,
        converged: results.filter(({ converged }) => converged).length,
        runaway: results.filter(({ reason }) => reason === 'runaway').length,
        'most evaluations': Math.max(...calls),
        "median over SciPy's": median(ratios),
      };
    },
  );
  table(
    'real-fits',
    `The ${fits.length} fits to measured data, from their starts and with no search`,
    rows,
  );
}

/** @param solve Calls its argument at each iteration, to sample the memory in use. */
function largeFit(size, scipy, solve) {
  progress(`A fit of ${size} points`);
  globalThis.gc?.();
  const before = process.memoryUsage().external;
  let peak = 0;
  const { cost, status, iterations } = solve(
    () => void (peak = Math.max(peak, process.memoryUsage().external - before)),
  );
  const seconds = secondsPerCall(() => solve());
  const againstScipy = scipy && {
    'SciPy, s': scipy.seconds,
    'speed-up': scipy.seconds / seconds,
    "our cost over SciPy's, less 1": (cost / scipy.result - 1).toExponential(0),
  };
  return { points: size, status, iterations, MB: peak / 1e6, s: seconds, ...againstScipy };
}

async function large() {
  const rows = [];
  // A turn of the event loop lets the last run's memory go before the next is measured.
  const settle = () => new Promise((resolve) => setTimeout(resolve));
  for (const m of [1e5, 1e6]) {
    const { model, text, x, y, start } = densePeaks(m);
    const scipy = python && askScipy('fitting', { kind: 'dense', inputs: { x, y, start } });
    for (const [form, given] of Object.entries({ function: model, formula: formula(text) })) {
      await settle();
      rows.push({
        form,
        ...largeFit(m, scipy, (onIteration) => curveFit(given, x, y, start, { onIteration })),
      });
    }
  }
  table('large-fits', 'Large dense fits', rows);
}

/** @param reaches Whether a fit is as good as the best that is known for a problem. */
function searched(set, start, problems, reaches) {
  const started = performance.now();
  const results = problems.map(({ model, x, y, sigma, count }) =>
    curveFit(model, x, y, start === 'none' ? count : new Array(count).fill(1), { sigma }),
  );
  const calls = results.map(({ evaluations }) => evaluations.residuals);
  return {
    set,
    start,
    ms: (performance.now() - started) / problems.length,
    'reach the best': `${problems.filter((problem, k) => reaches(problem, results[k])).length} of ${problems.length}`,
    'median evaluations': median(calls),
    'most evaluations': Math.max(...calls),
  };
}

function withoutStarts(folder) {
  const asGoodAsFrom =
    (field) =>
    (problem, { cost }) =>
      cost <=
      1.001 *
        curveFit(problem.model, problem.x, problem.y, problem[field], { search: false }).cost +
        1e-24;
  const counted = (field) => (problem) => ({ ...problem, count: problem[field].length });
  const curves = Object.keys(FAMILIES)
    .flatMap((family, f) =>
      Array.from({ length: 40 }, (_, k) => everydayCurve(family, 7e5 + 100 * f + k, k % 2 ? 3 : 9)),
    )
    .map(counted('truth'));
  const sets = [['everyday curves', curves, asGoodAsFrom('truth')]];
  if (folder) {
    const sources = nistCases(folder).filter((_, k) => k % 2);
    sets.push(
      ['measured data', realFits(folder).map(counted('start')), reachesBest],
      ['NIST', sources.map(counted('certified')), asGoodAsFrom('certified')],
    );
  }
  const rows = sets.flatMap(([set, problems, reaches]) =>
    ['none', 'ones'].map((start) => searched(set, start, problems, reaches)),
  );
  table('fit-search', 'Fits with no start, and from ones', rows);
}

/** Sums of four to eight peaks, with no start. Each is run with several seeds. */
function manyPeaks(folder) {
  const fits = JSON.parse(readFileSync(join(folder, 'many-peaks.json'), 'utf8'));
  const rows = fits.map((fit) => {
    const runs = [1, 2, 3, 4, 5].map((seed) => {
      const started = performance.now();
      const result = curveFit(formula(fit.formula), fit.x, fit.y, {}, { sigma: fit.sigma, seed });
      return { result, seconds: (performance.now() - started) / 1000 };
    });
    return {
      fit: fit.name,
      'reach the best, of 5': runs.filter(({ result }) => reachesBest(fit, result)).length,
      'median evaluations': median(runs.map(({ result }) => result.evaluations.residuals)),
      'median s': median(runs.map(({ seconds }) => seconds)),
    };
  });
  table('many-peaks', 'Spectra with many peaks', rows);
}

// The large fits go first, while curveFit has seen only one model, as in most programs.
await large();
const folder = process.env.REFERENCE_DATA;
withoutStarts(folder);
if (folder) {
  manyPeaks(folder);
  nist(nistCases(folder));
  measured(realFits(folder));
} else console.log('Set REFERENCE_DATA for the NIST cases and the fits to measured data.\n');
