// A sum of like terms, such as peaks, decays or waves, is the same however its terms are ordered.
// So any of them can show another what values suit it, and any can give up its place to a better one.
import { dot } from '../../linalg/dense.js';
import { difference, largest } from './arithmetic.js';
import type { Proposals } from './proposals.js';
import { anyOf } from './scales.js';
import { orthonormalize, type Member, type Sample, type SeparableModel } from './separable.js';

/** Curves that differ by less than this share are the same. Single precision passes. */
const ALIKE = 1e-5;

function withValuesOf(
  parameters: Float64Array,
  to: Member,
  from: Member,
  source = parameters,
): Float64Array {
  const copy = parameters.slice();
  to.own.forEach((j, k) => (copy[j] = source[from.own[k]]));
  return copy;
}

/** The largest set of terms that draw the same curve from the same values, if it has two or more. */
export function findLikeTerms(model: SeparableModel, sample: Sample): Member[] {
  const { landscape, members } = model;
  function isLike(first: Member, second: Member): boolean {
    if (first.own.length !== second.own.length || first.terms.length !== second.terms.length) {
      return false;
    }
    const parameters = withValuesOf(sample.parameters, second, first);
    if (second.own.some((j) => landscape.clamp(j, parameters[j]) !== parameters[j])) return false;
    const curves = model.termsAt(parameters, second.terms, sample);
    return first.terms.every((k, i) => {
      const size = largest(sample.terms[k]);
      return curves && size > 0 && largest(difference(curves[i], sample.terms[k])) <= ALIKE * size;
    });
  }
  let family: Member[] = [];
  for (const first of members) {
    if (family.includes(first)) continue;
    const like = members.filter((other) => other === first || isLike(first, other));
    if (like.length > Math.max(family.length, 1)) family = like;
  }
  return family;
}

/** Draws of one term, for each of its parameters. */
const DRAWS = 50;

export class LikeTerms {
  readonly #bases = new WeakMap<Sample, Float64Array[]>();

  constructor(
    private readonly model: SeparableModel,
    private readonly proposals: Proposals,
    readonly members: readonly Member[],
  ) {}

  /** The number of parameters that repeat those of the first member. */
  get repeated(): number {
    return (this.members.length - 1) * this.members[0].own.length;
  }

  /**
   * Values for a further term, in the first member's places, with the most promising first. Each is
   * some member with values drawn anew, ranked by what it would add to a fit, as in orthogonal least
   * squares (Chen, Billings and Luo, 1989).
   */
  candidates(from: Sample): Float64Array[] {
    const { model, proposals, members } = this;
    const { landscape } = model;
    const { random } = landscape;
    const gainOf = this.#gainFor(from);
    // The first member's draws stand for all, so that what suits one is learnt for all.
    const [first] = members;
    const tried = Array.from({ length: DRAWS * first.own.length }, () => {
      const parameters = withValuesOf(from.parameters, first, anyOf(members, random));
      const surely = anyOf(first.own, random);
      const moved = first.own.filter((j) => j === surely || random.uniform() < -0.5);
      const draws = moved.map((j) => proposals.draw(j, parameters, true));
      for (const { j, value } of draws) parameters[j] = value;
      for (const j of first.own) parameters[j] = landscape.clamp(j, parameters[j]);
      const curves = model.termsAt(parameters, first.terms, from) ?? [];
      return { parameters, draws, cost: curves.reduce((sum, curve) => sum - gainOf(curve), 0) };
    });
    proposals.learn(tried);
    return tried.sort((a, b) => a.cost - b.cost).map(({ parameters }) => parameters);
  }

  /** A fit's parameters, with a candidate in the place of one member. */
  exchanged(from: Sample, member: Member, candidate: Float64Array): Float64Array {
    const parameters = withValuesOf(from.parameters, member, this.members[0], candidate);
    return parameters.map((value, j) => this.model.landscape.clamp(j, value));
  }

  /** How much of a fit's squares one more curve would explain. */
  #gainFor(fit: Sample): (curve: Float64Array) => number {
    if (!this.#bases.has(fit)) this.#bases.set(fit, this.#tangentsOf(fit));
    const [basis, pulls] = [this.#bases.get(fit)!, fit.residuals.slice()];
    this.model.landscape.loss?.slopes(fit.residuals, pulls);
    return (curve) => {
      const whole = dot(curve, curve);
      const fresh = basis.reduce((left, vector) => left - dot(vector, curve) ** 2, whole);
      return fresh > ALIKE * whole ? dot(curve, pulls) ** 2 / fresh || 0 : 0;
    };
  }

  /** The changes that a fit's terms can make by themselves. With those of their shapes, a term that splits another ranks high. */
  #tangentsOf(fit: Sample): Float64Array[] {
    const { model } = this;
    const shifts = this.members.flatMap(({ own, terms }) =>
      own.flatMap((j) => {
        const nudged = fit.parameters.slice();
        nudged[j] = model.landscape.clamp(j, (1 + 1e-6) * nudged[j]);
        const curves = model.termsAt(nudged, terms, fit) ?? [];
        return curves.map((curve, i) => difference(curve, fit.terms[terms[i]]));
      }),
    );
    return orthonormalize([...fit.terms.slice(0, -1), ...shifts]).map(({ vector }) => vector);
  }
}
