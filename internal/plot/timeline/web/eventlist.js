import { button, el } from "./dom.js";
import { describeEvent, SHAPES } from "./marks.js";
/** @import { RunEvent } from "./types.js" */

const MAX_LISTED = 100;

/** The events in view, as text. Each is a button that zooms to it. */
export class EventList {
  summary = el("summary");
  list = el("ol");
  element = el("details", { className: "events" }, this.summary, this.list);
  /** @type {RunEvent[]} */
  events = [];

  /** @param {(event: RunEvent) => void} onPick */
  constructor(onPick) {
    this.onPick = onPick;
    this.element.ontoggle = () => this.show(this.events);
  }

  /** @param {RunEvent[]} events */
  show(events) {
    this.events = events;
    this.summary.textContent = `Events in view: ${events.length}${events.length > MAX_LISTED ? ` (the first ${MAX_LISTED} are listed)` : ""}`;
    const listed = this.element.open ? events.slice(0, MAX_LISTED) : [];
    this.list.replaceChildren(...listed.map((event) => {
      const text = `${SHAPES[event.kind]?.glyph ?? ""} ${describeEvent(event)}`;
      return el("li", {}, button(text, "Zoom to this event", () => this.onPick(event)));
    }));
  }
}
