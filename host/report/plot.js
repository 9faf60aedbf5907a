// Line plots and maps on a canvas.
/* exported Plot, BLUE, ORANGE, GREY, PINK */
"use strict";

const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const GREY = "#8c939b";
const PINK = "#cc79a7";

/**
 * @typedef {object} Axis
 * @property {string} label with its unit
 * @property {number} low
 * @property {number} high
 * @property {boolean} [log]
 * @property {number} [step] between ticks; chosen if absent
 */

class Plot {
  static WIDTH = 520;
  static HEIGHT = 280;
  /** Points along viridis, which is ordered by lightness. */
  static RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

  /**
   * Clear the canvas and draw the axes.
   * @param {HTMLCanvasElement} canvas
   * @param {string} title
   * @param {Axis} x
   * @param {Axis} y
   * @param {Axis} [colour] the scale of a map
   */
  constructor(canvas, title, x, y, colour) {
    const sharpness = 2;
    canvas.width = sharpness * Plot.WIDTH;
    canvas.height = sharpness * Plot.HEIGHT;
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", `${title}: ${(colour ?? y).label} over ${x.label}`);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(sharpness, sharpness);
    this.canvas = canvas;
    this.x = x;
    this.y = y;
    this.colour = colour;
    this.box = { left: 56, right: Plot.WIDTH - (colour ? 66 : 14), top: 26, bottom: Plot.HEIGHT - 40 };
    this.legendEnd = this.box.right;
    /** Where names stand, as left, right and middle height. @type {number[][]} */
    this.names = [];
    /** @type {ImageData | undefined} */
    this.unmarked = undefined;
    this.text(title, this.box.left, 12, "left", "600 13px");
    this.drawAxes();
    if (colour) this.drawScale(colour);
  }

  /**
   * @param {Axis} axis
   * @param {number} value
   * @returns {number} from 0 at the axis's low end to 1 at its high end
   */
  static share(axis, value) {
    if (axis.log) return Math.log(value / axis.low) / Math.log(axis.high / axis.low);
    return (value - axis.low) / (axis.high - axis.low);
  }

