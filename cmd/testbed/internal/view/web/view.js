// Lays the page out around one timeline, and keeps it in step with the controls and the files.
import { button, el } from "../../../../../internal/plot/timeline/web/dom.js";
import { Timeline } from "../../../../../internal/plot/timeline/web/timeline.js";
import { ask, latest, query } from "./api.js";
import { Controls } from "./controls.js";
import { Sequence } from "./sequence.js";
/** @import { State } from "./api.js" */

/** Milliseconds from drawing the plots to asking for the rest of the report, which a moving slider never needs. */
const REPORT_DELAY = 150;

const failure = el("pre", { className: "error", role: "alert", hidden: true });
const figures = el("dl", { className: "figures" });
const command = el("code");
const commandBox = el("p", { className: "command", hidden: true }, command,
  button("Copy", "Copy the command that repeats this run", () => navigator.clipboard.writeText(command.textContent ?? "")));
const output = el("pre", { className: "output", hidden: true });
const keepPrevious = el("input", { type: "checkbox", name: "previous", checked: true, onchange: () => current && drawState(current) });
const keepPreviousRow = el("label", { className: "previous", hidden: true }, keepPrevious, " Draw the run before, in pale");
const timeline = new Timeline();
const sequences = [new Sequence(timeline, 0), new Sequence(timeline, 1)];
const refresh = latest(loadState, showFailure);
const refreshReport = latest(loadReport, showFailure);
const controls = new Controls(refresh);
const panel = el("details", { open: innerWidth >= 900 }, el("summary", {}, "Controls"), controls.element, keepPreviousRow);
const explorer = el("section", { id: "explorer" }, failure, commandBox, figures, timeline.element, output);
const rest = el("div");

/** @type {State|null} */
let current = null;
/** @type {State|null} */
let previous = null;
let watching = false;
let reportTimer = 0;

/** @param {unknown} error */
function showFailure(error) {
  failure.textContent = error instanceof TypeError ? "testbed view no longer answers. Start it again, and open the address that it prints." : String(error);
  failure.hidden = !error;
  explorer.classList.toggle("stale", Boolean(error));
}

/** @param {AbortSignal} signal */
async function loadState(signal) {
  clearTimeout(reportTimer);
  explorer.ariaBusy = "true";
  try {
    /** @type {State} */
    const state = await (await ask("state", {}, signal)).json();
    history.replaceState(null, "", `?${query}`);
    showFailure(state.error ?? "");
    controls.show((state.error ? current : state)?.controls ?? []);
    document.body.classList.toggle("bare", !controls.fields.children.length && controls.resetAll.hidden);
    watch(state.version);
    if (!state.error && document.body.classList.contains("failed")) {
      location.reload();
    } else if (!state.error) {
      [previous, current] = [current, state];
      drawState(state);
      reportTimer = setTimeout(refreshReport, REPORT_DELAY);
    }
  } finally {
    explorer.ariaBusy = "false";
  }
}

/** @param {State} state */
function drawState({ scene, runs, flows, figures: [own, other], ...state }) {
  const before = runs && keepPrevious.checked ? previous : null;
  const old = new Map(other ?? before?.figures[0]);
  const oldTitle = (scene.old ?? before?.scene.run)?.title;
  figures.replaceChildren(...own.map(([name, value]) => el("div", {}, el("dt", {}, name.replace(/^flows\./, "")),
    el("dd", {}, value, " ", el("small", {}, old.has(name) ? `${oldTitle}: ${old.get(name)}` : "")))));
  command.textContent = state.command ?? "";
  output.textContent = state.output ?? "";
  [commandBox.hidden, output.hidden, keepPreviousRow.hidden] = [!state.command, !state.output, !runs];
  const shown = sequences.slice(0, !flows ? 0 : scene.old ? 2 : 1);
  timeline.extras = shown.map(({ plot }) => plot);
  timeline.show({ ...scene, old: scene.old ?? before?.scene.run });
  shown.forEach((sequence, side) => sequence.offer(flows ?? [], scene.old ? [scene.run, scene.old][side].title : ""));
}

/**
 * Takes the verdict, and the sections below the timeline, from a report.
 * @param {Document} report
 */
function adoptReport(report) {
  report.querySelector("#time .printed")?.remove();
  const others = [...report.querySelectorAll("#time figure")];
  report.querySelector("#time")?.replaceWith(...others);
  rest.replaceChildren(...report.querySelectorAll("main > :not(.error)"));
  document.querySelector("body > header")?.replaceChildren(...report.querySelectorAll("body > header > *"));
}

/** @param {AbortSignal} signal */
async function loadReport(signal) {
  const report = new DOMParser().parseFromString(await (await ask("report", {}, signal)).text(), "text/html");
  if (!report.body.classList.contains("failed")) {
    adoptReport(report);
  }
}

/**
 * Runs again whenever a file is saved.
 * @param {string} since
 */
async function watch(since) {
  if (since && !watching) {
    watching = true;
    try {
      for (;;) {
        since = await (await ask("changes", { since })).json();
        refresh();
      }
    } catch (error) {
      showFailure(error);
    }
  }
}

adoptReport(document);
document.querySelector("main")?.replaceChildren(explorer, rest);
document.querySelector("main")?.before(el("aside", {}, panel));
document.body.classList.add("view", "bare");
refresh();
