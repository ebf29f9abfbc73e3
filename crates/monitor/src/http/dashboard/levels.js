// The latest bursts by frequency offset and SNR: each transmitter makes a cloud of its own.

import { Chart, linear, ticks } from "./chart.js";
import { show } from "./dom.js";
import { frequency, plain } from "./units.js";

/** About the least that the recorder needs of a signal that fills the channel. */
const LIMIT_DB = 3;

/** @param {Channel} channel @param {Timeline | null} timeline */
export function drawLevels({ levels, bandwidth_hz }, timeline) {
  show("levels-note", levels && `median SNR ${levels.snr_db[1].toFixed(1)} dB; the dashed line is the recorder's limit`);
  const chart = new Chart("levels");
  const bursts = timeline?.levels ?? [];
  if (bursts.length === 0) {
    chart.placeholder("No burst yet");
    return;
  }
  const snrs = bursts.map(([snr]) => snr);
  const [low, high] = [Math.min(0, ...snrs) - 1, Math.max(10, ...snrs) + 3];
  const box = { left: 84, right: chart.width - 1, top: 7, bottom: chart.height - 20 };
  const edge = bandwidth_hz / 2;
  const x = linear(-edge, edge, box.left, box.right);
  const y = linear(low, high, box.bottom, box.top);
  chart.yAxis(box, y, ticks(low, high, 4), (decibels) => `${plain(decibels)} dB`);
  chart.xAxis(box, x, ticks(-edge, edge, chart.width / 90), frequency);
  chart.line([[box.left, y(LIMIT_DB)], [box.right, y(LIMIT_DB)]], "quiet", 1, [4, 4]);
  chart.within(box, () => chart.dots(bursts.map(([snr, offset]) => [x(offset), y(snr)]), "busy"));
}
