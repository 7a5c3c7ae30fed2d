// Problems as blocks, beside Ceres and beside hand-written callbacks. Each run builds and compiles its model anew.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { leastSquares, minimize } from 'trust-region';
import { solve } from 'trust-region/model';
import { getProblem } from 'trust-region/problems';
import { assemble, forMinimize } from './support/assembled-model.js';
import { buildCeres } from './support/ceres.js';
import { BLOCKS } from './support/constrained-blocks.js';
import { GRIDS } from './support/grid.js';
import { GROUPS, INSTANCES } from './support/large-constrained.js';
import { geometricMean, progress, table } from './support/report.js';
import { readSparseFit, SPARSE_FILES } from './support/sparse-data.js';
import { spatialGraph } from './support/spatial-graph.js';

/** Each side keeps its best of this many runs, or of as many as fit in the seconds that follow. */
const RUNS = 3;
const WARM_UP = 1;

/** Ceres stops when a step gains less than this share, so a cost within it is as good. */
const SAME_COST = 1e-6;

const SPATIAL = [['smallGrid3D'], ['parking-garage'], ['sphere2500'], ['sphere2500', 0.05]];

const { REFERENCE_DATA } = process.env;
const asked = process.argv.slice(2);
const isAsked = (name) => asked.length === 0 || asked.includes(name);

/** Runs the sides in turn. Each gets a function to call when it has reached a target. */
async function race(...sides) {
  const bests = sides.map(() => ({ seconds: Infinity, toTarget: Infinity }));
  const until = performance.now() + 1000 * WARM_UP * sides.length;
  for (let run = 0; run < RUNS || performance.now() < until; run++) {
    for (const [k, best] of bests.entries()) {
      // A turn of the event loop lets the last run's memory go.
      await new Promise((resolve) => setTimeout(resolve));
      const started = performance.now();
      const elapsed = () => (performance.now() - started) / 1000;
      best.result = sides[k](() => (best.toTarget = Math.min(best.toTarget, elapsed())));
      best.seconds = Math.min(best.seconds, elapsed());
      best.first ??= best.seconds;
    }
  }
  return bests;
}

function withMeans(rows, ...keys) {
  const means = keys.map((key) => [key, geometricMean(rows.map((row) => row[key]))]);
  return [...rows, { problem: 'geometric mean', ...Object.fromEntries(means) }];
}

async function besideCeres() {
  progress('Compiling the driver for Ceres');
  const ceres = buildCeres();
  if (!ceres) return console.log('Install g++ and libceres-dev for the comparison with Ceres.\n');
  const rows = [];
  for (const [file, falseShare] of SPATIAL) {
    const problem = falseShare ? `${file}, ${100 * falseShare}% false closures` : file;
    progress(problem);
    const text = gunzipSync(readFileSync(`${REFERENCE_DATA}/sparse-3d/${file}.g2o.gz`)).toString();
    const { blocks, forCeres } = spatialGraph(text, falseShare);
    const peer = ceres(forCeres);
    const built = blocks();
    const [ours, again] = await race(
      (reached) =>
        solve(blocks(), {
          onIteration: ({ f }) => void (f <= peer.cost * (1 + SAME_COST) && reached()),
        }),
      () => solve(built),
    );
    rows.push({
      problem,
      ending: ours.result.reason ?? ours.result.status,
      'Ceres, s': peer.seconds,
      "our cost over Ceres's, less 1": (ours.result.cost / peer.cost - 1).toExponential(0),
      'to its cost': ours.toTarget / peer.seconds,
      'to our end': ours.seconds / peer.seconds,
      'the first call': ours.first / peer.seconds,
      'solved again': again.seconds / peer.seconds,
    });
  }
  const ratios = ['to its cost', 'to our end', 'the first call', 'solved again'];
  table(
    'blocks-spatial',
    "Pose graphs in space, with our time over Ceres's",
    withMeans(rows, ...ratios),
  );
}

/** @param cases Each has a name, and a function that gives the blocks and a run with callbacks. */
async function besideCallbacks(name, title, cases) {
  const rows = [];
  for (const [problem, make] of cases) {
    progress(problem);
    const { blocks, byHand } = make();
    const [ours, theirs] = await race(() => solve(blocks()), byHand);
    rows.push({
      problem,
      ending: ours.result.reason ?? ours.result.status,
      'f over f by hand, less 1': (ours.result.f / theirs.result.f - 1).toExponential(0),
      iterations: `${ours.result.iterations}, ${theirs.result.iterations}`,
      'by hand, s': theirs.seconds,
      'blocks over that': ours.seconds / theirs.seconds,
    });
  }
  table(`blocks-${name}`, title, withMeans(rows, 'blocks over that'));
}

function fit(file) {
  const { blocks, residuals, start, jacobian } = readSparseFit(REFERENCE_DATA, file);
  return { blocks, byHand: () => leastSquares(residuals, start, { jacobian }) };
}

function constrained(name, N, n) {
  const problem = getProblem(name, { n });
  const functions = forMinimize(assemble(problem, GROUPS[name](N)));
  return { blocks: () => BLOCKS[name](problem, N), byHand: () => minimize(functions, problem.x0) };
}

function grid(name, n) {
  const { blocks, f, grad, hvp, x0 } = GRIDS[name](n);
  return { blocks, byHand: () => minimize(f, grad, hvp, x0) };
}

if (!REFERENCE_DATA) {
  console.log('Set REFERENCE_DATA for the real pose graphs and bundle adjustments.\n');
}
if (REFERENCE_DATA && isAsked('spatial')) await besideCeres();
if (REFERENCE_DATA && isAsked('fits')) {
  const cases = SPARSE_FILES.map((file) => [file, () => fit(file)]);
  await besideCallbacks(
    'fits',
    'Planar graphs and bundle adjustments, beside hand-written Jacobians',
    cases,
  );
}
if (isAsked('constrained')) {
  const cases = INSTANCES.map(([name, N, n]) => [
    `${name}, N = ${N}`,
    () => constrained(name, N, n),
  ]);
  await besideCallbacks(
    'constrained',
    'Large constrained problems, beside hand-written callbacks',
    cases,
  );
}
if (isAsked('grids')) {
  const cases = Object.keys(GRIDS).flatMap((name) =>
    [1e4, 25e4, 1e6].map((n) => [`${name}, n = ${n}`, () => grid(name, n)]),
  );
  await besideCallbacks('grids', 'Grid energies, beside hand-written callbacks', cases);
}
