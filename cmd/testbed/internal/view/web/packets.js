// The layers of a time-sequence graph, as tcptrace draws it.
import { paintMark, SHAPES } from "../../../../../internal/plot/timeline/web/marks.js";
import { search } from "../../../../../internal/plot/timeline/web/numbers.js";
import { PALETTE } from "../../../../../internal/plot/timeline/web/scene.js";
/** @import { Frame } from "../../../../../internal/plot/timeline/web/types.js" */
/** @import { Packet } from "./api.js" */

/** @typedef {{label: string, color: string, look: string, kind: string}} Part */

/** What is drawn, from the bottom up. @type {Part[]} */
export const PARTS = [
  { label: "SACK", kind: "ack", color: PALETTE[3], look: "▮" },
  { label: "ACK", kind: "ack", color: PALETTE[2], look: "line" },
  { label: "segment", kind: "send", color: PALETTE[0], look: "ǀ" },
  { label: "retransmission", kind: "retransmit", color: PALETTE[1], look: "■" },
  { label: "mark", kind: "mark", color: PALETTE[4], look: SHAPES.mark.glyph },
  { label: "drop", kind: "drop", color: PALETTE[6], look: SHAPES.drop.glyph },
];

/** One part of the graph. */
export class PacketLayer {
  /**
   * @param {Part} part
   * @param {Packet[]} packets
   * @param {number} unit The sequence numbers in one unit of the y axis.
   */
  constructor(part, packets, unit) {
    this.part = part;
    this.legend = part;
    this.names = [part.label];
    this.unit = unit;
    this.packets = packets.filter((packet) => packet.kind === part.kind && this.bars(packet).length);
    this.times = this.packets.map((packet) => packet.time);
  }

  /**
   * The ranges of sequence numbers that a packet adds to this part.
   * @param {Packet} packet
   * @returns {number[][]}
   */
  bars({ seq, length = 0, ack, sack = [] }) {
    if (this.part.label === "SACK") {
      return sack;
    }
    const from = seq ?? ack ?? 0;
    return [[from, from + (this.part.kind === "ack" || this.unit === 1 ? 0 : length)]];
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} margin More packets at each end.
   */
  within(from, to, margin = 0) {
    return this.packets.slice(Math.max(0, search(this.times, from) - margin), search(this.times, to) + margin);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  extent(from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (const bar of this.within(from, to).flatMap((packet) => this.bars(packet))) {
      [low, high] = [Math.min(low, bar[0]), Math.max(high, bar[1])];
    }
    return [low / this.unit, high / this.unit];
  }

  /** @param {Frame} frame */
  *targets(frame) {
    const radius = ["ack", "send"].includes(this.part.kind) ? 0 : 5;
    for (const packet of this.within(frame.from, frame.to)) {
      for (const [low, high] of this.bars(packet)) {
        yield { time: packet.time, x: frame.x(packet.time), y: frame.y((low + high) / 2 / this.unit), radius, text: () => describePacket(packet) };
      }
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Frame} frame
   */
  paint(pen, frame) {
    const { label, kind, color } = this.part;
    pen.fillStyle = pen.strokeStyle = color;
    pen.lineWidth = 1.5;
    /** The height of each connection's last ACK, and where it came. @type {Map<number|undefined, number[]>} */
    const last = new Map();
    pen.beginPath();
    for (const packet of this.within(frame.from, frame.to, 1)) {
      const x = frame.x(packet.time);
      for (const [low, high] of this.bars(packet)) {
        const [top, bottom] = [frame.y(high / this.unit), frame.y(low / this.unit)];
        if (label === "ACK") {
          const [lastX, lastY] = last.get(packet.connection) ?? [x, top];
          pen.moveTo(lastX, lastY);
          pen.lineTo(x, lastY);
          pen.lineTo(x, top);
          pen.lineTo(x, top + (top === lastY ? 3 : 0)); // a duplicate ACK is a tick
          last.set(packet.connection, [x, top]);
        } else if (kind === "drop" || kind === "mark") {
          paintMark(pen, kind, x, (top + bottom) / 2);
        } else {
          const width = kind === "retransmit" ? 5 : 1.5;
          const height = Math.max(width, bottom - top);
          pen.fillRect(x - width / 2, (top + bottom - height) / 2, width, height);
        }
      }
    }
    pen.stroke();
  }
}

/** @param {Packet} packet */
function describePacket({ time, kind, connection, seq, length, ack, sack, flags, cwnd, flight, rtt, text }) {
  const header = [
    connection && `connection ${connection}`, seq && `seq ${seq}`, length && `length ${length}`, ack && `ack ${ack}`, flags,
    sack && `SACK ${sack.map((block) => block.join("-")).join(" ")}`,
  ];
  const sender = [cwnd && `cwnd ${Number(cwnd.toFixed(2))}`, flight && `${flight} in flight`, rtt && `RTT ${rtt.toFixed(3)} ms`];
  const lines = [`${time.toFixed(6)} s · ${kind}`, text, header.filter(Boolean).join(", "), sender.filter(Boolean).join(", ")];
  return lines.filter(Boolean).join("\n");
}
