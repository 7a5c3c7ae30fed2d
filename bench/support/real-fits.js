// Fits to measured data, read from REFERENCE_DATA/real-fits.json.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const { abs, exp, sqrt, PI } = Math;

/** exp(z²)·erfc(z) for z ≥ 0: erf's series of positive terms, or Laplace's continued fraction. */
function scaledErfc(z) {
  if (z < 1.5) {
    let sum = 0;
    for (let k = 0, term = z; term > 1e-17 * sum; term *= (2 * z * z) / (2 * ++k + 1)) sum += term;
    return exp(z * z) - (2 * sum) / sqrt(PI);
  }
  let tail = z;
  for (let k = 8 + Math.ceil(220 / (z * z)); k > 0; k--) tail = z + k / 2 / tail;
  return 1 / (sqrt(PI) * tail);
}

function expErfc(u, z) {
  const tail = exp(u - z * z) * scaledErfc(abs(z));
  return z < 0 ? 2 * exp(u) - tail : tail;
}

/** Each fit with `model(x, p)` as a plain function, and `start` as an array. */
export function realFits(folder) {
  return JSON.parse(readFileSync(join(folder, 'real-fits.json'), 'utf8')).map((fit) => {
    const names = Object.keys(fit.start).map((name, j) => `${name} = p[${j}]`);
    const body = `const { exp, log, sqrt, cos, PI: pi } = Math;
      return (x, p) => { const ${names}; return ${fit.formula}; };`;
    return {
      ...fit,
      model: new Function('expErfc', body)(expErfc),
      start: Object.values(fit.start),
    };
  });
}

export const reachesBest = ({ best }, { cost }) => 2 * cost <= best * (1 + 1e-4);
