import { endings, type Ending } from './endings.js';
import { isNoisy, type Evidence, type Findings } from './evidence.js';
import type { Shape } from './shape.js';
import { isLevelValley, type Profile } from './probes.js';
import { IMMATERIAL, SWAMPED } from './tolerances.js';

/** Noise that hides a change of this share of x leaves the minimizer unknown. */
const TOO_WIDE = 0.25;

/** A variable that is this many times larger or smaller than at the start has strayed. */
const FAR = 1e4;

/** A Newton step of this relative size has not closed in on a point. */
const LOOSE = 1e-5;

export function verdictOnStart(f: number, gradientNorm: number): Ending | undefined {
  if (!Number.isFinite(f)) return endings.nonFiniteStart('f', f);
  return Number.isFinite(gradientNorm)
    ? undefined
    : endings.nonFiniteStart('The gradient', gradientNorm);
}

/** How a run ends. This is the only place that says `'converged'` or `'stalled'`, and it evaluates nothing. */
export function verdict(evidence: Evidence): Ending {
  const { contradiction, findings, context, derivativeName } = evidence;
  if (contradiction) {
    return endings.contradicted(
      contradiction,
      endings.names(context.symbol, contradiction.variables),
      derivativeName!,
    );
  }
  const stall =
    (findings && new Objections(evidence, findings).first()) ?? unmetTolerance(evidence);
  if (stall) return stall;
  const ending = convergence(evidence);
  return evidence.isCurvatureCheckCutShort ? endings.withCheckCutShort(ending) : ending;
}

/** The variables that some profiles move. Those along axes say it most exactly. */
function variablesOf(profiles: readonly Profile[]): number[] {
  const axes = profiles.filter(({ isAxis }) => isAxis);
  const variables = (axes.length > 0 ? axes : profiles).flatMap((profile) => profile.variables);
  return [...new Set(variables)].sort((a, b) => a - b);
}

/** What a survey's findings hold against a minimizer. */
class Objections {
  readonly #isNoisy: boolean;
  readonly #isAllFlat: boolean;
  readonly #isSwamped: boolean;
  /** Whether f is zero to rounding. Along a slanting line, the rounding of x is then all that shows. */
  readonly #isZero: boolean;
  /** The variables that have grown far beyond their start. */
  readonly #far: number[];

