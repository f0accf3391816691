// Turns one run, or two, into the layers of each plot.
import { LineLayer } from "./lines.js";
import { EventLayer, SHAPES } from "./marks.js";
/** @import { Layer, Panel, Scene } from "./types.js" */

/** Okabe and Ito's colours, in the order of the printed figures. All common kinds of colour blindness can tell them apart. */
export const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
export const GREY = "#6b727c";

/**
 * @param {Scene} scene
 * @param {Set<string>} hidden
 */
export function layersOf({ run, old }, hidden) {
  const names = [...new Set([...run.colors, ...(old?.colors ?? [])])];
  /** @param {string} name */
  const colorOf = (name) => (names.includes(name) ? PALETTE[names.indexOf(name) % PALETTE.length] : GREY);
  const plots = /** @type {Map<string, {panel: Panel, layers: Layer[]}>} */ (new Map());
  for (const side of old ? [run, old] : [run]) {
    for (const panel of side.panels) {
      /** @type {Layer[]} */
      const layers = panel.lines.map((line) => new LineLayer(line, side.times[line.x], colorOf(line.name), side === old ? old.title : ""));
      for (const kind of Object.keys(SHAPES)) {
        const events = side.events.filter((event) => event.kind === kind && event.panel === panel.key);
        if (events.length) {
          layers.push(new EventLayer(kind, events, colorOf, hidden, side === old));
        }
      }
      const over = plots.get(panel.key);
      plots.set(panel.key, { panel: over?.panel ?? panel, layers: [...layers, ...(over?.layers ?? [])] });
    }
  }
  return plots;
}
