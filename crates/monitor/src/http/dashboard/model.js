// Does the model fit?

import { Chart, linear, ticks } from "./chart.js";
import { paragraph, show, table } from "./dom.js";
import { count, percent, plain, plural, significant, time } from "./units.js";

/** @type {Record<Model["quality"], [answer: string, tone: string]>} */
const ANSWERS = {
  "too-few-periods": ["Too early to say", "warn"],
  good: ["Yes", "good"],
  approximate: ["Roughly", "warn"],
  poor: ["No", "bad"],
};

/** @type {import("./dom.js").Column<Model["phases"][number]>[]} */
const COLUMNS = [
  { title: "Phase: mean length", cell: (phase) => time(1 / phase.rate_per_s) },
  { title: "Rate", cell: (phase) => `${significant(phase.rate_per_s)}\u00a0/s` },
  { title: "Share of periods", cell: (phase) => percent(phase.probability) },
];

/** @param {Channel} channel @param {number} nowUnixS */
export function showModel(channel, nowUnixS) {
  const { model } = channel;
  drawSurvival(channel);
  if (!model) {
    const seen = channel.idle_times.counts.reduce((sum, number) => sum + number, 0);
    show("model-answer",
      paragraph("answer warn", "Still learning"),
      paragraph("quiet", `${plural(seen, "whole idle period")} so far: too few to fit.`));
    show("model-phases");
    return;
  }
  const [answer, tone] = ANSWERS[model.quality];
  show("model-answer",
    paragraph(`answer ${tone}`, answer),
    paragraph("quiet", model.verdict));
  const age = time(Math.max(1, nowUnixS - model.fitted_unix_s), (value) => value.toFixed(0));
  show("model-phases",
    table(COLUMNS, model.phases),
    paragraph("small",
      `Fitted ${age} ago to ${plural(model.samples, "idle period")}`,
      model.censored > 0 ? `, ${count(model.censored)} of them censored. ` : ". ",
      `Kolmogorov–Smirnov distance ${model.ks_distance.toFixed(3)}. `,
      model.regime_changes > 0 && `The traffic has changed ${plural(model.regime_changes, "time")}.`));
}

/** @param {Channel} channel */
function drawSurvival({ model, min_gap_s }) {
  const chart = new Chart("survival");
  const points = (model?.survival ?? []).filter((point) => point.time_s > 0);
  const measured = points.filter((point) => point.data > 0);
  if (measured.length < 2) {
    chart.placeholder(model ? "Too few distinct idle times to plot" : "The plot appears with the first model");
    return;
  }
  const decades = points.map((point) => Math.log10(point.time_s));
  const [first, last] = [Math.floor(Math.min(...decades)), Math.floor(Math.max(...decades)) + 1];
  const lowest = Math.min(-1, Math.floor(Math.log10(Math.min(...measured.map((point) => point.data)))));
  const box = { left: 48, right: chart.width - 14, top: 8, bottom: chart.height - 36 };
  const x = linear(first, last, box.left, box.right);
  const y = linear(lowest, 0, box.bottom, box.top);
  chart.xAxis(box, x, ticks(first, last, chart.width / 55, 1), (decade) => time(10 ** decade, plain));
  chart.yAxis(box, y, ticks(lowest, 0, 7, 1), (decade) => `${plain(100 * 10 ** decade)}%`);
  chart.text(`idle time beyond the min-gap of ${time(min_gap_s)}`, (box.left + box.right) / 2, chart.height - 7);

  const curve = (/** @type {typeof points} */ of, /** @type {"data" | "model" | "exponential"} */ key) =>
    of.map((point) => [x(Math.log10(point.time_s)), y(Math.log10(Math.max(point[key], 1e-30)))]);
  chart.dots(curve(measured, "data"), "quiet");
  chart.within({ ...box, top: 0 }, () => {
    chart.line(curve(points, "exponential"), "busy", 1.5, [5, 4]);
    chart.line(curve(points, "model"), "accent", 2);
  });
}
