import { Chart } from './chart.js';

const [POINT, CURVE, BAND] = ['#3d7fb8', '#14213d', '#fca31166'];

/** The range of some values, with a margin. The left and the bottom have room for labels. */
function rangeOf(values, before = 0.05) {
  const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
  const span = high - low || Math.abs(high) || 1;
  return [low - before * span, high + 0.05 * span];
}

function plot(canvas, x, range) {
  const chart = new Chart(canvas, rangeOf(x, 0.1), range);
  chart.grid('#e3e8ec', '#5b6875');
  return chart;
}

function scatter(chart, x, y) {
  // More dots than this only cover each other.
  const stride = Math.ceil(x.length / 5000);
  for (let i = 0; i < x.length; i += stride) chart.dot([x[i], y[i]], POINT, x.length > 300 ? 3 : 6);
}

/** Draws the points with the fitted curve and its 95% band, and beneath them the residuals. */
export function drawFit({ curve, residuals }, fit, x, y) {
  const [first, last] = [Math.min, Math.max].map((extreme) => x.reduce((a, b) => extreme(a, b)));
  const grid = Array.from({ length: 500 }, (_, i) => first + ((last - first) * i) / 499);
  const band = fit.band(grid);
  const [bottom, top] = rangeOf(y, 0.15);
  const along = (values) =>
    grid.flatMap((at, i) =>
      Number.isNaN(values[i])
        ? []
        : [[at, Math.min(Math.max(values[i], 2 * bottom - top), 2 * top - bottom)]],
    );
  const chart = plot(curve, x, [bottom, top]);
  chart.area([...along(band.lower), ...along(band.upper).reverse()], BAND);
  scatter(chart, x, y);
  chart.line(along(band.y), CURVE, 4);

  const misses = fit.predict(x).map((value, i) => y[i] - value);
  const reach = 1.3 * misses.reduce((most, miss) => Math.max(most, Math.abs(miss) || 0), 0) || 1;
  const below = plot(residuals, x, [-1.3 * reach, reach]);
  below.line(
    [
      [first, 0],
      [last, 0],
    ],
    CURVE,
    2,
  );
  scatter(below, x, misses);
}

export function clearFit(canvases) {
  for (const canvas of Object.values(canvases)) {
    canvas.getContext('2d').clearRect(0, 0, canvas.width, canvas.height);
  }
}
