import { LINEAR, LOGARITHMIC, timeAxis } from './axes.js';
import { Chart } from './chart.js';

const [POINT, CURVE, BAND, GRID, LABEL] = ['#3d7fb8', '#14213d', '#fca31166', '#e3e8ec', '#46525e'];

/** In CSS pixels: the size of a label, and the room for labels at the left and beneath. */
const [FONT, LEFT, BENEATH] = [12, 56, 20];

/** The range of the finite places, with a margin. */
function rangeOf(places) {
  const finite = places.filter(Number.isFinite);
  if (finite.length === 0) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((extreme) => finite.reduce((a, b) => extreme(a, b)));
  const margin = 0.05 * (high - low || Math.abs(high) || 1);
  return [low - margin, high + margin];
}

/** A chart with a grid, drawn at the canvas's size on the screen. What follows is kept off the labels. */
function plot(canvas, [xAxis, yAxis], [left, right], [bottom, top]) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pixel = devicePixelRatio;
  Object.assign(canvas, { width: width * pixel, height: height * pixel });
  const outerLeft = left - ((right - left) * LEFT) / (width - LEFT);
  const outerBottom = bottom - ((top - bottom) * BENEATH) / (height - BENEATH);
  const chart = new Chart(canvas, [outerLeft, right], [outerBottom, top]);
  const { context } = chart;
  Object.assign(context, {
    font: `${FONT * pixel}px system-ui, sans-serif`,
    textBaseline: 'middle',
    fillStyle: LABEL,
  });
  const widthOf = (label) => context.measureText(label).width;
  const fits = (ticks) =>
    ticks.every(
      ([at, label], k) =>
        !k || (at - ticks[k - 1][0]) * chart.pixelsPerX > widthOf(label) + FONT * pixel,
    );
  const across = [8, 6, 5, 4, 3, 2].map((most) => xAxis.ticks(left, right, most)).find(fits) ?? [];
  for (const [at, label] of across) {
    chart.line(
      [
        [at, bottom],
        [at, top],
      ],
      GRID,
      pixel,
    );
    const from = chart.toPixels([at, top])[0] - widthOf(label) / 2;
    if (from + widthOf(label) <= canvas.width) {
      context.fillText(label, from, (height - BENEATH / 2) * pixel);
    }
  }
  context.textAlign = 'right';
  for (const [at, label] of yAxis.ticks(bottom, top, Math.max(4, height / 35))) {
    chart.line(
      [
        [left, at],
        [right, at],
      ],
      GRID,
      pixel,
    );
    const down = Math.max(chart.toPixels([left, at])[1], (FONT * pixel) / 2);
    context.fillText(label, (LEFT - 4) * pixel, down, (LEFT - 6) * pixel);
  }
  context.beginPath();
  context.rect(LEFT * pixel, 0, canvas.width, (height - BENEATH) * pixel);
  context.clip();
  return chart;
}

function scatter(chart, x, y) {
  const radius = (x.length > 300 ? 1.5 : 3) * devicePixelRatio;
  // A pixel that has a dot needs no other.
  const taken = new Set();
  x.forEach((at, i) => {
    const pixel = chart.toPixels([at, y[i]]).map(Math.round).join();
    if (!taken.has(pixel)) chart.dot([at, y[i]], POINT, radius);
    taken.add(pixel);
  });
}

/**
 * Draws the points with the fitted curve and its 95% band, and beneath them the residuals.
 * @returns How many points a logarithmic axis cannot show.
 */
export function drawFit(canvases, { x, y, fitted, curves }, { clock, logX, logY }) {
  const xAxis = logX ? LOGARITHMIC : clock ? timeAxis(clock) : LINEAR;
  const yAxis = logY ? LOGARITHMIC : LINEAR;
  const [across, up, curve] = [x.map(xAxis.place), y.map(yAxis.place), curves[Number(logX)]];
  const [span, [bottom, top]] = [rangeOf(across), rangeOf(up)];
  const near = (place) => Math.min(Math.max(place, 2 * bottom - top), 2 * top - bottom);
  const along = (values) =>
    curve.x.flatMap((at, i) =>
      Number.isNaN(values[i]) ? [] : [[xAxis.place(at), near(yAxis.place(values[i]))]],
    );
  const chart = plot(canvases.curve, [xAxis, yAxis], span, [bottom, top]);
  chart.area([...along(curve.lower), ...along(curve.upper).reverse()], BAND);
  scatter(chart, across, up);
  chart.line(along(curve.y), CURVE, 2 * devicePixelRatio);

  const misses = y.map((value, i) => value - fitted[i]);
  const reach = 1.2 * misses.reduce((most, miss) => Math.max(most, Math.abs(miss) || 0), 0) || 1;
  const below = plot(canvases.residuals, [xAxis, LINEAR], span, [-reach, reach]);
  below.line(
    span.map((at) => [at, 0]),
    CURVE,
    devicePixelRatio,
  );
  scatter(below, across, misses);
  return across.filter((at, i) => !Number.isFinite(at + up[i])).length;
}

export function clearFit(canvases) {
  for (const canvas of Object.values(canvases)) canvas.getContext('2d').reset();
}
