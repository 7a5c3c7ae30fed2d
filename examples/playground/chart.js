/** About `count` multiples of 1, 2 or 5 times a power of ten. */
function ticks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step =
    power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 1.5 * count);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

function labelOf(value) {
  const rounded = Number(value.toPrecision(12));
  return rounded === 0 || Math.abs(Math.log10(Math.abs(rounded))) < 5
    ? `${rounded}`
    : rounded.toExponential();
}

/** A canvas that is drawn on in the units of a rectangle of the plane. */
export class Chart {
  constructor(canvas, [left, right], [bottom, top]) {
    this.canvas = canvas;
    this.context = canvas.getContext('2d');
    this.left = left;
    this.top = top;
    this.pixelsPerX = canvas.width / (right - left);
    this.pixelsPerY = canvas.height / (top - bottom);
    this.context.clearRect(0, 0, canvas.width, canvas.height);
  }

  toPixels([x, y]) {
    return [(x - this.left) * this.pixelsPerX, (this.top - y) * this.pixelsPerY];
  }

  /** The point at the given fractions of the width and height, from the top left. */
  pointAt(across, down) {
    return [
      this.left + (across * this.canvas.width) / this.pixelsPerX,
      this.top - (down * this.canvas.height) / this.pixelsPerY,
    ];
  }

  line(points, colour, width, dashes = []) {
    const { context } = this;
    context.beginPath();
    for (const point of points) context.lineTo(...this.toPixels(point));
    context.setLineDash(dashes);
    this.#stroke(colour, width);
    context.setLineDash([]);
  }

  area(points, colour) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.toPixels(point));
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /** Lines at round values, labelled along the left and the bottom. */
  grid(lineColour, textColour) {
    const { context, canvas, left, top } = this;
    const [right, bottom] = this.pointAt(1, 1);
    const label = (value, [x, y], align) => {
      Object.assign(context, {
        font: '22px system-ui, sans-serif',
        fillStyle: textColour,
        textAlign: align,
      });
      context.fillText(labelOf(value), x, y);
    };
    for (const x of ticks(left, right, canvas.width / 220)) {
      this.line(
        [
          [x, bottom],
          [x, top],
        ],
        lineColour,
        2,
      );
      if (this.toPixels([x, top])[0] > 90) {
        label(x, [this.toPixels([x, top])[0], canvas.height - 8], 'center');
      }
    }
    for (const y of ticks(bottom, top, Math.max(3, canvas.height / 100))) {
      this.line(
        [
          [left, y],
          [right, y],
        ],
        lineColour,
        2,
      );
      label(y, [6, this.toPixels([left, y])[1] - 5], 'left');
    }
  }

  /** @param radius In the plane's units. */
  circle(center, radius, colour) {
    this.context.beginPath();
    this.context.arc(
      ...this.toPixels(center),
      Math.min(radius * this.pixelsPerX, 1e5),
      0,
      2 * Math.PI,
    );
    this.#stroke(colour, 2);
  }

  dot(point, colour, pixels = 6) {
    this.context.beginPath();
    this.context.arc(...this.toPixels(point), pixels, 0, 2 * Math.PI);
    this.context.fillStyle = colour;
    this.context.fill();
  }

  cross(point, colour) {
    const [x, y] = this.toPixels(point);
    this.context.beginPath();
    for (const slope of [9, -9]) {
      this.context.moveTo(x - 9, y - slope);
      this.context.lineTo(x + 9, y + slope);
    }
    this.#stroke(colour, 4);
  }

  #stroke(colour, width) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.stroke();
  }
}
