// Asks for the run's state a few times a second, and draws it. Names go in as text, never as markup.
"use strict";

const POLL_MS = 400;
const FIGURES = [
  ["Position error", "m", { error: "position_error_m" }],
  ["Thrust", "N", { x: "thrust_x_n", y: "thrust_y_n", z: "thrust_z_n" }],
  ["Altitude", "m", { altitude: "altitude_m" }],
  ["Error in the semi-major axis", "m", { error: "a_error_m" }],
  ["Propellant used", "kg", { used: "propellant_used_kg" }],
  ["Timing", "µs", { "round trip": "round_trip_us", lateness: "lateness_us" }],
];
const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 5 });
let paused = false;
let drawnUntil;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const plots = FIGURES.map(([caption]) => {
  const plot = element("div");
  plot.className = "plot";
  byId("figures").append(element("figure", element("figcaption", caption), plot));
  return plot;
});

async function ask(path, options = {}) {
  const answer = await fetch(path, { ...options, headers: { "X-Token": location.hash.slice(1) } });
  if (!answer.ok) throw new Error(await answer.text());
  return answer;
}

async function press(request) {
  try {
    await ask("press", { method: "POST", body: JSON.stringify(request) });
    byId("alarm").textContent = "";
  } catch (error) {
    byId("alarm").textContent = error.message;
  }
}

function showState(state, steerable) {
  byId("state").textContent = state;
  byId("state").className = `badge ${state}`;
  for (const button of document.querySelectorAll("button")) button.disabled = !steerable;
}

function showStatus(run) {
  const link = run.link;
  paused = run.state === "paused";
  showState(run.state, !run.ended);
  document.title = `${run.name}: ${run.state}`;
  byId("name").textContent = run.name;
  byId("pause").textContent = paused ? "Resume" : "Pause";
  if (run.ended) byId("alarm").textContent = run.reasons.join("; ");
  if (!byId("kind").length) byId("kind").append(...run.faults.map((k) => element("option", k)));
  const tiles = {
    [`time, of ${number(run.duration_s)} s`]: `${number(run.t_s)} s`,
    speed: run.speed ? `× ${number(run.speed)}` : "flat out",
    controller: link.controller || "none",
    link: run.url,
    "missed, overruns": `${link.missed}, ${run.overruns}`,
    "retries, stale": `${link.retries}, ${link.stale}`,
    "CRC errors, lost bytes": `${link.crc_errors}, ${link.discarded_bytes}`,
  };
  byId("health").replaceChildren(...Object.entries(tiles).map(([name, value]) =>
    element("div", element("dt", name), element("dd", value))));
  byId("events").replaceChildren(...run.events.reverse().map(([t, , message]) =>
    element("tr", element("td", `${number(t)} s`), element("td", message))));
}

async function showPlots(points) {
  const until = points.altitude_m?.at(-1)?.[0] ?? null;
  if (until === drawnUntil) return;
  drawnUntil = until;
  for (const [index, [, unit, lines]] of FIGURES.entries()) {
    const data = Object.entries(lines).map(([name, channel]) => {
      const kept = points[channel] ?? [];
      const line = { width: 1.3 };
      return { name, x: kept.map((p) => p[0]), y: kept.map((p) => p[1]), mode: "lines", line };
    });
    await drawPlot(plots[index], data, {
      height: 230,
      uirevision: "kept", // A zoom outlasts the next update.
      xaxis: { title: { text: "time (s)", standoff: 6 }, exponentformat: "none" },
      yaxis: { title: { text: unit, standoff: 6 }, tickformat: ",.10~g" },
    });
  }
}

async function follow() {
  try {
    const run = await (await ask("state")).json();
    if (byId("state").textContent === "disconnected") byId("alarm").textContent = "";
    showStatus(run);
    await showPlots(run.points);
    if (run.ended) return;
  } catch (error) {
    showState("disconnected", false);
    byId("alarm").textContent = error instanceof TypeError ? "The bench has gone." : error.message;
  }
  setTimeout(follow, POLL_MS);
}

byId("pause").onclick = () => press({ action: paused ? "resume" : "pause" });
byId("step").onclick = () => press({ action: "step" });
byId("inject").onclick = () => {
  const duration = byId("duration");
  if (!duration.reportValidity()) return;
  const duration_s = duration.value === "" ? null : duration.valueAsNumber;
  press({ action: "inject", kind: byId("kind").value, duration_s });
};
follow();
