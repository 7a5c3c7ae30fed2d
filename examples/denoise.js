// Denoises a generated image of 100,000 pixels by minimizing a smoothed total variation.
import { minimize } from 'trust-region';
import { autodiff, math } from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const [WIDTH, HEIGHT] = [400, 250];
const normal = seededNormal(1);

function scene(pixel) {
  const [x, y] = [pixel % WIDTH, Math.floor(pixel / WIDTH)];
  if (Math.hypot(x - 110, y - 125) < 80) return 1;
  return Math.abs(x - 300) + Math.abs(y - 125) < 85 ? 0.6 : 0.1;
}

const clean = Float64Array.from({ length: WIDTH * HEIGHT }, (_, pixel) => scene(pixel));
const noisy = clean.map((value) => value + 0.3 * normal());
// The last pixel of a row is no neighbour of the first pixel of the next.
const sameRow = clean.slice(1).map((_, pixel) => Number(pixel % WIDTH < WIDTH - 1));

const energy = autodiff((u) => {
  const jumps = (shift) => math`sqrt(0.001 + (${u.slice(shift)} - ${u.slice(0, -shift)})^2)`;
  return math`sum((${u} - ${noisy})^2) / 2 + 0.35 * (sum(${sameRow} * ${jumps(1)}) + sum(${jumps(WIDTH)}))`;
});

console.log(`Denoising ${WIDTH}×${HEIGHT} pixels.\n`);
const started = performance.now();
const result = minimize(energy, noisy, { verbose: true });
const seconds = (performance.now() - started) / 1000;

function sketch(image, row) {
  const shade = (column) =>
    ' .:-=+*#%@'[Math.max(0, Math.min(9, Math.floor(10 * image[row * WIDTH + 10 * column])))];
  return Array.from({ length: WIDTH / 10 }, (_, column) => shade(column)).join('');
}

function decibels(image) {
  const squares = image.reduce((sum, value, pixel) => sum + (value - clean[pixel]) ** 2, 0);
  return (-10 * Math.log10(squares / image.length)).toFixed(1);
}

console.log();
for (let row = 10; row < HEIGHT; row += 20) {
  console.log(`${sketch(noisy, row)}  →  ${sketch(result.x, row)}`);
}
console.log(`\nPSNR ${decibels(noisy)} dB → ${decibels(result.x)} dB, in ${seconds.toFixed(1)} s.`);
process.exitCode = result.converged ? 0 : 1;
