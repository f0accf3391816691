import { clamp } from "./numbers.js";
/** @import { Plot } from "./plot.js" */

/** A pointer that moves fewer pixels than this has clicked. */
const CLICK_PIXELS = 5;

/**
 * Lets a mouse, a trackpad or fingers read, zoom and pan a plot. A plain turn of
 * the wheel, and a vertical swipe, still scroll the page.
 * @param {Plot} plot
 * @param {(time: number) => void} onPick Called when an event or a packet is clicked.
 */
export function followPointer(plot, onPick) {
  const { area, axis } = plot;
  /** The pointers that are down: where each began, where it is, and the time that it holds. */
  const down = /** @type {Map<number, {start: number, x: number, time: number}>} */ (new Map());
  let dragged = false;

  /** @param {MouseEvent} event */
  const locate = (event) => {
    const box = area.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    return { x, y, time: clamp(plot.timeAt(x), axis.from, axis.to) };
  };

  /** @param {PointerEvent} event */
  const hover = (event) => {
    const { x, y, time } = locate(event);
    const target = plot.pick(x, y, event.pointerType === "touch" ? 22 : 11);
    axis.point(target?.time ?? time);
    plot.showTip(target);
    return target;
  };

  area.addEventListener("pointerdown", (event) => {
    if (event.button === 0) {
      const { x, time } = locate(event);
      dragged = down.size > 0;
      down.set(event.pointerId, { start: x, x, time });
      area.setPointerCapture(event.pointerId);
    }
  });

  area.addEventListener("pointermove", (event) => {
    const held = down.get(event.pointerId);
    if (!held) {
      hover(event);
      return;
    }
    const { x, time } = locate(event);
    held.x = x;
    dragged ||= Math.abs(x - held.start) >= CLICK_PIXELS;
    const other = [...down.values()].find((pointer) => pointer !== held);
    const touch = event.pointerType === "touch";
    if (other) {
      const factor = (held.time - other.time) / (plot.timeAt(x) - plot.timeAt(other.x));
      if (factor > 0 && Number.isFinite(factor)) {
        axis.zoom(factor, other.time);
        axis.pan(held.time - plot.timeAt(x));
      }
    } else if (dragged && (event.shiftKey || (touch && axis.zoomed))) {
      axis.pan(held.time - plot.timeAt(x));
    } else if (dragged) {
      axis.point(time, touch ? null : held.time);
    }
  });

  area.addEventListener("pointerup", (event) => {
    const { anchor, cursor } = axis;
    if (!down.delete(event.pointerId)) {
      return;
    }
    if (anchor !== null && cursor !== null) {
      axis.point(null);
      axis.show(Math.min(anchor, cursor), Math.max(anchor, cursor));
    } else if (!dragged) {
      const target = hover(event);
      if (target && event.pointerType !== "touch") {
        onPick(target.time);
      }
    }
  });

  area.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  area.addEventListener("pointerleave", (event) => event.pointerType === "touch" || plot.showTip(null));
  area.addEventListener("dblclick", () => axis.reset());
  area.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    if (event.ctrlKey || event.metaKey) { // which is also how a trackpad's pinch arrives
      axis.zoom(Math.exp(clamp(event.deltaY * 0.01, -0.4, 0.4)), locate(event).time);
    } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
      axis.pan(plot.timeAt(sideways) - plot.timeAt(0));
    } else {
      return;
    }
    event.preventDefault();
  }, { passive: false });
}
