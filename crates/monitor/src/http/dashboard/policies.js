// Which policy should I use?

import { html, paragraph, show, span, svg, table, withCode } from "./dom.js";
import { address } from "./link.js";
import { NONE, count, percent, plain, shareOf, significant, time } from "./units.js";

/** @typedef {import("./dom.js").Column<Policy>} Column */

/** The measured cost with its interval, and the predicted one, from zero to `highest`. @param {Policy} policy @param {number} highest */
function marks({ measured, predicted }, highest) {
  if (!measured) return null;
  const at = (/** @type {number} */ value) => `${((100 * Math.max(0, value)) / highest).toFixed(1)}%`;
  const { value, interval } = measured.cost;
  return svg("svg", { "aria-hidden": "true" },
    svg("line", { class: "baseline", x1: 0, x2: "100%", y1: 7, y2: 7 }),
    interval && svg("line", { class: "interval", x1: at(interval[0]), x2: at(interval[1]), y1: 7, y2: 7 }),
    svg("circle", { class: "measured", cx: at(value), cy: 7, r: 3.5 }),
    predicted && svg("line", { class: "predicted", x1: at(predicted.cost), x2: at(predicted.cost), y1: 0, y2: 14 }));
}

/** @param {keyof Figures<number>} key @param {(value: number) => string} format @returns {Column["cell"]} */
const beside = (key, format) => ({ measured, predicted }) =>
  span("", measured ? format(measured[key].value) : NONE,
    span("quiet", ` / ${predicted ? format(predicted[key]) : NONE}`));

/** @param {Channel} channel @returns {Column[]} */
function costColumns({ policies }) {
  const highest = Math.max(...policies.flatMap(({ measured, predicted }) =>
    [measured?.cost.value ?? 0, measured?.cost.interval?.[1] ?? 0, predicted?.cost ?? 0]));
  return [
    { title: "Policy", cell: ({ name }) => name },
    { title: "Cost,\nmeasured", cell: ({ measured }) => (measured ? significant(measured.cost.value) : NONE) },
    {
      title: "95%\ninterval",
      cell: ({ measured }) => span("quiet", measured?.cost.interval?.map((end) => significant(end)).join("–") ?? NONE),
    },
    { title: "Cost,\npredicted", cell: ({ predicted }) => (predicted ? significant(predicted.cost) : NONE) },
    { title: "", wide: true, cell: (policy) => highest > 0 && marks(policy, highest) },
    { title: "Sensings,\nmeas. / pred.", wide: true, cell: beside("sensings", significant) },
    { title: "Interference,\nmeas. / pred.", wide: true, cell: beside("interference_s", time) },
  ];
}

/** @param {NonNullable<Policy["schedule"]>} schedule */
function intervals(schedule) {
  const [first, last] = [time(schedule.first_s ?? 0), time(schedule.last_s ?? 0)];
  if (schedule.tail_rate_per_s !== null) {
    const random = `~${time(1 / schedule.tail_rate_per_s)}`;
    return schedule.intervals === 0 ? `every ${random}` : `${first}, then ${random}`;
  }
  return schedule.intervals === 1 ? `every ${first}` : `${first} … ${last}`;
}

/** @type {Column[]} */
const AIR_COLUMNS = [
  { title: "Policy", cell: ({ name }) => name },
  { title: "Idle time\nused", hint: "Share of idle time in which it was clear to send", cell: ({ timeline }) => percent(timeline.idle_used) },
  { title: "Bursts\nhit", hint: "Share of bursts that it would have overlapped", cell: ({ timeline }) => percent(shareOf(timeline.bursts_hit, timeline.bursts)) },
  { title: "Bursts\nunnoticed", hint: "Share of bursts that no window saw", cell: ({ timeline }) => percent(shareOf(timeline.bursts_unnoticed, timeline.bursts)) },
  { title: "Total\noverlap", wide: true, hint: "Total time in which both would have been on the air", cell: ({ timeline }) => time(timeline.overlap_s) },
  { title: "False\nalarms", wide: true, hint: "Windows on an idle channel that said busy", cell: (policy) => percent(policy.false_alarm?.value) },
  { title: "Busy\ndetected", wide: true, hint: "Windows on a busy channel that said busy", cell: (policy) => percent(policy.detection?.value) },
];

/** @param {string} label @param {string} route @param {Record<string, string>} query */
const download = (label, route, query, classes = "button") =>
  html("a", { class: classes, href: address(route, query), download: "" }, label);

/** @param {Channel} channel */
export function showPolicies(channel) {
  const { name, policies, costs, advice } = channel;
  const scheduled = policies.filter((policy) => policy.schedule);
  const known = channel.model && scheduled.some((policy) => policy.name === advice.policy);
  show("policy-answer",
    advice.caveat && paragraph("warn", ...withCode(advice.caveat)),
    paragraph(advice.policy ? "answer" : "answer warn", advice.answer, " ",
      channel.active_policy && span("pill good", `active mode: ${channel.active_policy} is in charge`)),
    paragraph("quiet", ...withCode(advice.reason)));

  const chosen = (/** @type {Policy} */ policy) => ({ class: policy.name === advice.policy ? "chosen" : "" });
  const periods = Math.max(0, ...policies.map((policy) => policy.periods));
  const weight = (/** @type {number} */ value) => plain(Number(value.toPrecision(3)));
  /** @type {Column} */
  const schedule = {
    title: "Sensing intervals\n(~: random, mean)",
    hint: "The first and the last interval; the last repeats. Click for the whole schedule",
    cell: (policy) => policy.schedule
      ? download(intervals(policy.schedule), "schedule", { channel: name, policy: policy.name }, "")
      : "whenever a burst is likely",
  };
  show("policy-list",
    periods > 0 && table(costColumns(channel), scheduled, chosen),
    periods > 0 && paragraph("legend", span("key point wide", "measured"), span("key mark wide", "predicted"),
      span("", `Means over ${count(periods)} idle periods; lower is better. `,
        `Cost = ${weight(costs.omega * costs.sensing)} × sensings + `,
        `${weight((1 - costs.omega) * costs.interference)} × seconds of interference.`)),
    html("h3", {}, "On the air ", span("", "what following each policy would have done")),
    table([...AIR_COLUMNS, schedule], policies, chosen));

  show("downloads",
    span("quiet", "Download"),
    download("Last hour's trace", "trace", { channel: name, last: "1h" }),
    download("Whole trace", "trace", { channel: name }),
    channel.model && download("Model", "model", { channel: name }),
    known && download("Schedule", "schedule", { channel: name }),
    known && download("Schedule as C", "schedule", { channel: name, format: "c" }));
}
