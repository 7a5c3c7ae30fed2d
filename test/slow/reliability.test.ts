import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { node } from '../helpers/processes';

test('of the hard runs, fewer than one in 200 makes a false claim, or raises a false alarm', () => {
  node('bench/reliability.js', '--seeds', '6');
  const runs = JSON.parse(readFileSync('bench/results/reliability.json', 'utf8'));
  const shareOf = (wanted) => runs.filter(({ outcome }) => outcome === wanted).length / runs.length;
  expect(runs.length).toBeGreaterThan(2000);
  expect(shareOf('converged')).toBeGreaterThan(0.8);
  expect(shareOf('false claim')).toBeLessThan(0.005);
  expect(shareOf('false alarm')).toBeLessThan(0.005);
});
