// An axis gives each value a `place`, and has `ticks` between two places.
import { DAY, labelOfMoment } from './dates.js';

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 100) || 0;
  return Array.from({ length }, (_, k) => (first + k) * step);
}

/** The least of 1, 2 or 5 times a power of ten that is at least this. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

function labelOf(value) {
  const rounded = Number(value.toPrecision(12));
  return rounded === 0 || Math.abs(Math.log10(Math.abs(rounded))) < 5
    ? `${rounded}`
    : rounded.toExponential();
}

export const LINEAR = {
  place: (value) => value,
  ticks: (low, high, most) =>
    multiples(roundStep((high - low) / most), low, high).map((at) => [at, labelOf(at)]),
};

export const LOGARITHMIC = {
  place: (value) => (value > 0 ? Math.log10(value) : -Infinity),
  ticks(low, high, most) {
    if (high - low < 1) {
      return LINEAR.ticks(10 ** low, 10 ** high, most).map(([at, label]) => [
        Math.log10(at),
        label,
      ]);
    }
    const decades = multiples(Math.ceil((high - low) / most), Math.floor(low), high);
    const factors = 3 * (high - low) <= most ? [1, 2, 5] : [1];
    return decades
      .flatMap((decade) =>
        factors.map((factor) => [decade + Math.log10(factor), labelOf(factor * 10 ** decade)]),
      )
      .filter(([at]) => at >= low && at <= high);
  },
};

const CLOCK_STEPS = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 10_800, 21_600, 43_200].map(
  (s) => 1000 * s,
);
const STEPS = [10, 100, ...CLOCK_STEPS, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const MONTH = 30.436875 * DAY;

/** For values that count units from an origin. */
export function timeAxis({ origin, unit, isDated }) {
  return {
    place: LINEAR.place,
    ticks(low, high, most) {
      const [from, to] = [low, high].map((value) => origin + value * unit);
      const least = (to - from) / most;
      const tick = (moment, label) => [(moment - origin) / unit, label];
      const step = STEPS.find((one) => one >= least);
      if (step) {
        // Within one day, the date would only repeat itself.
        const isLong = isDated && to - from > DAY;
        return multiples(step, from, to).map((at) => tick(at, labelOfMoment(at, step, isLong)));
      }
      const months =
        [1, 3, 6].find((one) => one * MONTH >= least) ??
        12 * roundStep(Math.max(1, least / MONTH / 12));
      return multiples(months, 12 * 1970 + from / MONTH, 12 * 1970 + to / MONTH)
        .map((month) => Date.UTC(1970, month - 12 * 1970))
        .map((at) => tick(at, labelOfMoment(at, DAY, true).slice(0, months < 12 ? 7 : 4)));
    },
  };
}
