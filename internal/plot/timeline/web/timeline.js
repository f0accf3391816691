import { TimeAxis } from "./axis.js";
import { button, el } from "./dom.js";
import { EventList } from "./eventlist.js";
import { LineLayer } from "./lines.js";
import { describeEvent } from "./marks.js";
import { formatTime } from "./numbers.js";
import { Overview } from "./overview.js";
import { Plot } from "./plot.js";
import { followPointer } from "./pointer.js";
import { layersOf } from "./scene.js";
/** @import { RunEvent, Scene } from "./types.js" */

/** How many round trips are shown around an event. */
const RTTS_AROUND_EVENT = 6;

const HELP = "Drag to zoom, Shift-drag to pan, Ctrl-wheel or pinch to zoom, double-click for the whole run. " +
  "Keys: ← → read values, Shift ← → pan, + − zoom, N and P next and previous event, 0 whole run. A name hides its series.";

/** A stack of plots on one time axis, with the tools to move along it. */
export class Timeline {
  axis = new TimeAxis();
  /** @type {Set<string>} */
  hidden = new Set();
  /** @type {Map<string, Plot>} */
  plots = new Map();
  /** Plots that are no part of the scene. They stand below the window's. @type {Plot[]} */
  extras = [];
  /** @type {Scene|null} */
  scene = null;
  drawnWidth = 0;
  overview = new Overview(this.axis);
  eventList = new EventList((event) => this.visit(event));
  position = el("span", { className: "position" });
  status = el("p", { className: "status", role: "status" });
  spoken = el("p", { className: "spoken", role: "status" });
  notes = el("div");
  stack = el("div", { className: "stack", tabIndex: 0, role: "group", ariaLabel: "Plots over time. " + HELP });
  steppers = [button("‹ Event", "Previous event (P)", () => this.step(-1)), button("Event ›", "Next event (N)", () => this.step(1))];
  difference = button("First difference", "Zoom to where the two runs diverge", () => this.visitDifference());
  element = el("div", { className: "timeline" });

  constructor() {
    const { axis } = this;
    this.difference.hidden = true;
    const tools = el("div", { className: "tools" },
      ...this.steppers,
      button("+", "Zoom in (+)", () => axis.zoom(0.5)),
      button("−", "Zoom out (−)", () => axis.zoom(2)),
      button("Whole run", "Show the whole run (0)", () => axis.reset()),
      this.difference,
      this.position);
    const bar = el("div", { className: "bar" }, tools, this.overview.element, this.status);
    this.element.append(this.notes, bar, this.stack, this.eventList.element, el("p", { className: "note" }, HELP), this.spoken);
    this.element.addEventListener("keydown", (event) => this.press(event));
    axis.addEventListener("span", () => this.draw());
    axis.addEventListener("cursor", () => this.track());
    new ResizeObserver(() => {
      if (this.drawnWidth !== this.stack.clientWidth) {
        this.overview.draw();
        this.draw();
      }
    }).observe(this.stack);
  }

  newPlot() {
    const plot = new Plot(this.axis, this.hidden);
    followPointer(plot, (time) => this.axis.span > this.eventSpan() && this.focus(time));
    return plot;
  }

  /**
   * Draws a scene, and keeps the zoom and what was hidden.
   * @param {Scene} scene
   */
  show(scene) {
    this.scene = scene;
    const { run, old, focus } = scene;
    this.plots = new Map([...layersOf(scene, this.hidden)].map(([key, { panel, layers }]) => {
      const plot = this.plots.get(key) ?? this.newPlot();
      plot.fill(panel, layers);
      plot.warmup = run.warmup;
      return [key, plot];
    }));
    const order = [...this.plots.values()];
    const main = this.plots.get("window") ?? order[0];
    order.splice(order.indexOf(main) + 1, 0, ...this.extras);
    this.stack.replaceChildren(...order.map((plot) => plot.element));
    const notes = [...run.notes, ...(old?.notes ?? []).filter((note) => !run.notes.includes(note)).map((note) => `${old?.title}: ${note}`)];
    this.notes.replaceChildren(...notes.map((note) => el("p", { className: "note" }, note)));
    this.steppers.forEach((stepper) => (stepper.hidden = !run.events.length));
    this.difference.hidden = !focus;
    this.eventList.element.hidden = !run.events.length;
    this.axis.resize(Math.max(run.duration, old?.duration ?? 0));
    this.overview.layers = main?.layers.filter((layer) => layer instanceof LineLayer && layer.line.style !== "dashed" && !layer.old) ?? [];
    this.overview.draw();
  }

