// The live spectrum and its waterfall, on one frequency axis.

import { Chart, linear, ticks } from "./chart.js";
import { show } from "./dom.js";
import { frequency, plain, time } from "./units.js";

const ROWS = 100;
/** From weak to strong, rising evenly in lightness. */
const PALETTE = [[8, 12, 36], [43, 44, 120], [30, 120, 160], [60, 190, 130], [250, 232, 60]];

/** @param {number} strength from 0 to 1 */
function shade(strength) {
  const position = Math.max(0, Math.min(0.999, strength)) * (PALETTE.length - 1);
  const index = Math.floor(position);
  const mix = (/** @type {number} */ value, /** @type {number} */ part) =>
    value + (position - index) * (PALETTE[index + 1][part] - value);
  return [...PALETTE[index].map(mix), 255];
}

const SHADES = Array.from({ length: 256 }, (_, index) => shade(index / 255));

/**
 * Where the names would collide, only the chosen one is written.
 * @param {Chart} chart @param {import("./chart.js").Scale} x @param {Channel[]} channels @param {Channel} chosen
 */
function drawNames(chart, x, channels, chosen) {
  const labels = channels.map((channel) => {
    const text = chart.shortened(channel.name, 160);
    return { channel, text, at: x(channel.frequency_hz), half: chart.pen.measureText(text).width / 2 + 2 };
  });
  const crowded = labels.some((one) =>
    labels.some((other) => one !== other && Math.abs(one.at - other.at) < one.half + other.half));
  for (const { channel, text, at } of labels) {
    if (channel === chosen || !crowded) chart.text(text, at, 7, "center", channel === chosen ? "text" : "quiet");
  }
}

/** @typedef {{ spectrum: Spectrum, at: number, floor: number, peak: number }} Row */

export class SpectrumView {
  /** Newest first. @type {Row[]} */
  #rows = [];
  #waterfall = document.createElement("canvas");

  clear() {
    this.#rows = [];
  }

  /** @param {Spectrum} spectrum */
  add(spectrum) {
    const tuning = (/** @type {Spectrum} */ of) => [of.frequency_hz, of.sample_rate_hz, of.dbfs.length].join();
    if (this.#rows.length > 0 && tuning(this.#rows[0].spectrum) !== tuning(spectrum)) this.clear();
    const sorted = Float32Array.from(spectrum.dbfs).sort();
    const [floor, peak] = [sorted[Math.floor(sorted.length / 5)], sorted[sorted.length - 1]];
    this.#rows = [{ spectrum, at: performance.now() / 1000, floor, peak }, ...this.#rows.slice(0, ROWS - 1)];
  }

  /** @param {Status} status @param {Channel} chosen */
  draw(status, chosen) {
    const chart = new Chart("spectrum");
    const radio = status.radios.find(({ name }) => name === chosen.radio);
    if (this.#rows.length === 0 || radio?.state !== "streaming") {
      show("spectrum-note");
      chart.placeholder("No samples from this channel's radio");
      return;
    }
    const { spectrum } = this.#rows[0];
    const binHz = spectrum.sample_rate_hz / spectrum.dbfs.length;
    show("spectrum-note", `dBFS per ${frequency(Number(binHz.toPrecision(3)))} bin`);

    // The scale follows the whole waterfall, in steps, so that it does not jump with each burst.
    const floors = Float32Array.from(this.#rows, (row) => row.floor).sort();
    const floor = floors[Math.floor(floors.length / 2)];
    const low = 5 * Math.floor(floor / 5) - 5;
    const high = Math.max(low + 25, 5 * Math.ceil(Math.max(...this.#rows.map((row) => row.peak)) / 5 + 0.6));
    const box = { left: 36, right: chart.width - 1, top: 16, bottom: Math.round(chart.height * 0.5) };
    const startHz = spectrum.frequency_hz - spectrum.sample_rate_hz / 2;
    const endHz = startHz + spectrum.sample_rate_hz;
    const x = linear(startHz, endHz, box.left, box.right);
    const y = linear(low, high, box.bottom, box.top);
    chart.yAxis(box, y, ticks(low, high, (box.bottom - box.top) / 22), (dbfs) => plain(dbfs).replace("-", "−"));
    chart.xAxis(box, x, ticks(startHz, endHz, chart.width / 85), frequency);

    const inBand = status.channels.filter((channel) =>
      channel.radio === spectrum.radio && channel.frequency_hz >= startHz && channel.frequency_hz <= endHz);
    for (const channel of inBand) {
      const left = x(channel.frequency_hz - channel.bandwidth_hz / 2);
      const right = x(channel.frequency_hz + channel.bandwidth_hz / 2);
      chart.fill({ ...box, left, right }, "accent", channel === chosen ? 0.22 : 0.09);
      if (channel.threshold_dbfs === null) continue;
      const perBin = y(channel.threshold_dbfs - 10 * Math.log10(channel.bandwidth_hz / binHz));
      chart.within(box, () => chart.line([[left, perBin], [right, perBin]], "busy", 2));
    }
    drawNames(chart, x, inBand, chosen);
    const points = spectrum.dbfs.map((dbfs, bin) => [x(startHz + bin * binHz), y(dbfs)]);
    chart.within(box, () => chart.line(points, "accent", 1.2));
    this.#drawWaterfall(chart, { ...box, top: box.bottom + 22, bottom: chart.height }, floor - 2, high - 3);
  }

  /** @param {Chart} chart @param {import("./chart.js").Box} box @param {number} low @param {number} high */
  #drawWaterfall(chart, box, low, high) {
    const image = new ImageData(this.#rows[0].spectrum.dbfs.length, ROWS);
    const index = linear(low, high, 0, 255);
    let offset = 0;
    for (const { spectrum } of this.#rows) {
      for (const dbfs of spectrum.dbfs) {
        const colour = SHADES[Math.max(0, Math.min(255, Math.round(index(dbfs))))];
        for (let part = 0; part < 4; part += 1) image.data[offset++] = colour[part];
      }
    }
    this.#waterfall.width = image.width;
    this.#waterfall.height = image.height;
    this.#waterfall.getContext("2d")?.putImageData(image, 0, 0);
    const height = box.bottom - box.top;
    chart.fill(box, "page");
    chart.pen.drawImage(this.#waterfall, box.left, box.top, box.right - box.left, height);
    for (const row of [0, ROWS / 2, ROWS - 1].filter((row) => row < this.#rows.length)) {
      const age = Math.round(this.#rows[0].at - this.#rows[row].at);
      const label = row === 0 ? "now" : `−${time(age, (value) => value.toFixed(0))}`;
      chart.text(label, box.left - 5, box.top + 6 + ((height - 12) * row) / ROWS, "right");
    }
  }
}
