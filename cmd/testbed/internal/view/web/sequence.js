import { el } from "../../../../../internal/plot/timeline/web/dom.js";
import { LineLayer } from "../../../../../internal/plot/timeline/web/lines.js";
import { GREY } from "../../../../../internal/plot/timeline/web/scene.js";
import { ask, latest } from "./api.js";
import { PacketLayer, PARTS } from "./packets.js";
/** @import { Timeline } from "../../../../../internal/plot/timeline/web/timeline.js" */
/** @import { Layer } from "../../../../../internal/plot/timeline/web/types.js" */
/** @import { Replay } from "./api.js" */

const MEGABYTE = 1e6;

/** The time-sequence graph of one flow of a run. It has the server replay the span in view, and passes exact values on to the other plots. */
export class Sequence {
  flow = el("select", { name: "flow", ariaLabel: "Flow of the time-sequence graph" });
  title = "";
  /** @type {Replay|null} */
  replay = null;
  /** Counts the runs and flows shown, so that a late answer can be told from a wanted one. */
  generation = 0;

  /**
   * @param {Timeline} timeline
   * @param {number} side 0 for the run on top.
   */
  constructor(timeline, side) {
    this.timeline = timeline;
    this.side = side;
    this.plot = timeline.newPlot();
    this.plot.heading.after(this.flow);
    this.update = latest((signal) => this.fetch(signal), (error) => this.show({ from: 0, to: 0, error: String(error) }));
    this.flow.onchange = () => this.forget();
    timeline.axis.addEventListener("span", () => this.plot.element.isConnected && this.update());
  }

  /**
   * @param {string[]} flows
   * @param {string} title Of the run, if there are two.
   */
  offer(flows, title) {
    const chosen = this.flow.value;
    this.flow.replaceChildren(...flows.map((flow) => el("option", { selected: flow === chosen }, flow)));
    this.flow.hidden = flows.length < 2;
    this.title = title;
    this.forget();
  }

  forget() {
    this.generation++;
    this.show({ from: 0, to: 0 });
    this.update();
  }

  /** @param {AbortSignal} signal */
  async fetch(signal) {
    const { generation, plot, replay } = this;
    const { from, to } = this.timeline.axis;
    if (replay && replay.from <= from && replay.to >= to) {
      return;
    }
    plot.element.ariaBusy = "true";
    const slow = setTimeout(() => (plot.caption.textContent = "Replaying the run up to here…"), 500);
    try {
      const response = await ask("packets", { side: String(this.side), flow: this.flow.value, from: String(from), to: String(to) }, signal);
      const answer = await response.json();
      if (generation === this.generation) {
        this.show(answer);
      }
    } finally {
      clearTimeout(slow);
      plot.element.ariaBusy = "false";
    }
  }

  /** @param {Replay} replay */
  show(replay) {
    const hadLines = Boolean(this.replay?.lines);
    this.replay = replay;
    const { from, to, packets, lines, delivered, error, note } = replay;
    const datagrams = packets?.length && !packets.some((packet) => packet.ack || packet.cwnd);
    /** @type {Layer[]} */
    let layers = PARTS.map((part) => new PacketLayer(part, packets ?? [], datagrams ? 1 : MEGABYTE)).filter((layer) => layer.packets.length);
    if (to === 0 && delivered) {
      const y = delivered.values.map((bytes) => Number(bytes) / MEGABYTE);
      layers = [new LineLayer({ name: "", label: "delivered", style: "line", x: 0, y }, delivered.times, GREY, "")];
    }
    this.plot.fill({
      key: `sequence:${this.side}`, title: `Time-sequence${this.title && ", " + this.title}`, label: datagrams ? "packet number" : "sequence number (MB)",
      caption: error ?? note ?? "Each packet as the sender saw it; a drop stands at the time of the drop. Here the window, the RTT and the variables have a value for each ACK.",
    }, layers);
    this.plot.caption.className = error ? "error" : "";
    for (const [key, plot] of this.timeline.plots) {
      for (const layer of plot.layers) {
        if (layer instanceof LineLayer && layer.legend && Boolean(layer.old) === (this.side === 1)) {
          const exact = lines?.find(({ panel, label }) => panel === key && label === layer.line.label);
          layer.refine(exact ? from : Infinity, exact ? to : Infinity, exact?.times ?? [], exact?.values ?? []);
        }
      }
    }
    if (lines || hadLines) {
      this.timeline.draw();
    } else {
      this.plot.draw();
    }
  }
}
