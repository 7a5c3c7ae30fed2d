import { seededNormal } from '../noise.js';

function sample(formula, headings, [from, to], scatter, curve) {
  const normal = seededNormal(3);
  const rows = Array.from({ length: 40 }, (_, i) => {
    const x = from + ((to - from) * i) / 39;
    return [x, curve(x) + scatter * normal()].map((value) => value.toPrecision(4)).join(', ');
  });
  return { formula, table: [headings, ...rows].join('\n') };
}

/** Generated tables to begin with. */
export const SAMPLES = {
  'A peak': sample(
    'height * exp(-((x - center) / width)^2) + base',
    'wavelength, counts',
    [560, 620],
    25,
    (x) => 300 * Math.exp(-(((x - 589) / 7) ** 2)) + 80,
  ),
  'A decay': sample(
    'a * exp(-k * x) + c',
    'seconds, volts',
    [0, 0.02],
    0.2,
    (x) => 5 * Math.exp(-220 * x) + 0.4,
  ),
  Ringing: sample(
    'a * exp(-x / tau) * sin(2 * pi * f * x + phase)',
    'seconds, millimetres',
    [0, 3],
    0.5,
    (x) => 8 * Math.exp(-x / 1.4) * Math.sin(9 * x + 1),
  ),
};
