// The data that package timeline puts in a page. Times are in seconds.

/**
 * @typedef {object} Line
 * @property {string} name The flows that it belongs to, which gives its colour. Empty if grey.
 * @property {string} label
 * @property {"line"|"dashed"|"dots"|"band"} style
 * @property {number} x An index into the run's `times`.
 * @property {(number|null)[]} y Null is a gap.
 * @property {(number|null)[]} [low] The bottom of a band.
 */

/**
 * @typedef {object} Panel
 * @property {string} key The same in every run.
 * @property {string} title
 * @property {string} label The y axis, with its unit.
 * @property {string} caption
 * @property {Line[]} lines
 */

/**
 * @typedef {object} RunEvent
 * @property {number} time
 * @property {string} kind loss, timeout, undo, drop or mark.
 * @property {string} flow
 * @property {string} name The line whose colour it takes.
 * @property {string} panel The key of the plot that marks it.
 * @property {number} [cwnd] Where it is marked on the window's plot.
 * @property {string} text
 */

/**
 * @typedef {object} Run
 * @property {string} title
 * @property {number} duration
 * @property {number} warmup
 * @property {number} rtt The longest round trip.
 * @property {string[]} colors Names, in the order in which they take colours.
 * @property {number[][]} times
 * @property {Panel[]} panels
 * @property {RunEvent[]} events In order of time.
 * @property {string[]} notes
 */

/**
 * @typedef {object} Scene
 * @property {Run} run
 * @property {Run} [old] Drawn pale, under the other.
 * @property {{time: number, text: string}} [focus] The moment at which the two runs part.
 */

/**
 * @typedef {object} Frame How a plot maps values to pixels.
 * @property {number} from
 * @property {number} to
 * @property {(time: number) => number} x
 * @property {(value: number) => number} y
 * @property {number} top
 * @property {number} bottom
 */

/**
 * @typedef {object} Legend A layer's button, which shows its value and hides it.
 * @property {string} label
 * @property {string} color
 * @property {string} look Classes of the style sheet, for the swatch.
 */

/**
 * @typedef {object} Layer Something that a plot draws.
 * @property {string[]} names It is hidden if any of these is.
 * @property {Legend} [legend]
 * @property {(pen: CanvasRenderingContext2D, frame: Frame) => void} paint
 * @property {(from: number, to: number) => number[]} [extent] Its lowest and highest value in a span.
 * @property {(time: number) => {time: number, value: number}|null} [read] Its value at a time.
 * @property {(frame: Frame) => Iterable<Target>} [targets] What can be pointed at.
 */

/** @typedef {{time: number, x: number, y: number, radius?: number, text: () => string}} Target One with a radius covers those under it. */

export {};