  constructor(
    private readonly evidence: Evidence,
    private readonly findings: Findings,
  ) {
    const { length } = evidence.point.x;
    const flat = this.#shaped('flat');
    this.#isAllFlat = new Set(flat.flatMap(({ variables }) => variables)).size === length;
    this.#isSwamped = findings.noise.level > SWAMPED * Math.abs(evidence.point.f);
    // Rounding that no change in any variable can outgrow is noise, whatever the model makes of it.
    const drowns = this.#isSwamped && flat.filter(({ isAxis }) => isAxis).length >= length;
    this.#isNoisy = isNoisy(findings.noise) || drowns;
    this.#isZero = Math.abs(evidence.point.f) <= 100 * findings.noise.rounding;
    this.#far = [...evidence.point.x.keys()].filter(
      (i) => this.#growth(i) > FAR && this.#growth(i) < Infinity && this.#matters(i),
    );
  }

  first(): Ending | undefined {
    return (
      this.#runaway() ??
      this.#plateau() ??
      this.#kink() ??
      this.#blur() ??
      this.#levelValley() ??
      this.#descent()
    );
  }

  #growth(i: number): number {
    return Math.abs(this.evidence.point.x[i] / this.evidence.context.start[i]);
  }

  /** Whether a variable is large enough for its own digits to show in f. One that is all but zero is not. */
  #matters(i: number): boolean {
    const { sensitivities, noise } = this.findings;
    return Math.abs(this.evidence.point.x[i]) * sensitivities[i] > FAR * Math.sqrt(noise.level);
  }

  #shaped(...shapes: Shape[]): Profile[] {
    return this.findings.profiles.filter(({ shape }) => shapes.includes(shape));
  }

  #names(variables: readonly number[]): string {
    return endings.names(this.evidence.context.symbol, variables);
  }

  /** x went on growing after f had levelled off, and has not come to rest. */
  #runaway(): Ending | undefined {
    const { claim, newton, point } = this.evidence;
    const { runaways, profiles } = this.findings;
    const isBracketed = this.#shaped('parabola').length === profiles.length;
    const isLoose =
      claim.kind === 'creep' ||
      (newton?.size ?? 0) > LOOSE ||
      profiles.some(isLevelValley) ||
      this.#shaped('flat', 'plateau').length + this.#far.length > 0;
    return runaways.length > 0 && isLoose && !isBracketed
      ? endings.runaway(this.#names(runaways), point.f)
      : undefined;
  }

  /** f only tends to its value here. It is a runaway if the run went out there itself. */
  #plateau(): Ending | undefined {
    const plateaus = this.findings.profiles.filter(
      ({ shape, isAxis, isSilent }) =>
        (shape === 'plateau' && (isAxis || !this.#isZero)) || (shape === 'descent' && isSilent),
    );
    const isOpen = plateaus.some(({ width }) => width === Infinity);
    if (plateaus.length === 0 || (this.#isNoisy && !isOpen)) return undefined;
    const grown = variablesOf(plateaus).filter((i) => this.#growth(i) > (isOpen ? 2 : FAR));
    if (grown.length > 0) return endings.runaway(this.#names(grown), this.evidence.point.f);
    const silent = this.#shaped('flat').filter(({ isSilent }) => isSilent);
    return endings.plateau(this.#names(variablesOf([...plateaus, ...silent])));
  }

  #kink(): Ending | undefined {
    const kinks = this.#shaped('kink');
    return kinks.length > 0 && !this.findings.areKinksSeparate
      ? endings.kink(this.#names(variablesOf(kinks)))
      : undefined;
  }

  /** Errors in f are a material part of it, and hide where it is least. */
  #blur(): Ending | undefined {
    const { point, fall } = this.evidence;
    const { noise, profiles } = this.findings;
    const size = Math.abs(point.f);
    if (!this.#isNoisy) {
      const isSwamped = this.#isSwamped && size > 1e-14 * fall;
      return isSwamped && this.#far.length > 0 ? this.#unresolved([]) : undefined;
    }
    const blurred = profiles.filter(({ shape, width, isAxis }) =>
      shape === 'flat'
        ? this.#isAllFlat
        : shape === 'rough' ||
          shape === 'plateau' ||
          (shape === 'basin' && !isAxis && width > 30 * LOOSE) ||
          width > TOO_WIDE,
    );
    return blurred.length > 0 && noise.level > 10 * IMMATERIAL * size
      ? this.#unresolved(blurred)
      : undefined;
  }

  /** A curved valley with a level floor may be a set of minimizers, but not one that took x this far. */
  #levelValley(): Ending | undefined {
    const { newton } = this.evidence;
    const floors = this.#shaped('basin').filter(({ isAxis }) => !isAxis);
    const size = newton?.size ?? Infinity;
    const reach = Math.max(size, ...floors.map(({ width }) => width));
    const isPinnedDown = size <= LOOSE || reach <= 100 * LOOSE;
    // A Newton step that has closed in, or a short one on a short floor, vouches for the point unless x has strayed beyond all reason.
    const limit = isPinnedDown ? FAR ** 4 : FAR;
    const hasStrayed = (i: number): boolean =>
      Math.abs(Math.log(this.#growth(i))) > Math.log(limit) &&
      this.#growth(i) < Infinity &&
      this.#matters(i);
    const isInDoubt = !isPinnedDown || this.findings.profiles.some(({ isWeak }) => isWeak);
    const valleys = floors.filter(
      ({ variables }) => !this.#isZero && isInDoubt && variables.some(hasStrayed),
    );
    return valleys.length > 0 ? endings.plateau(this.#names(variablesOf(valleys))) : undefined;
  }

  /** f was found to fall, or the model promises a decrease that values of f have not refuted. */
  #descent(): Ending | undefined {
    const { newton, point } = this.evidence;
    const { noise, isComplete, areKinksSeparate, profiles } = this.findings;
    const descents = this.#shaped('descent');
    if (descents.length > 0) return this.#unresolved(descents);
    const least = Math.max(
      10 * IMMATERIAL * Math.abs(point.f),
      100 * Math.max(noise.level, noise.rounding),
    );
    const isPromising =
      newton && !newton.isShort && !newton.isGradientNoise && !this.#isZero && newton.slope > least;
    // A straight line soon climbs the wall of a curved valley, so a rise along it must be a parabola.
    const isRefuted = isComplete && (areKinksSeparate || this.#shaped('basin').length === 0);
    return isPromising && !isRefuted ? this.#unresolved(profiles) : undefined;
  }

  /** f could not be made to show a minimizer. Variables that have grown far are the cause, since their terms cancel. */
  #unresolved(profiles: readonly Profile[]): Ending {
    const { point, derivativeName } = this.evidence;
    if (this.#far.length > 0) return endings.runaway(this.#names(this.#far), point.f);
    const names = this.#names(variablesOf(profiles));
    return this.#isNoisy
      ? endings.noise(this.findings.noise.level, names)
      : endings.illConditioned(names, derivativeName);
  }
}

/** The point is as good as f allows, but none of the user's tolerances is met. */
function unmetTolerance({
  claim,
  newton,
  gradientNorm,
  context,
  findings,
}: Evidence): Ending | undefined {
  const { gradientTolerance, xTolerance, fTolerance } = context.options;
  if (claim.kind !== 'idle' && claim.kind !== 'stuck' && claim.kind !== 'creep') return undefined;
  // No decrease is to be had, so any fTolerance is met. In a set of minimizers, so is any xTolerance.
  const profiles = findings?.profiles ?? [];
  const isInSet = profiles.some(({ shape, width }) => shape === 'flat' || width === Infinity);
  const width = findings?.isComplete
    ? Math.max(...profiles.map((profile) => profile.width))
    : Infinity;
  const error = Math.min(newton!.size, width);
  if (fTolerance !== undefined || (xTolerance !== undefined && (error <= xTolerance || isInSet))) {
    return undefined;
  }
  const reason = findings?.areKinksSeparate
    ? 'kink'
    : findings && isNoisy(findings.noise)
      ? 'noise'
      : 'rounding';
  if (gradientTolerance !== undefined) {
    return endings.aboveTolerance(reason, 'The gradient norm', gradientNorm, gradientTolerance);
  }
  return xTolerance === undefined
    ? undefined
    : endings.aboveTolerance(reason, 'The relative error in x', error, xTolerance);
}

function convergence({ claim, newton, gradientNorm, point, findings }: Evidence): Ending {
  if (claim.kind === 'gradient') return endings.smallGradient(gradientNorm, claim.tolerance);
  if (claim.kind === 'decrease') {
    return endings.smallDecrease(newton!.decrease / Math.abs(point.f) || 0, claim.tolerance);
  }
  if (findings?.areKinksSeparate) return endings.atCorner();
  if (findings && isNoisy(findings.noise)) return endings.withinNoise(findings.noise.level);
  return claim.kind === 'step'
    ? endings.smallStep(newton!.size, claim.tolerance)
    : endings.atRoundingFloor(gradientNorm);
}
