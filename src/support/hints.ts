/** For some of our names, those that SciPy, lmfit and Ceres use for each, in lower case and without separators. */
export type ForeignNames = Readonly<Record<string, string>>;

/** The key under which a table of checks adds those of its own options, which other calls then need not bundle. */
export const FOREIGN: unique symbol = Symbol('foreign');

const COMMON_NAMES: ForeignNames = {
  tolerance: 'tol gtol rtol',
  gradientTolerance: 'tol gtol pgtol',
  xTolerance: 'xtol xatol xrtol parametertolerance',
  fTolerance: 'ftol fatol factr functiontolerance',
  maxIterations: 'maxiter maxit maxnumiterations',
  maxMatvecs: 'maxiter maxiterations maxlinearsolveriterations',
  maxEvaluations: 'maxnfev maxfev maxfun',
  maxTime: 'timeout maxsolvertimeinseconds',
  initialRadius: 'initialtrustradius initialtrradius initialtrustregionradius',
  maxRadius: 'maxtrustradius maxtrustregionradius',
  radius: 'delta trustradius',
  scale: 'xscale diag jacobiscaling',
  differenceStep: 'diffstep eps epsfcn finitediffrelstep relativestepsize gradientdifference',
  subproblem: 'method trsolver linearsolvertype trustregionstrategytype',
  preconditioner: 'preconditionertype',
  onIteration: 'callback callbacks itercb',
  verbose: 'disp iprint minimizerprogresstostdout',
  seed: 'rng randomstate',
  covariance: 'calccovar',
  jacobian: 'jac dfun',
  hvp: 'hess hessp',
  bounds: 'lb ub minvalues maxvalues',
  lower: 'lb min',
  upper: 'ub max',
  start: 'value',
  fixed: 'vary',
  fn: 'fun',
  matrix: 'a',
  equals: 'type',
  steihaug: 'trustncg newtoncg',
  dense: 'trustexact exact',
  riemannian: 'trustkrylov',
};

const NO_X_ERRORS = 'Errors in x are not supported.';

/** What a reader must know about a foreign name that does not mean what ours does. */
const DIFFERENCES: ForeignNames = {
  'It is in milliseconds, not seconds.': 'timeout maxsolvertimeinseconds',
  'It is factr times 2.2e-16.': 'factr',
  'It is absolute, not relative.': 'diffstep epsfcn finitediffrelstep relativestepsize',
  'It means the opposite.': 'scalecovar',
  'It is 1/weight, or 1/√weight for weights of squares.': 'weights',
  'It is the value to hold.': 'vary',
  "Write equals: 0 for 'eq', and lower: 0 for 'ineq'.": 'type',
  [NO_X_ERRORS]: 'sigmax xsigma xerr',
};

const keysFor = (table: ForeignNames, typed: string): string[] =>
  Object.keys(table).filter((key) => table[key].split(' ').includes(typed));

/** With a swap of two neighbours as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const bySwap =
        i > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? rows[i - 1][j - 1] + 1 : Infinity;
      row.push(
        Math.min(row[j] + 1, rows[i][j + 1] + 1, rows[i][j] + Number(a[i] !== b[j]), bySwap),
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

function plain(name: string): string {
  return name.slice(0, 60).toLowerCase().replace(/[-_]/g, '');
}

/** The name that a mistaken one most likely stands for, if any is near. */
function nearestName(
  given: string,
  names: readonly string[],
  foreign: ForeignNames,
): string | undefined {
  const typed = plain(given);
  const ours = keysFor(foreign, typed);
  const distances = names.map(plain).map((name) => {
    const distance = editDistance(typed, name);
    // An abbreviation is nearer than its missing letters suggest.
    const isAbbreviation =
      (typed.length > 3 && name.includes(typed)) || (name.length > 4 && typed.startsWith(name));
    return isAbbreviation ? distance / 100 : distance;
  });
  const least = Math.min(...distances);
  if (least > 0 && ours.length + keysFor(DIFFERENCES, typed).length > 0) {
    return ours.find((name) => names.includes(name));
  }
  // One slip in four letters.
  return least <= Math.floor((typed.length + 1) / 4) ? names[distances.indexOf(least)] : undefined;
}

/** A question to end an error with, or nothing. */
export function suggestion(
  given: string,
  names: readonly string[],
  phrase: (name: string) => string = (name) => ` Did you mean "${name}"?`,
  foreign?: ForeignNames,
): string {
  const nearest = nearestName(given, names, { ...COMMON_NAMES, ...foreign });
  const [difference] = keysFor(DIFFERENCES, plain(given));
  if (nearest) return phrase(nearest) + (difference ? ` ${difference}` : '');
  return difference === NO_X_ERRORS ? ` ${difference}` : '';
}
