import { clamp } from "./numbers.js";

const SHORTEST_SPAN = 1e-5;

/** The span of time that all plots show, and the cursor in it. It fires "span" and "cursor". */
export class TimeAxis extends EventTarget {
  duration = 1;
  from = 0;
  to = 1;
  /** @type {number|null} */
  cursor = null;
  /** The other end of a span that is being selected. @type {number|null} */
  anchor = null;

  get span() {
    return this.to - this.from;
  }

  get zoomed() {
    return this.span < this.duration * (1 - 1e-9);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  show(from, to) {
    const span = clamp(to - from, SHORTEST_SPAN, this.duration);
    this.from = clamp(from, 0, this.duration - span);
    this.to = this.from + span;
    this.dispatchEvent(new Event("span"));
  }

  /**
   * Keeps the span that was zoomed to, if the new run has it.
   * @param {number} duration
   */
  resize(duration) {
    const [from, to] = this.zoomed ? [this.from, this.to] : [0, duration];
    this.duration = duration;
    this.show(from, to);
  }

  reset() {
    this.show(0, this.duration);
  }

  /**
   * @param {number} factor Above 1 zooms out.
   * @param {number} about The time that stays in place.
   */
  zoom(factor, about = this.pivot()) {
    factor = Math.max(factor, SHORTEST_SPAN / this.span);
    this.show(about - (about - this.from) * factor, about + (this.to - about) * factor);
  }

  /** @param {number} seconds */
  pan(seconds) {
    this.show(this.from + seconds, this.to + seconds);
  }

  /** The cursor if it is in view, or else the middle. */
  pivot() {
    const { cursor, from, to } = this;
    return cursor !== null && cursor >= from && cursor <= to ? cursor : (from + to) / 2;
  }

  /**
   * @param {number|null} time
   * @param {number|null} anchor
   */
  point(time, anchor = null) {
    this.cursor = time === null ? null : clamp(time, 0, this.duration);
    this.anchor = anchor;
    this.dispatchEvent(new Event("cursor"));
  }
}
