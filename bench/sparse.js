// Real pose graphs and bundle adjustments at default options, beside Ceres.
import { leastSquares } from 'trust-region';
import { autodiffResiduals } from 'trust-region/autodiff';
import { bundleAdjustment } from './support/bundle-adjustment.js';
import { buildCeres } from './support/ceres.js';
import { poseGraph } from './support/pose-graph.js';
import { geometricMean, progress, table } from './support/report.js';
import { readSparseFit, SPARSE_FILES, streetGrid, townScene } from './support/sparse-data.js';

/** Both sides keep their best of this many runs. */
const RUNS = 3;

/** Ours go on for this many seconds, since the engine takes several small runs to compile them. */
const WARM_UP = 0.5;

/** Ceres stops when a step gains less than this share, so a cost within it is as good. */
const SAME_COST = 1e-6;

const FORMS = {
  Jacobian: ({ residuals, jacobian }) => [residuals, { jacobian }],
  autodiff: ({ closure }) => [autodiffResiduals(closure), {}],
  'residuals alone': ({ residuals }) => [residuals, {}],
};

/** The seconds to reach a cost, which are infinite if the run never does, those to its own end, and those of the first run. */
function measure(residuals, start, options, target) {
  const best = { toTarget: Infinity, toEnd: Infinity };
  const until = performance.now() + 1000 * WARM_UP;
  for (let run = 0; run < RUNS || performance.now() < until; run++) {
    const started = performance.now();
    const elapsed = () => (performance.now() - started) / 1000;
    function onIteration({ f }) {
      if (f <= target * (1 + SAME_COST)) best.toTarget = Math.min(best.toTarget, elapsed());
    }
    const { cost, status, reason } = leastSquares(residuals, start, { ...options, onIteration });
    best.first ??= elapsed();
    Object.assign(best, { cost, ending: reason ?? status, toEnd: Math.min(best.toEnd, elapsed()) });
  }
  return best;
}

function realFits(folder) {
  progress('Compiling the driver for Ceres');
  const ceres = buildCeres();
  if (!ceres) console.log('Install g++ and libceres-dev for the comparison with Ceres.\n');
  const rows = SPARSE_FILES.flatMap((file) => {
    progress(file);
    const fit = readSparseFit(folder, file);
    const peer = ceres?.(fit.forCeres);
    return Object.entries(FORMS).map(([given, argumentsFor]) => {
      const [residuals, options] = argumentsFor(fit);
      const { cost, ending, toTarget, toEnd, first } = measure(
        residuals,
        fit.start,
        options,
        peer?.cost,
      );
      const againstCeres = peer && {
        'Ceres, s': peer.seconds,
        "our cost over Ceres's, less 1": (cost / peer.cost - 1).toExponential(0),
        'to its cost': toTarget < Infinity ? toTarget / peer.seconds : null,
        'to our end': toEnd / peer.seconds,
        'the first call': first / peer.seconds,
      };
      return { file, given, ending, s: toEnd, ...againstCeres };
    });
  });
  table('sparse', "Real sparse fits, with our time over Ceres's (– is a miss)", rows);
  if (!ceres) return;
  const summary = Object.keys(FORMS).map((given) => {
    const ratios = (key) =>
      rows.filter((row) => row.given === given && row[key]).map((row) => row[key]);
    return {
      given,
      'reach its cost': ratios('to its cost').length,
      'to its cost': geometricMean(ratios('to its cost')),
      'to our end': geometricMean(ratios('to our end')),
    };
  });
  table('sparse-summary', "Geometric means of our time over Ceres's", summary);
  harderBundles(folder, ceres);
}

/** Ceres's loss acts on a sighting's two residuals together, and ours on each, so the costs under it differ. */
function harderBundles(folder, ceres) {
  const cases = [
    ["ladybug-49, Huber's loss", readSparseFit(folder, 'ladybug-49.bal'), 'huber'],
    ...[1, 2, 3].map((seed) => [
      `A town with 16 cameras, seed ${seed}`,
      bundleAdjustment(townScene(16, 22_000, seed)),
    ]),
  ];
  const rows = cases.map(([problem, { residuals, jacobian, start, forCeres }, loss]) => {
    progress(problem);
    const peer = ceres(loss ? forCeres.replace('bundle', loss) : forCeres);
    const { cost, ending, toEnd, first } = measure(residuals, start, { jacobian, loss });
    return {
      problem,
      ending,
      'Ceres, s': peer.seconds,
      "our cost over Ceres's, less 1": loss ? null : (cost / peer.cost - 1).toExponential(0),
      'to our end': toEnd / peer.seconds,
      'the first call': first / peer.seconds,
    };
  });
  table('sparse-bundles', "Harder bundle adjustments, with our time over Ceres's", rows);
}

async function growth() {
  const rows = [];
  for (const side of [100, 316]) {
    const { residuals, jacobian, start } = poseGraph(streetGrid(side));
    // A turn of the event loop lets the last run's memory go.
    await new Promise((resolve) => setTimeout(resolve));
    globalThis.gc?.();
    const before = process.memoryUsage().external;
    let peak = 0;
    const onIteration = () => void (peak = Math.max(peak, process.memoryUsage().external - before));
    const { iterations } = leastSquares(residuals, start, { jacobian, onIteration });
    const { toEnd, ending } = measure(residuals, start, { jacobian });
    rows.push({ parameters: start.length, ending, iterations, s: toEnd, MB: peak / 1e6 });
  }
  table(
    'sparse-growth',
    'A generated pose graph on a square grid, and one ten times its size',
    rows,
  );
}

await growth();
if (process.env.REFERENCE_DATA) realFits(process.env.REFERENCE_DATA);
else console.log('Set REFERENCE_DATA for the real pose graphs and bundle adjustments.\n');
