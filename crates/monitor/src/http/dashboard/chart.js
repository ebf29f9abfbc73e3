// Drawing on a canvas, in CSS pixels and the page's colours.

import { byId } from "./dom.js";

/** @typedef {{ left: number, right: number, top: number, bottom: number }} Box */
/** @typedef {(value: number) => number} Scale */

/** @param {number} low @param {number} high @param {number} from @param {number} to @returns {Scale} */
export const linear = (low, high, from, to) => (value) =>
  from + ((value - low) / (high - low)) * (to - from);

/** The least of 1, 2 or 5 times a power of ten that reaches `value`. @param {number} value */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value * 0.999) ?? 10);
}

/** Round values from `low` to `high`, at most about `most`. @param {number} low @param {number} high @param {number} most */
export function ticks(low, high, most, least = 0) {
  const step = Math.max(least, roundUp((high - low) / Math.max(1, most)));
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

export class Chart {
  #style = getComputedStyle(document.body);

  /** Clears the canvas and matches it to the screen. @param {string} id */
  constructor(id) {
    const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = `11px ${this.#style.fontFamily}`;
    this.pen.textBaseline = "middle";
    this.pen.lineJoin = "round";
  }

  /** @type {Map<string, string>} */
  #colours = new Map();

  /** @param {string} name a colour of the style sheet */
  #colour(name) {
    const colour = this.#colours.get(name) ?? this.#style.getPropertyValue(`--${name}`);
    this.#colours.set(name, colour);
    return colour;
  }

  /** @param {Box} box @param {string} colour */
  fill(box, colour, opacity = 1) {
    this.pen.fillStyle = this.#colour(colour);
    this.pen.globalAlpha = opacity;
    this.pen.fillRect(box.left, box.top, box.right - box.left, box.bottom - box.top);
    this.pen.globalAlpha = 1;
  }

  /** @param {number[][]} points @param {string} colour @param {number[]} dash */
  line(points, colour, width = 1, dash = []) {
    this.pen.strokeStyle = this.#colour(colour);
    this.pen.lineWidth = width;
    this.pen.setLineDash(dash);
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
    this.pen.stroke();
  }

  /** @param {number[][]} points @param {string} colour */
  dots(points, colour) {
    this.pen.fillStyle = this.#colour(colour);
    for (const [x, y] of points) {
      this.pen.beginPath();
      this.pen.arc(x, y, 2.4, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  /** Centred text is kept on the canvas. @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  text(text, x, y, align = "center", colour = "quiet") {
    const half = align === "center" ? this.pen.measureText(text).width / 2 : 0;
    this.pen.fillStyle = this.#colour(colour);
    this.pen.textAlign = align;
    this.pen.fillText(text, Math.max(half, Math.min(x, this.width - half)), y);
  }

  /** `text`, cut to `width` with an ellipsis. @param {string} text @param {number} width */
  shortened(text, width) {
    const fits = (/** @type {string} */ part) => this.pen.measureText(part).width <= width;
    if (fits(text)) return text;
    const letters = [...text].slice(0, 60);
    while (letters.length > 0 && !fits(`${letters.join("")}…`)) letters.pop();
    return letters.length > 0 ? `${letters.join("")}…` : "";
  }

  /** What stands in for a picture that cannot be drawn. @param {string} text */
  placeholder(text) {
    this.fill({ left: 0, right: this.width, top: 0, bottom: this.height }, "page");
    this.text(this.shortened(text, this.width - 16), this.width / 2, this.height / 2);
  }

  /** @param {Box} box @param {Scale} x @param {number[]} values @param {(value: number) => string} label */
  xAxis(box, x, values, label) {
    for (const value of values) {
      const at = Math.round(x(value));
      this.fill({ ...box, left: at, right: at + 1, bottom: box.bottom + 3 }, "rule");
      this.text(label(value), at, box.bottom + 11);
    }
  }

  /** @param {Box} box @param {Scale} y @param {number[]} values @param {(value: number) => string} label */
  yAxis(box, y, values, label) {
    for (const value of values) {
      const at = Math.round(y(value));
      this.fill({ ...box, top: at, bottom: at + 1 }, "rule");
      this.text(label(value), box.left - 6, at, "right");
    }
  }

  /** Draws inside `box` only. @param {Box} box @param {() => void} draw */
  within(box, draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }
}
