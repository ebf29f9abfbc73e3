// Is the radio healthy?

import { html, paragraph, show, span, withCode } from "./dom.js";
import { count, frequency, percent, plural, shareOf, size, time } from "./units.js";

/** @type {Record<Radio["state"], [words: string, tone: string]>} */
const STATES = {
  waiting: ["waiting for samples", "warn"],
  streaming: ["streaming", "good"],
  down: ["down", "bad"],
  ended: ["finished", "quiet"],
};

/** Time that is given up on purpose is no fault. */
const INTENDED_GAPS = ["retune", "transmit", "splice"];

/** @param {Status["problems"][number]} problem */
const isCritical = ({ severity }) => severity === "critical";

/** @param {Radio} radio */
function lostShare({ gaps, samples, sample_rate_hz }) {
  const faults = Object.entries(gaps).filter(([cause]) => !INTENDED_GAPS.includes(cause));
  const lostS = faults.reduce((sum, [, gap]) => sum + gap.duration_s, 0);
  return shareOf(lostS, lostS + samples / sample_rate_hz) ?? 0;
}

/** @param {Status} status @returns {[text: string, tone: string]} */
function answer({ radios, problems }) {
  const stopped = radios.filter((radio) => radio.state !== "streaming");
  if (radios.length === 0) return ["No radio has started yet", "warn"];
  if (stopped.length > 1) return [`No: ${stopped.length} of ${radios.length} radios deliver nothing`, "bad"];
  if (stopped.length === 1) {
    const [words, tone] = STATES[stopped[0].state];
    return [`No: ${radios.length === 1 ? "it" : `radio ${stopped[0].name}`} is ${words}`, tone];
  }
  if (problems.some(isCritical)) return ["Samples arrive, but data is being lost", "bad"];
  const lost = Math.max(...radios.map(lostShare));
  if (lost > 0.01) return [`Streaming, but it has lost ${percent(lost)} of the time`, "warn"];
  const warnings = radios.flatMap((radio) => radio.warnings).length + problems.length;
  if (warnings > 0) return [`Streaming, with ${plural(warnings, "warning")}`, "warn"];
  return [radios.length === 1 ? "Yes, it is streaming" : `Yes, all ${radios.length} are streaming`, "good"];
}

/** @param {Radio} radio */
function facts(radio) {
  const gaps = Object.entries(radio.gaps).filter(([, gap]) => gap.count > 0);
  const lost = gaps.map(([cause, gap]) => `${time(gap.duration_s)} ${cause} (${count(gap.count)}×)`);
  const rows = [
    ["Tuned to", frequency(radio.frequency_hz)],
    ["Sample rate", frequency(radio.sample_rate_hz).replace("Hz", "S/s")],
    ["Latency", time(radio.latency_s)],
    ["Clipped", percent(shareOf(radio.clipped_samples, radio.samples))],
    ["Reopens", count(radio.reopens)],
    ["Gaps", lost.join(", ") || "none"],
  ];
  if (radio.transmit) {
    rows.push(["Transmitted", `${time(radio.transmit.airtime_s)} in ${plural(radio.transmit.bursts, "transmission")}`]);
    if (radio.transmit.unaired_s > 0) rows.push(["Did not air", time(radio.transmit.unaired_s)]);
  }
  return html("dl", {}, ...rows.map(([name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

/** @param {Radio} radio */
function card(radio) {
  const [words, tone] = STATES[radio.state];
  return html("div", { class: "radio" },
    paragraph("", html("b", {}, `Radio ${radio.name}`), " ", span("quiet", radio.description), " ",
      span(`pill ${tone}`, words), " ",
      radio.source === "simulated" && span("pill warn", "not a real radio")),
    radio.samples > 0 && facts(radio),
    ...radio.warnings.map((warning) => paragraph("note warn", warning)));
}

/** @param {Status} status */
export function showRadios(status) {
  const [text, tone] = answer(status);
  const { size_bytes, max_size_bytes, lost_records, lost_s } = status.store;
  show("radio-answer",
    paragraph(`answer ${tone}`, text),
    ...status.problems.map((problem) =>
      paragraph(isCritical(problem) ? "note bad" : "note warn", ...withCode(problem.message))),
    paragraph("quiet", `The store holds ${size(size_bytes)} of at most ${size(max_size_bytes)}.`,
      status.mqtt?.connected && !status.mqtt.problem && ` The MQTT broker ${status.mqtt.broker} is connected.`),
    lost_records > 0 &&
      paragraph("note warn", `The store has lost ${plural(lost_records, "record")}, with ${time(lost_s)} of observed time.`));
  show("radio-list", ...status.radios.map(card));
}
