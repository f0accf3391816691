import { button, el, freshPen } from "./dom.js";
import { clamp, formatValue, ticks } from "./numbers.js";
/** @import { TimeAxis } from "./axis.js" */
/** @import { Frame, Layer, Target } from "./types.js" */

/** The room around the data, in pixels. It is the same in all plots, so their times line up. */
export const MARGIN = { left: 52, right: 10, top: 10, bottom: 20 };

/** One pair of axes, with a legend that gives each layer's value at the cursor. */
export class Plot {
  canvas = el("canvas", { role: "img" });
  cursor = el("div", { className: "cursor", hidden: true });
  tip = el("div", { className: "tip", hidden: true });
  area = el("div", { className: "area" }, this.canvas, this.cursor, this.tip);
  heading = el("h3");
  keys = el("span", { className: "keys" });
  caption = el("figcaption");
  element = el("figure", { className: "plot" }, el("header", {}, this.heading, this.keys), this.area, this.caption);
  /** @type {Layer[]} */
  layers = [];
  /** @type {{layer: Layer, key: HTMLElement, value: HTMLElement, dot: HTMLElement}[]} */
  readouts = [];
  /** @type {Frame|null} */
  frame = null;
  warmup = 0;

  /**
   * @param {TimeAxis} axis
   * @param {Set<string>} hidden The names of the layers that are hidden, in all plots.
   */
  constructor(axis, hidden) {
    this.axis = axis;
    this.hidden = hidden;
  }

  /**
   * @param {{key: string, title: string, label: string, caption: string}} words
   * @param {Layer[]} layers
   */
  fill({ key, title, label, caption }, layers) {
    this.element.dataset.key = key;
    this.heading.replaceChildren(title, " ", el("small", {}, label));
    this.canvas.ariaLabel = `${title}: ${label} against time`;
    this.caption.textContent = caption;
    this.layers = layers;
    this.readouts.forEach(({ dot }) => dot.remove());
    this.readouts = layers.flatMap((layer) => (layer.legend ? [this.readout(layer, layer.legend)] : []));
    this.keys.replaceChildren(...this.readouts.map(({ key }) => key));
    this.area.append(...this.readouts.map(({ dot }) => dot));
  }

  /**
   * @param {Layer} layer
   * @param {NonNullable<Layer["legend"]>} legend
   */
  readout(layer, { label, color, look }) {
    const key = button("", `Hide or show ${label}`, () => {
      if (this.shows(layer)) {
        this.hidden.add(label);
      } else {
        layer.names.forEach((name) => this.hidden.delete(name));
      }
      this.axis.pan(0); // redraws every plot
    });
    const value = el("b");
    const dot = el("div", { className: "dot", hidden: true });
    key.append(/^[a-z]/.test(look) ? el("i", { className: look }) : el("i", {}, look), label, layer.read ? value : "");
    [key, dot].forEach((part) => part.style.setProperty("--color", color || "currentColor"));
    return { layer, key, value, dot };
  }

  /** @param {Layer} layer */
  shows(layer) {
    return !layer.names.some((name) => this.hidden.has(name));
  }

  /** The range of the y axis: what is in view, and zero unless the time axis is zoomed. */
  scale() {
    const { from, to, zoomed } = this.axis;
    const extents = this.layers.filter((layer) => this.shows(layer)).flatMap((layer) => layer.extent?.(from, to) ?? []);
    const values = extents.filter(Number.isFinite);
    const [low, high] = [Math.min(...values, zoomed ? Infinity : 0), Math.max(...values)];
    if (!values.length) {
      return [0, 1];
    }
    const spare = high - low > 1e-9 * Math.abs(high) ? (high - low) * 0.07 : Math.abs(high) * 0.1 || 1;
    return [low >= 0 ? Math.max(0, low - spare) : low - spare, high + spare];
  }

