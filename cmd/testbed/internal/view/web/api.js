// What the server answers. The values of the controls are the query of the page's address.
/** @import { Scene } from "../../../../../internal/plot/timeline/web/types.js" */

/**
 * @typedef {object} Control
 * @property {string} key
 * @property {string} group
 * @property {string} label
 * @property {string} value
 * @property {string} [doc]
 * @property {{value: string, label: string}[]} [choices] An empty value leaves the file's own.
 * @property {string} [resets] A change resets the controls whose keys begin so.
 * @property {Slider} [slider]
 */

/**
 * @typedef {object} Slider
 * @property {string} middle A number and its unit.
 * @property {number} factor From the middle to either end.
 * @property {boolean} [whole] Its values are whole numbers.
 * @property {boolean} [zero] Its low end is zero.
 */

/**
 * @typedef {object} State
 * @property {string} version Of the files that it was made from.
 * @property {string} [error] If set, nothing else is.
 * @property {Scene} scene
 * @property {Control[]} [controls]
 * @property {string} [command]
 * @property {string} [output]
 * @property {boolean} runs The controls run an experiment.
 * @property {string[]} [flows]
 * @property {[string, string][][]} figures The names and values of each side's main metrics.
 */

/**
 * @typedef {object} Packet Sequence numbers are relative, in bytes; a datagram's counts packets.
 * @property {number} time
 * @property {string} kind
 * @property {number} [connection]
 * @property {number} [seq]
 * @property {number} [length]
 * @property {number} [ack]
 * @property {[number, number][]} [sack]
 * @property {string} [flags]
 * @property {number} [cwnd]
 * @property {number} [flight]
 * @property {number} [rtt]
 * @property {string} [text]
 */

/** @typedef {{panel: string, label: string, times: number[], values: (number|null)[]}} ExactLine */

/**
 * @typedef {object} Replay
 * @property {string} [error]
 * @property {string} [note]
 * @property {number} from The span that was replayed, which is empty if none was.
 * @property {number} to
 * @property {Packet[]} [packets]
 * @property {ExactLine[]} [lines]
 * @property {ExactLine} [delivered] The flow's bytes so far, at each sample.
 */

export const query = new URLSearchParams(location.search);

/**
 * @param {string} path
 * @param {Record<string, string>} more
 * @param {AbortSignal|null} signal
 */
export async function ask(path, more = {}, signal = null) {
  const response = await fetch(`${path}?${new URLSearchParams([...query, ...Object.entries(more)])}`, { signal });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response;
}

/** How long a task may go on once a newer one waits, in milliseconds. */
const PATIENCE = 400;

/**
 * Makes a task run again each time that it is called for, but one at a time. A
 * quick one finishes first, so that the page follows a slider; a slow one is aborted.
 * @param {(signal: AbortSignal) => Promise<void>} task
 * @param {(error: unknown) => void} onError
 */
export function latest(task, onError) {
  /** @type {AbortController|null} */
  let running = null;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) {
      const slow = running;
      setTimeout(() => slow.abort(), PATIENCE);
      return;
    }
    while (wanted) {
      wanted = false;
      const { signal } = (running = new AbortController());
      await task(signal).catch((error) => signal.aborted || onError(error));
    }
    running = null;
  };
}
