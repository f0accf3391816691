import { search } from "./numbers.js";
/** @import { Frame, Line } from "./types.js" */

/** A time series, as a layer of a plot. */
export class LineLayer {
  /** The span in which there is a value for every ACK. */
  exact = { from: Infinity, to: Infinity };

  /**
   * @param {Line} line
   * @param {number[]} times
   * @param {string} color
   * @param {string} old The title of its run, if that is the one underneath.
   */
  constructor(line, times, color, old) {
    this.line = line;
    this.samples = times;
    this.times = times;
    this.values = line.y;
    this.color = color;
    this.old = old;
    const label = old ? `${line.label} (${old})` : line.label;
    this.names = [line.name, line.label, label];
    this.legend = line.style === "band" ? undefined : { label, color, look: `${line.style} ${old ? "old" : ""}` };
  }

  /**
   * Replaces the samples in a span by exact values.
   * @param {number} from
   * @param {number} to
   * @param {number[]} times
   * @param {(number|null)[]} values
   */
  refine(from, to, times, values) {
    const [first, last] = [search(this.samples, from), search(this.samples, to)];
    this.times = this.samples.slice(0, first).concat(times, this.samples.slice(last));
    this.values = this.line.y.slice(0, first).concat(values, this.line.y.slice(last));
    this.exact = { from, to };
  }

  /**
   * The indexes of the samples in a span, with one more at each end.
   * @param {number} from
   * @param {number} to
   */
  range(from, to) {
    return [Math.max(0, search(this.times, from) - 1), Math.min(this.times.length, search(this.times, to) + 1)];
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  extent(from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (let [i, end] = this.range(from, to); i < end; i++) {
      const value = this.values[i];
      if (value !== null) {
        low = Math.min(low, this.line.low?.[i] ?? value);
        high = Math.max(high, value);
      }
    }
    return [low, high];
  }

  /**
   * The nearest sample; or, among exact values, the one that held at that time.
   * @param {number} time
   */
  read(time) {
    const { times, exact } = this;
    let i = Math.min(search(times, time + 1e-10), times.length - 1);
    const held = times[i - 1] >= exact.from && time <= exact.to;
    if (i > 0 && times[i] > time && (held || time - times[i - 1] < times[i] - time)) {
      i--;
    }
    const value = this.values[i] ?? null;
    return value === null ? null : { time: times[i], value };
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Frame} frame
   */
  paint(pen, frame) {
    const { style, low } = this.line;
    const [first, end] = this.range(frame.from, frame.to);
    pen.strokeStyle = pen.fillStyle = this.color;
    pen.globalAlpha = style === "band" ? (this.old ? 0.08 : 0.22) : this.old ? 0.3 : 1;
    pen.lineWidth = (style === "dashed" ? 1 : 1.5) * (this.old ? 3 : 1);
    pen.setLineDash(style === "dashed" ? [5, 4] : []);
    pen.beginPath();
    const pixels = frame.x(frame.to) - frame.x(frame.from);
    const dots = style === "dots" || (!low && style === "line" && !this.old && end - first < 40);
    for (let start = first, i = first; i <= end; i++) {
      if (i < end && this.values[i] !== null) {
        continue;
      }
      if (!low && style !== "dots" && i - start > 2 * pixels && frame.x(this.times[i - 1]) - frame.x(this.times[start]) < 2 * pixels) {
        this.shade(pen, frame, start, i);
      } else if (style !== "dots") {
        this.trace(pen, frame, start, i);
      }
      for (let j = start; j < i && (dots || (i - start === 1 && !low)); j++) {
        pen.fillRect(frame.x(this.times[j]) - 1.75, frame.y(Number(this.values[j])) - 1.75, 3.5, 3.5);
      }
      start = i + 1;
    }
    if (low) {
      pen.fill();
    } else {
      pen.stroke();
    }
  }

  /**
   * Draws a run of several samples to a pixel as a bar in each column. It looks as its path would, and is far quicker.
   * @param {CanvasRenderingContext2D} pen
   * @param {Frame} frame
   * @param {number} start
   * @param {number} end
   */
  shade(pen, frame, start, end) {
    const half = pen.lineWidth / 2;
    let [column, last] = [Math.floor(frame.x(this.times[start])), frame.y(Number(this.values[start]))];
    let [top, bottom] = [last, last];
    for (let i = start + 1; i < end; i++) {
      const [x, y] = [Math.floor(frame.x(this.times[i])), frame.y(Number(this.values[i]))];
      const [from, fromY] = [column, last];
      for (; column < x; column++) { // along the line to this sample
        last = this.times[i - 1] >= this.exact.from && this.times[i] <= this.exact.to ? fromY : fromY + ((y - fromY) * (column + 1 - from)) / (x - from + 1);
        [top, bottom] = [Math.min(top, last), Math.max(bottom, last)];
        pen.fillRect(column, top - half, 1, bottom - top + 2 * half);
        top = bottom = last;
      }
      [top, bottom, last] = [Math.min(top, y), Math.max(bottom, y), y];
    }
    pen.fillRect(column, top - half, 1, bottom - top + 2 * half);
  }

  /**
   * Adds a run of samples that has no gap to the path.
   * @param {CanvasRenderingContext2D} pen
   * @param {Frame} frame
   * @param {number} start
   * @param {number} end
   */
  trace(pen, frame, start, end) {
    const { times, values, exact } = this;
    for (let i = start; i < end; i++) {
      const [x, y] = [frame.x(times[i]), frame.y(Number(values[i]))];
      if (i === start) {
        pen.moveTo(x, y);
      } else if (times[i - 1] >= exact.from && times[i] <= exact.to) {
        pen.lineTo(x, frame.y(Number(values[i - 1])));
      }
      pen.lineTo(x, y);
    }
    for (let i = end - 1; this.line.low && i >= start; i--) {
      pen.lineTo(frame.x(times[i]), frame.y(Number(this.line.low[i] ?? values[i])));
    }
  }
}
