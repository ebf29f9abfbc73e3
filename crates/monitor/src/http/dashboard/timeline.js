// The last moments of a channel, and when each policy listened.

import { Chart, linear, roundUp, ticks } from "./chart.js";
import { plain, time } from "./units.js";

const BURSTS_SHOWN = 8;

/** A length that shows a few bursts, steady because it follows the long-run rate. @param {Channel} channel */
export function fittingSpan({ busy_s, idle_s, bursts }) {
  return bursts > 0 && idle_s > 0 ? Math.min(10, roundUp((BURSTS_SHOWN * (busy_s + idle_s)) / bursts)) : 10;
}

/** @param {Timeline | null} timeline @param {number} spanS */
export function drawTimeline(timeline, spanS) {
  const chart = new Chart("timeline");
  if (!timeline || timeline.until_s <= timeline.from_s) {
    chart.placeholder("Nothing recorded yet");
    return;
  }
  const lengthS = Math.min(spanS, timeline.until_s - timeline.from_s);
  const box = { left: 84, right: chart.width - 1, top: 0, bottom: chart.height - 20 };
  const x = linear(timeline.until_s - lengthS, timeline.until_s, box.left, box.right);
  const ago = linear(0, lengthS, box.right, box.left);
  chart.xAxis(box, ago, ticks(0, lengthS, (box.right - box.left) / 70),
    (seconds) => (seconds === 0 ? "now" : `−${time(seconds, plain)}`));

  const strip = { ...box, bottom: 20 };
  chart.text("channel", box.left - 8, 10, "right", "text");
  chart.fill(strip, "unknown");
  chart.within(box, () => {
    // Busy goes on top and is never thinner than a pixel, so that no burst is hidden.
    for (const layer of ["idle", "unknown", "busy"]) {
      for (const [state, start, end] of timeline.periods) {
        if (state !== layer) continue;
        const edges = { left: x(start), right: Math.max(x(end), x(start) + 1) };
        chart.fill({ ...strip, ...edges }, state);
        if (state !== "idle") chart.fill({ ...box, ...edges, top: strip.bottom }, state, 0.13);
      }
    }
  });

  const pitch = (box.bottom - strip.bottom - 4) / Math.max(4, timeline.sensings.length);
  timeline.sensings.forEach(({ policy, windows }, row) => {
    const top = strip.bottom + 4 + row * pitch;
    chart.text(policy, box.left - 8, top + pitch / 2, "right");
    for (const [start, verdict] of windows) {
      const left = Math.round(x(start));
      if (left < box.left) continue;
      const tick = { left, right: left + 1, top: top + 2, bottom: top + pitch - 2 };
      chart.fill(tick, verdict === "idle" ? "accent" : verdict);
    }
  });
}
