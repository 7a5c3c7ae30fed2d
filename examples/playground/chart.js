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
