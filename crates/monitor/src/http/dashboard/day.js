// When is it quiet? Occupancy by the hour of the day, from the store.

import { occupancy } from "./channels.js";
import { html, paragraph, show, span } from "./dom.js";
import { fetchStored } from "./link.js";
import { significant, time } from "./units.js";

/** The style sheet's shades, beside the one for never busy. */
const SHADES = 6;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** In the viewer's time zone. @param {string} channel @returns {Promise<Day | string>} */
export const fetchDay = (channel) =>
  fetchStored("day", { channel, zone: Intl.DateTimeFormat().resolvedOptions().timeZone });

const percent = (/** @type {number} */ share) => `${significant(100 * share, 2)}%`;

/**
 * Shades go by the square root of the busy share, so that a quiet row keeps its pattern beside a
 * busy one.
 * @param {{ name: string, hours: Observed[] }[]} rows
 */
function map(rows) {
  const highest = Math.max(1e-6, ...rows.flatMap(({ hours }) => hours.map((hour) => occupancy(hour) ?? 0)));
  const cell = (/** @type {Observed} */ observed, /** @type {number} */ hour) => {
    const share = occupancy(observed);
    if (share === null) return html("i", { class: "blank", title: `${hour}:00: not observed` });
    return html("i", {
      class: `shade-${Math.ceil(SHADES * Math.sqrt(share / highest))}`,
      title: `${hour}:00: busy ${percent(share)} of ${time(observed.busy_s + observed.idle_s)}`,
    });
  };
  const keys = Array.from({ length: SHADES + 1 }, (_, shade) =>
    span("", html("i", { class: `shade-${shade}` }), shade ? `≤ ${percent(highest * (shade / SHADES) ** 2)}` : "never busy"));
  return [
    html("div", { class: "map" },
      span(""),
      ...Array.from({ length: 8 }, (_, third) => html("small", {}, String(3 * third))),
      ...rows.flatMap(({ name, hours }) => [span("", name), ...hours.map(cell)])),
    paragraph("legend", ...keys),
  ];
}

/** @param {Day | string} day or why there is none @param {string} channel */
export function showDay(day, channel) {
  if (typeof day === "string") {
    show("day", paragraph("small", day));
    return;
  }
  show("day-note", `the last ${day.days} days, in ${day.clock}; a blank was not observed`);
  const weekdays = day.weekdays?.map((hours, index) => ({ name: WEEKDAYS[index], hours }));
  show("day", ...map(day.channels),
    ...(weekdays ? [html("h3", {}, "By weekday", span("", channel)), ...map(weekdays)] : []));
}