  visitDifference() {
    if (this.scene?.focus) {
      this.axis.reset();
      this.focus(this.scene.focus.time);
    }
  }

  draw() {
    const { from, to } = this.axis;
    this.drawnWidth = this.stack.clientWidth;
    [...this.plots.values(), ...this.extras].forEach((plot) => plot.draw());
    this.eventList.show(this.events().filter((event) => event.time >= from && event.time <= to));
    this.track();
  }

  track() {
    const { from, to, span, cursor } = this.axis;
    [...this.plots.values(), ...this.extras].forEach((plot) => plot.track());
    const at = cursor !== null && cursor >= from && cursor <= to ? `at ${formatTime(cursor, span)} s · ` : "";
    this.position.textContent = `${at}${formatTime(from, span * 10)} to ${formatTime(to, span * 10)} s`;
    const event = this.events().find((event) => event.time === cursor);
    this.status.textContent = cursor === this.scene?.focus?.time ? this.scene.focus.text : event ? describeEvent(event) : "";
  }

  /** The events that are not hidden. */
  events() {
    return this.scene?.run.events.filter((event) => !this.hidden.has(event.name) && !this.hidden.has(event.kind)) ?? [];
  }

  eventSpan() {
    return RTTS_AROUND_EVENT * (this.scene?.run.rtt || this.axis.duration / 100);
  }

  /**
   * Zooms to a few round trips around a time, unless it is closer already.
   * @param {number} time
   */
  focus(time) {
    const span = Math.min(this.axis.span, this.eventSpan());
    this.axis.show(time - span / 2, time + span / 2);
    this.axis.point(time);
  }

  /** @param {RunEvent} event */
  visit(event) {
    this.focus(event.time);
    this.stack.focus({ preventScroll: true });
    this.plots.get(event.panel)?.element.scrollIntoView({ block: "nearest" });
  }

  /**
   * Goes to the senders' next or previous reaction; or, if they have none, the link's drop or mark.
   * @param {1|-1} direction
   */
  step(direction) {
    const { axis } = this;
    const all = this.events();
    const events = all.some((event) => event.cwnd) ? all.filter((event) => event.cwnd) : all;
    const centre = (axis.from + axis.to) / 2;
    const here = events.some((event) => event.time === axis.cursor) ? axis.pivot() : axis.zoomed ? centre : -direction * Infinity;
    const next = direction > 0 ? events.find((event) => event.time > here + 1e-10) : events.findLast((event) => event.time < here - 1e-10);
    if (next) {
      this.focus(next.time);
    }
  }

  /**
   * Moves the cursor by a hundredth of the span, and pans to keep it in view.
   * @param {number} direction
   */
  nudge(direction) {
    const { axis } = this;
    const time = axis.pivot() + (direction * axis.span) / 100;
    axis.pan(Math.max(0, time - axis.to) + Math.min(0, time - axis.from));
    axis.point(time);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { axis } = this;
    /** @param {number} direction */
    const move = (direction) => (event.shiftKey ? axis.pan((direction * axis.span) / 4) : this.nudge(direction));
    /** @type {Record<string, () => void>} */
    const actions = {
      arrowleft: () => move(-1), arrowright: () => move(1),
      "+": () => axis.zoom(0.5), "=": () => axis.zoom(0.5), "-": () => axis.zoom(2),
      n: () => this.step(1), p: () => this.step(-1), 0: () => axis.reset(), escape: () => axis.reset(),
    };
    const action = actions[event.key.toLowerCase()];
    if (action && !event.ctrlKey && !event.metaKey && !event.altKey && !(event.target instanceof HTMLSelectElement)) {
      event.preventDefault();
      action();
      const values = [...this.plots.values()].slice(0, 3).map((plot) => `${plot.heading.innerText}: ${plot.keys.innerText}`);
      this.spoken.textContent = [this.position.textContent, ...values].join(". ");
    }
  }
}
