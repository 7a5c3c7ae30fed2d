// Fits away from the page, which so stays alive and can end a fit at any moment.
import { curveFit } from 'trust-region';
import { formula } from 'trust-region/autodiff';

const STEPS = 500;

/** The curve and its band, on a grid that is even on a linear axis or on a logarithmic one. */
function curveOf(fit, x, isLogarithmic) {
  const places = isLogarithmic ? x.filter((value) => value > 0).map(Math.log) : x;
  if (places.length === 0) return { x: [], y: [], lower: [], upper: [] };
  const [first, last] = [Math.min, Math.max].map((extreme) =>
    places.reduce((a, b) => extreme(a, b)),
  );
  const even = Array.from({ length: STEPS + 1 }, (_, i) => first + ((last - first) * i) / STEPS);
  const grid = isLogarithmic ? even.map(Math.exp) : even;
  return { x: grid, ...fit.band(grid) };
}

function* stagesOf({ text, x, y, sigma, parameters, method }) {
  const fit = curveFit(formula(text), x, y, parameters, { sigma, omitMissing: true });
  const omitted = new Set(fit.omitted);
  const [keptX, keptY, keptSigma] = [x, y, sigma].map((all) =>
    all?.filter((_, i) => !omitted.has(i)),
  );
  const outcome = {
    x: keptX,
    y: keptY,
    sigma: keptSigma,
    fitted: fit.predict(keptX),
    curves: [false, true].map((isLogarithmic) => curveOf(fit, keptX, isLogarithmic)),
    converged: fit.converged,
  };
  for (const stage of new Set(['linear', method])) {
    const intervals = fit.confidenceIntervals(0.95, { method: stage });
    const rows = fit.names.map((name) => [
      name,
      fit.parameters[name],
      fit.standardErrors[name],
      ...intervals[name],
    ]);
    yield {
      ...outcome,
      rows,
      method: stage,
      report: fit.report({ method: stage }),
      isLast: stage === method,
    };
  }
}

self.onmessage = ({ data }) => {
  try {
    for (const outcome of stagesOf(data)) self.postMessage(outcome);
  } catch (error) {
    self.postMessage({ error: error.message, isLast: true });
  }
};
