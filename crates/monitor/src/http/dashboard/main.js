// The dashboard: keeps what the daemon last said, and redraws when that or the view changes.

import { showChannels } from "./channels.js";
import { showComparison } from "./comparison.js";
import { fetchDay, showDay } from "./day.js";
import { byId, html, show } from "./dom.js";
import { drawHours, fetchHours } from "./hours.js";
import { drawLevels } from "./levels.js";
import { Link } from "./link.js";
import { showModel } from "./model.js";
import { showPolicies } from "./policies.js";
import { showRadios } from "./radios.js";
import { SpectrumView } from "./spectrum.js";
import { drawTimeline, fittingSpan } from "./timeline.js";
import { time } from "./units.js";

const select = (/** @type {string} */ id) => /** @type {HTMLSelectElement} */ (byId(id));
const spectrum = new SpectrumView();
const link = new Link({ status: onStatus, scope: onScope, lost: onLost });

/** @type {Status | null} */
let status = null;
/** @type {Timeline | null} */
let timeline = null;
/** @type {Hour[] | string} */
let hours = [];
/** The channel that the user asked for. */
let wanted = new URLSearchParams(location.search).get("channel");
/** The channel whose pictures the link brings. @type {string | null} */
let followed = null;
let hoursDue = 0;
let heard = new Date();
let paused = false;

const chosen = () => status?.channels.find(({ name }) => name === wanted) ?? status?.channels[0];

/** @param {Status} news */
function onStatus(news) {
  status = news;
  heard = new Date();
  showLink(true);
  follow();
  if (performance.now() >= hoursDue) void refreshHours();
  render();
}

/** @param {Scope} scope */
function onScope(scope) {
  if (paused) return;
  if (scope.spectrum) spectrum.add(scope.spectrum);
  timeline = scope.timeline;
  drawScope();
}

function onLost() {
  followed = null;
  showLink(false);
}

/** @param {boolean} live */
function showLink(live) {
  document.body.classList.toggle("lost", !live);
  byId("link").className = live ? "pill good" : "pill bad";
  show("link", live ? "live" : "offline");
  byId("lost").hidden = live;
  show("lost", !live && (status
    ? `Lost the daemon. These figures are from ${heard.toLocaleTimeString()}. Trying again…`
    : "The daemon does not answer, or has too many viewers. Trying again…"));
}

function follow() {
  const name = chosen()?.name ?? null;
  if (name === followed) return;
  followed = name;
  spectrum.clear();
  timeline = null;
  hours = [];
  pause(false);
  link.open(name);
  void refreshHours();
}

async function refreshHours() {
  const [name, length] = [followed, select("days").value];
  if (name === null) return;
  hoursDue = performance.now() + 60_000;
  const [answer, day] = await Promise.all([fetchHours(name, Number(length)), fetchDay(name)]);
  if (name !== followed || length !== select("days").value) return;
  hours = answer;
  showDay(day, name);
  // A young daemon's only hour changes quickly, and a failure may pass.
  if (typeof answer === "string" || answer.length < 2) hoursDue = performance.now() + 4000;
  drawHours(hours, Number(length));
}

function render() {
  if (!status) return;
  document.body.classList.remove("empty");
  show("uptime", `running for ${time(status.uptime_s)}`);
  show("version", `idlewave ${status.version}`);
  showRadios(status);
  const channel = chosen();
  if (!channel) return;
  document.title = `${channel.name} · idlewave`;
  show("channel", ...status.channels.map(({ name }) => html("option", { value: name }, name)));
  if (select("channel").value !== channel.name) select("channel").value = channel.name;
  showChannels(status, channel);
  for (const id of ["model-channel", "policy-channel"]) show(id, `· ${channel.name}`);
  showPolicies(channel);
  showComparison(status.links.find(({ radio }) => radio === channel.radio));
  showModel(channel, status.unix_time_s);
  drawHours(hours, Number(select("days").value));
  drawScope();
}

function drawScope() {
  const channel = chosen();
  if (!status || !channel) return;
  spectrum.draw(status, channel);
  drawTimeline(timeline, Number(select("span").value) || fittingSpan(channel));
  drawLevels(channel, timeline);
}

/** @param {string} name */
function choose(name) {
  wanted = name;
  history.replaceState(null, "", `${location.origin}${location.pathname}?${new URLSearchParams({ channel: name })}`);
  follow();
  render();
}

/** @param {boolean} on */
function pause(on) {
  paused = on;
  byId("pause").setAttribute("aria-pressed", String(on));
  show("pause", on ? "Resume" : "Pause");
}

byId("channel").addEventListener("change", () => choose(select("channel").value));
byId("channel-list").addEventListener("click", ({ target }) => {
  const name = target instanceof Element && target.closest("tr")?.dataset.channel;
  if (name) choose(name);
});
byId("span").addEventListener("change", drawScope);
byId("days").addEventListener("change", refreshHours);
byId("pause").addEventListener("click", () => pause(!paused));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", render);
const resizes = new ResizeObserver(render);
for (const canvas of document.querySelectorAll("canvas")) resizes.observe(canvas);
// A hidden tab should cost the daemon nothing.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) link.close();
  else link.open(followed);
});
link.open(null);
