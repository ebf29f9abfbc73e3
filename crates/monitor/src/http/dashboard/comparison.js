// Does anything beat listen-before-talk?

import { byId, html, paragraph, show, span, table } from "./dom.js";

/** The columns that a phone has room for. */
const ESSENTIAL = ["policy", "collided", "goodput"];

/** The share of each policy's packets that collided, as a bar. @param {LinkStatus} link @returns {import("./dom.js").Column<string[]>} */
function bars({ policies }) {
  const share = (/** @type {string} */ name) => policies[name]?.collided?.mean ?? 0;
  const highest = Math.max(...Object.keys(policies).map(share));
  return {
    title: "",
    wide: true,
    cell: ([name]) => highest > 0 && html("progress", { max: String(highest), value: String(share(name)), "aria-hidden": "true" }),
  };
}

/** @param {LinkStatus | undefined} link */
export function showComparison(link) {
  byId("comparison").hidden = !link;
  if (!link) return;
  const { headline, advice, caveat, rows: [header = [], ...rows] } = link.view;
  /** @type {import("./dom.js").Column<string[]>[]} */
  const columns = header.map((title, index) => ({
    title: title[0].toUpperCase() + title.slice(1),
    wide: !ESSENTIAL.includes(title),
    cell: (row) => {
      const [value, margin] = row[index].split(" ± ");
      return span("", value, margin && span("quiet", ` ± ${margin}`));
    },
  }));
  columns.splice(header.indexOf("collided") + 1, 0, bars(link));
  show("comparison-answer", paragraph(link.recommended ? "answer" : "answer warn", advice), paragraph("quiet", headline));
  show("comparison-list",
    rows.length > 0 && table(columns, rows, ([name]) => ({ class: name === link.recommended ? "chosen" : "" })),
    ...link.warnings.map((warning) => paragraph("quiet", `Note: ${warning}.`)),
    paragraph("quiet", caveat));
}