  /**
   * @param {Axis} axis
   * @returns {number[]}
   */
  static ticks(axis) {
    if (axis.log) return [0.1, 0.2, 0.5, 1, 2, 5, 10].filter((tick) => tick >= axis.low && tick <= axis.high);
    const [low, high] = [axis.low, axis.high].sort((a, b) => a - b);
    const rough = (high - low) / 7;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = axis.step ?? decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
    const first = Math.ceil(low / step - 1e-9);
    const count = Math.floor(high / step + 1e-9) - first + 1;
    return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(6)));
  }

  /**
   * A linear axis that holds all the values, with a margin.
   * @param {string} label
   * @param {(number | null)[]} values
   * @returns {Axis}
   */
  static around(label, values) {
    const known = values.filter((value) => value !== null);
    const low = known.length ? Math.min(...known) : 0;
    const high = known.length ? Math.max(...known) : 0;
    const margin = 0.08 * (high - low) || 1;
    return { label, low: low - margin, high: high + margin };
  }

  /**
   * @param {number} share from 0 to 1
   * @returns {string}
   */
  static shade(share) {
    const place = Math.min(Math.max(share, 0), 0.9999) * (Plot.RAMP.length - 1);
    const below = Math.floor(place);
    const mixed = Plot.RAMP[below].map((part, i) => part + (place - below) * (Plot.RAMP[below + 1][i] - part));
    return `rgb(${mixed.map(Math.round).join(" ")})`;
  }

  /** @param {number} value */
  across(value) {
    return this.box.left + Plot.share(this.x, value) * (this.box.right - this.box.left);
  }

  /**
   * @param {number} value
   * @param {Axis} axis
   */
  down(value, axis = this.y) {
    return this.box.bottom - Plot.share(axis, value) * (this.box.bottom - this.box.top);
  }

  /**
   * @param {string} words
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   * @param {string} font
   * @param {number} turn in radians
   */
  text(words, x, y, align, font = "13px", turn = 0) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.rotate(turn);
    Object.assign(pen, { font: `${font} system-ui, sans-serif`, textAlign: align, textBaseline: "middle", fillStyle: "#1b1f24" });
    pen.fillText(words, 0, 0);
    pen.restore();
  }

  drawAxes() {
    const { pen, box } = this;
    pen.fillStyle = "#e3e6ea";
    for (const tick of Plot.ticks(this.x)) {
      pen.fillRect(this.across(tick) - 0.5, box.top, 1, box.bottom - box.top + 4);
      this.text(String(tick), this.across(tick), box.bottom + 13, "center");
    }
    for (const tick of Plot.ticks(this.y)) {
      pen.fillRect(box.left - 4, this.down(tick) - 0.5, box.right - box.left + 4, 1);
      this.text(String(tick), box.left - 7, this.down(tick), "right");
    }
    this.text(this.x.label, (box.left + box.right) / 2, box.bottom + 30, "center");
    this.text(this.y.label, 9, (box.top + box.bottom) / 2, "center", "13px", -Math.PI / 2);
  }

  /** @param {Axis} axis */
  drawScale(axis) {
    const { pen, box } = this;
    for (let y = box.top; y < box.bottom; y++) {
      pen.fillStyle = Plot.shade((box.bottom - y) / (box.bottom - box.top));
      pen.fillRect(box.right + 8, y, 10, 1);
    }
    for (const tick of Plot.ticks(axis)) this.text(String(tick), box.right + 22, this.down(tick, axis), "left");
    this.text(axis.label, Plot.WIDTH - 8, (box.top + box.bottom) / 2, "center", "13px", -Math.PI / 2);
  }

  /** @param {() => void} draw what to draw inside the axes only */
  clipped(draw) {
    const { pen, box } = this;
    pen.save();
    pen.beginPath();
    pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
    pen.clip();
    draw();
    pen.restore();
  }

  /**
   * @param {number[]} xs
   * @param {(number | null)[]} ys with null for a gap
   * @param {{colour: string, label?: string, dashed?: boolean, dots?: boolean, width?: number}} look
   */
  line(xs, ys, { colour, label, dashed, dots, width = 1.5 }) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width, lineJoin: "round" });
    pen.setLineDash(dashed ? [5, 3] : []);
    this.clipped(() => {
      pen.beginPath();
      ys.forEach((y, i) => {
        if (y === null) return;
        if (i && ys[i - 1] !== null) pen.lineTo(this.across(xs[i]), this.down(y));
        else pen.moveTo(this.across(xs[i]), this.down(y));
        if (dots) pen.fillRect(this.across(xs[i]) - 1.5, this.down(y) - 1.5, 3, 3);
      });
      pen.stroke();
    });
    if (label) this.legend(label.length > 22 ? `…${label.slice(-21)}` : label);
  }

  /**
   * Add an entry in the pen's present style, from the right.
   * @param {string} label
   */
  legend(label) {
    const { pen } = this;
    pen.font = "13px system-ui, sans-serif";
    const start = this.legendEnd - pen.measureText(label).width;
    this.text(label, start, 12, "left");
    pen.beginPath();
    pen.moveTo(start - 22, 12);
    pen.lineTo(start - 4, 12);
    pen.stroke();
    this.legendEnd = start - 32;
  }

  /**
   * Write a name on a curve, at the first of its points where no other name stands.
   * @param {string} label
   * @param {number[][]} points
   * @param {string} colour
   */
  name(label, points, colour) {
    const { pen, box } = this;
    pen.font = "600 13px system-ui, sans-serif";
    const half = pen.measureText(label).width / 2 + 2;
    const places = points.map(([x, y]) => [Math.min(Math.max(this.across(x), box.left + half), box.right - half), Math.min(Math.max(this.down(y), box.top + 8), box.bottom - 8)]);
    const [x, y] = places.find((at) => this.names.every(([left, right, height]) => at[0] + half < left || at[0] - half > right || Math.abs(at[1] - height) > 15)) ?? places[0] ?? [];
    if (x === undefined) return;
    this.names.push([x - half, x + half, y]);
    pen.setLineDash([]);
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: colour, lineWidth: 1 }).fillRect(x - half, y - 8, 2 * half, 16);
    pen.strokeRect(x - half, y - 8, 2 * half, 16);
    this.text(label, x, y, "center", "600 13px");
  }

  /**
   * Fill a cell around each x and y.
   * @param {number[]} xs
   * @param {number[]} ys
   * @param {number} tallest how far a cell may reach up or down, so that gaps stay empty
   * @param {number[][]} values by y, then by x
   */
  map(xs, ys, tallest, values) {
    const scale = this.colour ?? this.y;
    this.clipped(() => ys.forEach((y, j) => {
      const top = this.down(Math.min(y + tallest, (y + (ys[j + 1] ?? Infinity)) / 2));
      const bottom = this.down(Math.max(y - tallest, (y + (ys[j - 1] ?? -Infinity)) / 2));
      xs.forEach((x, i) => {
        const left = this.across((x + (xs[i - 1] ?? x)) / 2);
        this.pen.fillStyle = Plot.shade(Plot.share(scale, values[j][i]));
        this.pen.fillRect(left, top, this.across((x + (xs[i + 1] ?? x)) / 2) - left + 0.6, bottom - top + 0.6);
      });
    }));
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} radius in pixels
   * @param {{colour?: string, hollow?: boolean}} look
   */
  disc(x, y, radius, { colour = BLUE, hollow } = {}) {
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 2 });
    this.pen.beginPath();
    this.pen.arc(this.across(x), this.down(y), radius, 0, 2 * Math.PI);
    if (hollow) this.pen.stroke();
    else this.pen.fill();
  }

  /**
   * Mark a place, in place of the last mark. With only one of the two, it is a line across the plot.
   * @param {number | null} x
   * @param {number | null} y
   */
  pick(x, y) {
    const { pen, box, canvas } = this;
    this.unmarked ??= pen.getImageData(0, 0, canvas.width, canvas.height);
    pen.putImageData(this.unmarked, 0, 0);
    pen.beginPath();
    if (x !== null && y !== null) pen.arc(this.across(x), this.down(y), 7, 0, 2 * Math.PI);
    else pen.rect(x === null ? box.left : this.across(x), y === null ? box.top : this.down(y), x === null ? box.right - box.left : 0, y === null ? box.bottom - box.top : 0);
    pen.setLineDash([]);
    for (const [strokeStyle, lineWidth] of [["#fff", 3.5], ["#1b1f24", 1.3]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  }

  /** @param {(x: number, y: number) => void} act given the clicked place on linear axes */
  onClick(act) {
    const { canvas, box, x, y } = this;
    canvas.classList.add("picks");
    canvas.onclick = (event) => {
      const zoom = Plot.WIDTH / canvas.clientWidth;
      act(x.low + (x.high - x.low) * (event.offsetX * zoom - box.left) / (box.right - box.left),
        y.low + (y.high - y.low) * (box.bottom - event.offsetY * zoom) / (box.bottom - box.top));
    };
  }
}
