// Occupancy by hour, from the store.

import { occupancy } from "./channels.js";
import { Chart, linear, roundUp, ticks } from "./chart.js";
import { fetchStored } from "./link.js";
import { plain } from "./units.js";

const HOUR_S = 3600;

/** The stored hours, or why there are none. @param {string} channel @param {number} hours @returns {Promise<Hour[] | string>} */
export async function fetchHours(channel, hours) {
  /** @type {{ hours: Hour[] } | string} */
  const answer = await fetchStored("occupancy", { channel, hours: String(hours) });
  return typeof answer === "string" ? answer : answer.hours;
}

/** @param {Hour[] | string} hours @param {number} shown how many */
export function drawHours(hours, shown) {
  const chart = new Chart("hours");
  if (typeof hours === "string" || hours.length === 0) {
    chart.placeholder(typeof hours === "string" ? hours : "Nothing stored yet");
    return;
  }
  const end = hours[hours.length - 1].start_unix_s + HOUR_S;
  const start = end - shown * HOUR_S;
  const highest = Math.min(1, roundUp(Math.max(1e-4, ...hours.map((hour) => occupancy(hour) ?? 0))));
  const box = { left: 84, right: chart.width - 1, top: 7, bottom: chart.height - 20 };
  const x = linear(start, end, box.left, box.right);
  const y = linear(0, highest, box.bottom, box.top);
  const pitch = (box.right - box.left) / shown;
  const margin = pitch > 6 ? 1 : 0;

  const stored = new Map(hours.map((hour) => [hour.start_unix_s, hour]));
  const starts = Array.from({ length: shown }, (_, index) => start + index * HOUR_S);
  chart.yAxis(box, y, ticks(0, highest, 3), (share) => `${plain(100 * share)}% busy`);
  for (const from of starts) {
    const hour = stored.get(from);
    const share = hour ? occupancy(hour) : null;
    const column = { ...box, left: x(from) + margin, right: x(from + HOUR_S) - margin };
    if (share === null) {
      chart.fill(column, "unknown", 0.22);
    } else {
      chart.fill(column, "idle", 0.6);
      chart.fill({ ...column, top: y(share) }, "busy");
    }
  }

  const every = [3, 6, 12, 24].find((step) => step * pitch >= 45) ?? 24;
  const date = (/** @type {number} */ unixS) => new Date(1000 * unixS);
  chart.xAxis(box, x, starts.filter((from) => date(from).getHours() % every === 0), (from) =>
    date(from).getHours() === 0
      ? date(from).toLocaleDateString("en", { weekday: "short" })
      : date(from).toTimeString().slice(0, 5));
}
