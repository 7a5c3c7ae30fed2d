// Seeded hard runs in every form of call, and whether each one's status is true.
//   --library file   another build's main entry, such as a release's
//   --seeds n        the cases drawn from each family, and --first the first seed
//   --only text      the kinds and families whose names contain it
//   --list           prints each false claim and false alarm
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { drawsFor } from './reliability/draws.js';
import * as fits from './reliability/fits.js';
import { formsOf, solve } from './reliability/forms.js';
import * as functions from './reliability/functions.js';
import { judge } from './reliability/judge.js';
import { geometricMean, save, table } from './support/report.js';

/** Each kind's families, and how many times the usual number of cases it gets. */
const KINDS = {
  'Rough starts': [fits.ROUGH_STARTS, 6],
  'Odd units': [functions.ODD_UNITS, 1],
  Noise: [{ ...functions.NOISE, ...fits.NOISY_FITS }, 1],
  Kinks: [functions.KINKS, 0.5],
  Plateaus: [functions.PLATEAUS, 1],
  Runaways: [{ ...functions.RUNAWAYS, ...fits.RUNAWAY_FITS }, 1],
  'Singular minimizers': [{ ...functions.SINGULAR, ...fits.REDUNDANT_FITS }, 1],
  'Higher-order stationary points': [functions.HIGHER_ORDER, 0.5],
  'Exact fits': [fits.EXACT_FITS, 1],
  Bounds: [functions.BOUNDS, 1],
  Constraints: [functions.CONSTRAINTS, 1],
  'Warm starts': [fits.WARM_CHAINS, 0.5],
};

const { values: settings } = parseArgs({
  options: {
    library: { type: 'string' },
    seeds: { type: 'string', default: '20' },
    first: { type: 'string', default: '1' },
    only: { type: 'string', default: '' },
    list: { type: 'boolean', default: false },
  },
});
const library = await import(settings.library ? pathToFileURL(settings.library) : 'trust-region');

async function* runsOf(family, seed) {
  // Families differ in their draws, and not only in what they make of them.
  const chain = [family(drawsFor(seed * 7919 + family.name.length))].flat();
  for (const form of formsOf(chain[0])) {
    let result;
    for (const problem of chain) {
      result = await solve(library, problem, form, result);
      const { status, reason = status, calls, message, z } = result;
      yield { seed, form, outcome: judge(problem, result), reason, calls, message, z };
    }
  }
}

const runs = [];
for (const [kind, [families, share]] of Object.entries(KINDS)) {
  for (const [name, family] of Object.entries(families)) {
    if (!`${kind}: ${name}`.includes(settings.only)) continue;
    for (let k = 0; k < share * settings.seeds; k++) {
      for await (const run of runsOf(family, k + Number(settings.first))) {
        runs.push({ kind, name, ...run });
        if (!settings.list || !run.outcome.startsWith('false')) continue;
        console.log(`${run.outcome}: ${name}, seed ${run.seed}, ${run.form}. ${run.message}`);
      }
    }
  }
}

function summary(kind, some) {
  const count = (wanted) => some.filter(({ outcome }) => outcome === wanted).length;
  return {
    kind,
    runs: some.length,
    converged: count('converged'),
    'false claims': count('false claim'),
    'false alarms': count('false alarm'),
    calls: geometricMean(some.map(({ calls }) => calls)),
  };
}

const kinds = [...new Set(runs.map(({ kind }) => kind))];
table('reliability', 'Reliability', [
  ...kinds.map((kind) =>
    summary(
      kind,
      runs.filter((run) => run.kind === kind),
    ),
  ),
  summary('All', runs),
]);
save('reliability.json', JSON.stringify(runs));
