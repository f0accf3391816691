import { el, freshPen } from "./dom.js";
import { MARGIN } from "./plot.js";
/** @import { TimeAxis } from "./axis.js" */
/** @import { Layer } from "./types.js" */

/** A miniature of the whole run, with the span that is in view. Dragging moves that span. */
export class Overview {
  canvas = el("canvas");
  box = el("div", { className: "box" });
  element = el("div", { className: "overview", ariaHidden: "true" }, this.canvas, this.box);
  /** @type {Layer[]} */
  layers = [];

  /** @param {TimeAxis} axis */
  constructor(axis) {
    this.axis = axis;
    this.element.style.margin = `0 ${MARGIN.right}px 0 ${MARGIN.left}px`;
    this.element.onpointerdown = (event) => {
      this.element.setPointerCapture(event.pointerId);
      this.centre(event);
    };
    this.element.onpointermove = (event) => this.element.hasPointerCapture(event.pointerId) && this.centre(event);
    axis.addEventListener("span", () => {
      const percent = 100 / axis.duration;
      Object.assign(this.box.style, { left: `${axis.from * percent}%`, width: `${axis.span * percent}%` });
    });
  }

  /** @param {PointerEvent} event */
  centre(event) {
    const { axis } = this;
    const { left, width } = this.element.getBoundingClientRect();
    const time = ((event.clientX - left) / width) * axis.duration;
    const span = axis.zoomed ? axis.span : axis.duration / 10;
    axis.show(time - span / 2, time + span / 2);
  }

  draw() {
    const pen = freshPen(this.canvas);
    const [width, bottom, to] = [this.canvas.clientWidth, this.canvas.clientHeight, this.axis.duration];
    const high = Math.max(1e-9, ...this.layers.map((layer) => layer.extent?.(0, to)[1] ?? 0));
    for (const layer of this.layers) {
      layer.paint(pen, { from: 0, to, top: 0, bottom, x: (time) => (time / to) * width, y: (value) => bottom - (value / high) * (bottom - 2) });
    }
  }
}
