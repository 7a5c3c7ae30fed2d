// Least squares: NIST's digits and time, and large dense and sparse fits, beside the peers.
import { levenbergMarquardt as original } from 'ml-levenberg-marquardt';
import { curveFit } from 'trust-region';
import { levenbergMarquardt as dropIn } from 'trust-region/levenberg-marquardt';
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
        curveFit(model, x, y, start, { sigma, ...given }),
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
  table('real-fits', `The ${fits.length} fits to measured data, from their starts`, rows);
}

/** @param solve Calls its argument at each iteration, to sample the memory in use. */
function largeFit(size, inputs, solve) {
  progress(`A fit of ${size} points`);
  globalThis.gc?.();
  const before = process.memoryUsage().external;
  let peak = 0;
  const { cost, status, iterations } = solve(
    () => void (peak = Math.max(peak, process.memoryUsage().external - before)),
  );
  const seconds = secondsPerCall(() => solve());
  const scipy = python && askScipy('fitting', { kind: 'dense', inputs });
  const againstScipy = scipy && {
    'SciPy, s': scipy.seconds,
    "our cost over SciPy's, less 1": (cost / scipy.result - 1).toExponential(0),
  };
  return { points: size, status, iterations, MB: peak / 1e6, s: seconds, ...againstScipy };
}

async function large() {
  const rows = [];
  // A turn of the event loop lets the last run's memory go before the next is measured.
  const settle = () => new Promise((resolve) => setTimeout(resolve));
  for (const m of [1e5, 1e6]) {
    const { model, x, y, start } = densePeaks(m);
    await settle();
    rows.push(
      largeFit(m, { x, y, start }, (onIteration) => curveFit(model, x, y, start, { onIteration })),
    );
  }
  table('large-fits', 'Large dense fits', rows);
}

// The large fits go first, while curveFit has seen only one model, as in most programs.
await large();
const folder = process.env.REFERENCE_DATA;
if (folder) {
  nist(nistCases(folder));
  measured(realFits(folder));
} else console.log('Set REFERENCE_DATA for the NIST cases and the fits to measured data.\n');