  draw() {
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!width) {
      return;
    }
    const pen = freshPen(this.canvas);
    const { from, to } = this.axis;
    const [low, high] = this.scale();
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    /** @type {Frame} */
    const frame = {
      from, to, top, bottom,
      x: (time) => left + ((time - from) / (to - from)) * (right - left),
      y: (value) => bottom - ((value - low) / (high - low)) * (bottom - top),
    };
    this.frame = frame;
    pen.fillStyle = "#f2f3f5";
    pen.fillRect(left, top, clamp(frame.x(this.warmup), left, right) - left, bottom - top);
    pen.textAlign = "right";
    for (const { value, text } of ticks(low, high, (bottom - top) / 34)) {
      gridLine(pen, [left, Math.round(frame.y(value)), right - left, 1], text, left - 5, frame.y(value) + 4);
    }
    pen.textAlign = "center";
    for (const { value, text } of ticks(from, to, (right - left) / 95)) {
      const x = Math.round(frame.x(value));
      gridLine(pen, [x, top, 1, bottom - top], text + " s", Math.min(x, width - pen.measureText(text + " s").width / 2), height - 5);
    }
    pen.fillRect(left, bottom, right - left, 1);
    pen.beginPath();
    pen.rect(left, 0, right - left, bottom + 1);
    pen.clip();
    for (const layer of this.layers.filter((layer) => this.shows(layer))) {
      pen.save();
      layer.paint(pen, frame);
      pen.restore();
    }
    this.showTip(null);
    this.track();
  }

  /** Moves the cursor, and reads each layer there. */
  track() {
    const { frame } = this;
    const { cursor, anchor, from, to } = this.axis;
    const time = cursor !== null && cursor >= from && cursor <= to ? cursor : null;
    this.cursor.hidden = time === null;
    if (frame && time !== null) {
      const ends = [frame.x(time), frame.x(anchor ?? time)];
      Object.assign(this.cursor.style, { left: `${Math.min(...ends)}px`, width: `${Math.abs(ends[0] - ends[1])}px` });
    }
    for (const { layer, key, value, dot } of this.readouts) {
      const sample = time !== null && this.shows(layer) ? layer.read?.(time) : null;
      key.ariaPressed = String(this.shows(layer));
      value.textContent = sample ? formatValue(sample.value) : "";
      dot.hidden = !sample || sample.time < from || sample.time > to;
      if (sample && frame) {
        Object.assign(dot.style, { left: `${frame.x(sample.time)}px`, top: `${frame.y(sample.value)}px` });
      }
    }
  }

  /**
   * The nearest event or packet within reach of a pixel.
   * @param {number} x
   * @param {number} y
   * @param {number} reach
   */
  pick(x, y, reach) {
    /** @type {Target|null} */
    let nearest = null;
    for (const layer of this.layers.filter((layer) => this.shows(layer))) {
      for (const target of (this.frame && layer.targets?.(this.frame)) || []) {
        const distance = Math.hypot(target.x - x, target.y - y) - (target.radius ?? 0);
        if (distance <= reach) {
          [nearest, reach] = [target, distance];
        }
      }
    }
    return nearest;
  }

  /** @param {Target|null} target */
  showTip(target) {
    this.tip.hidden = !target;
    if (target) {
      this.tip.textContent = target.text();
      this.tip.style.left = "0"; // so that it is measured unwrapped
      const left = clamp(target.x + 12, 0, this.area.clientWidth - this.tip.offsetWidth);
      Object.assign(this.tip.style, { left: `${left}px`, top: `${target.y + 14}px` });
    }
  }

  /**
   * @param {number} x A pixel, from the canvas's left edge.
   */
  timeAt(x) {
    const share = (x - MARGIN.left) / (this.canvas.clientWidth - MARGIN.left - MARGIN.right);
    return this.axis.from + share * this.axis.span;
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, number, number, number]} rectangle
 * @param {string} text
 * @param {number} x
 * @param {number} y
 */
function gridLine(pen, rectangle, text, x, y) {
  pen.fillStyle = "#e3e6ea";
  pen.fillRect(...rectangle);
  pen.fillStyle = "#59616b";
  pen.fillText(text, x, y);
}
