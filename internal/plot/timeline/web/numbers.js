// Ticks, number formats and searches in sorted arrays.

/**
 * Ticks at steps of 1, 2 or 5 times a power of ten.
 * @param {number} low
 * @param {number} high
 * @param {number} about How many.
 */
export function ticks(low, high, about) {
  const rough = (high - low) / Math.max(2, about);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * 1.5 > rough / power) ?? 10);
  const digits = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return { value, text: Math.abs(value) >= 1e8 || digits > 7 ? value.toExponential(2) : value.toFixed(digits) };
  });
}

/** @param {number} value */
export function formatValue(value) {
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

/**
 * A time, to about one pixel of a span.
 * @param {number} time
 * @param {number} span
 */
export function formatTime(time, span) {
  return time.toFixed(clamp(Math.ceil(3 - Math.log10(span)), 0, 9));
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/**
 * The index of the first time that is not before the given one.
 * @param {number[]} times
 * @param {number} time
 */
export function search(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = times[middle] < time ? [middle + 1, high] : [low, middle];
  }
  return low;
}
