/** @import { Frame, RunEvent } from "./types.js" */

/** Each kind of event has its own shape, so colour is free to name the flow. */
export const SHAPES = /** @type {Record<string, {glyph: string, path: Path2D}>} */ ({
  loss: { glyph: "▼", path: new Path2D("M-5 -9 H5 L0 0 Z") },
  timeout: { glyph: "■", path: new Path2D("M-4.5 -4.5 h9 v9 h-9 Z") },
  undo: { glyph: "▲", path: new Path2D("M-5 9 H5 L0 0 Z") },
  drop: { glyph: "✕", path: new Path2D("M-4 -2.6 L-2.6 -4 0 -1.4 2.6 -4 4 -2.6 1.4 0 4 2.6 2.6 4 0 1.4 -2.6 4 -4 2.6 -1.4 0 Z") },
  mark: { glyph: "◆", path: new Path2D("M0 -4 L4 0 0 4 -4 0 Z") },
});

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} kind
 * @param {number} x
 * @param {number} y
 */
export function paintMark(pen, kind, x, y) {
  pen.translate(x, y);
  pen.fill((SHAPES[kind] ?? SHAPES.mark).path);
  pen.translate(-x, -y);
}

/** @param {RunEvent} event */
export function describeEvent(event) {
  return `${event.time.toFixed(6)} s · ${event.flow} · ${event.kind}${event.text ? ": " + event.text : ""}`;
}

/** The events of one kind: on the window's line if they have a window, or else along the top. */
export class EventLayer {
  /**
   * @param {string} kind
   * @param {RunEvent[]} events
   * @param {(name: string) => string} colorOf
   * @param {Set<string>} hidden
   * @param {boolean} old
   */
  constructor(kind, events, colorOf, hidden, old) {
    this.names = [kind];
    this.events = events;
    this.colorOf = colorOf;
    this.hidden = hidden;
    this.old = old;
    this.legend = old ? undefined : { label: kind, color: "", look: SHAPES[kind]?.glyph ?? "" };
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  within(from, to) {
    return this.events.filter((e) => e.time >= from && e.time <= to && !this.hidden.has(e.name));
  }

  /** @param {Frame} frame */
  targets(frame) {
    return this.within(frame.from, frame.to).map((event) => ({
      event,
      time: event.time,
      x: frame.x(event.time),
      y: event.cwnd ? Math.max(frame.top + 5, frame.y(event.cwnd)) : frame.top - 4,
      text: () => describeEvent(event),
    }));
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Frame} frame
   */
  paint(pen, frame) {
    const targets = this.targets(frame);
    pen.globalAlpha = this.old ? 0.3 : targets.length > 300 ? 0.45 : 1;
    for (const { event, x, y } of targets) {
      pen.fillStyle = this.colorOf(event.name);
      paintMark(pen, event.kind, x, y);
    }
  }
}
