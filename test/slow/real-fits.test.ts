import { curveFit } from 'trust-region';
import { expect, test } from 'vitest';
import { reachesBest, realFits } from '../../bench/support/real-fits';

test.skipIf(!process.env.REFERENCE_DATA)('fits to measured data need no start', () => {
  const fits = realFits(process.env.REFERENCE_DATA);
  const reached = fits.filter((fit) =>
    reachesBest(fit, curveFit(fit.model, fit.x, fit.y, fit.start.length, { sigma: fit.sigma })),
  );
  expect(reached.length).toBeGreaterThanOrEqual(228);
});
