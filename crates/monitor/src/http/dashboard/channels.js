// How busy is each channel, and which is the best?

import { html, paragraph, show, span, svg, table, withCode } from "./dom.js";
import { count, frequency, level, percent, shareOf } from "./units.js";

const BASES = {
  airtime: "is idle beyond min-gap",
  limit: "can be used within the limit on collisions",
  link: "the link's best policy fills with packets that get through",
};

/** Unknown time counts as neither. @param {{ busy_s: number, idle_s: number }} times */
export const occupancy = (times) => shareOf(times.busy_s, times.busy_s + times.idle_s);

/** @param {Channel} channel */
function bar(channel) {
  const share = occupancy(channel);
  return share !== null && svg("svg", { "aria-hidden": "true" },
    svg("rect", { class: "track", y: 3, height: 8, width: "100%" }),
    svg("rect", { class: "share", y: 3, height: 8, width: `${(100 * share).toFixed(1)}%` }));
}

/** @param {Ranking} ranking @param {Channel} channel */
function airtime({ channels }, { name }) {
  const rank = channels.findIndex((one) => one.name === name);
  const { too_brief, usable, ...offer } = channels[rank];
  const { share, margin } = usable ?? { share: offer.airtime, margin: offer.margin };
  const place = channels.length > 1 ? ` (${rank + 1}.)` : "";
  return html("span", { class: "airtime", title: `± ${percent(margin)}` }, too_brief ? "too brief" : percent(share) + place);
}

/** @param {Ranking} ranking @returns {import("./dom.js").Column<Channel>[]} */
const columns = (ranking) => [
  {
    title: "Channel",
    cell: ({ name, warnings }) => span("", html("button", { type: "button", title: name }, name), " ",
      warnings.length > 0 && html("span", { class: "pill warn", title: warnings.join("\n") }, "!")),
  },
  { title: "Frequency", cell: (channel) => frequency(channel.frequency_hz) },
  { title: "Width", wide: true, cell: (channel) => frequency(channel.bandwidth_hz) },
  { title: "Busy", hint: "Share of the observed time since the daemon started", cell: (channel) => percent(occupancy(channel)) },
  { title: "", wide: true, cell: bar },
  {
    title: ranking.basis === "airtime" ? "Airtime" : "Usable",
    hint: `Share of the observed time that ${BASES[ranking.basis]}, and the channel's rank by it`,
    cell: (channel) => airtime(ranking, channel),
  },
  {
    title: "Unknown",
    wide: true,
    hint: "Share of all time that was not observed",
    cell: ({ busy_s, idle_s, unknown_s }) => percent(shareOf(unknown_s, busy_s + idle_s + unknown_s)),
  },
  { title: "Bursts", wide: true, cell: (channel) => count(channel.bursts) },
  { title: "Noise floor", wide: true, cell: (channel) => level(channel.noise_floor_dbfs) },
];

/** @param {Channel[]} channels */
function answer(channels) {
  const shares = channels.map(occupancy).filter((share) => share !== null);
  if (shares.length === 0) return "Nothing observed yet";
  const [least, most] = [percent(Math.min(...shares)), percent(Math.max(...shares))];
  return least === most ? `Busy ${most} of the time` : `Busy from ${least} to ${most} of the time`;
}

/** @param {Status} status @param {Channel} chosen */
export function showChannels({ channels, ranking }, chosen) {
  show("channel-answer", paragraph("answer", answer(channels)), channels.length > 1 && paragraph("", ranking.advice));
  show("channel-list",
    table(columns(ranking), channels, (channel) => ({
      "data-channel": channel.name,
      class: channel === chosen ? "chosen" : "",
    })),
    ...chosen.warnings.map((warning) => paragraph("note warn", `${chosen.name}: `, ...withCode(warning))));
}
