import { button, el } from "../../../../../internal/plot/timeline/web/dom.js";
import { query } from "./api.js";
/** @import { Control, Slider } from "./api.js" */

/** A slider's steps on each side of its middle. */
const STEPS = 16;

/** The form. A control that has been changed is a key of the address's query. */
export class Controls {
  fields = el("div");
  resetAll = button("Reset all", "Go back to the first values", () => this.change("", ""));
  element = el("div", { className: "controls" }, this.fields, this.resetAll);
  /** @type {Map<string, (control: Control) => void>} */
  updates = new Map();
  shape = "";

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /**
   * @param {string} key
   * @param {string} value Empty resets the control. With no key, it resets them all.
   * @param {string} [resets]
   */
  change(key, value, resets = key ? undefined : "") {
    for (const other of [...query.keys()]) {
      if (other !== "token" && (other === key || (resets !== undefined && other.startsWith(resets)))) {
        query.delete(other);
      }
    }
    if (value) {
      query.set(key, value);
    }
    this.onChange();
  }

  /**
   * Fields are made anew only if there are other ones, so that a slider can be held.
   * @param {Control[]} controls
   */
  show(controls) {
    const shape = JSON.stringify(controls.map(({ key, choices }) => [key, choices]));
    if (shape !== this.shape) {
      const focused = document.activeElement?.getAttribute("name");
      this.shape = shape;
      this.fields.replaceChildren(...[...new Set(controls.map(({ group }) => group))].map((group) =>
        el("fieldset", {}, el("legend", {}, group), ...controls.filter((c) => c.group === group).map((c) => this.field(c)))));
      [...this.fields.querySelectorAll("select")].find((select) => select.name === focused)?.focus();
    }
    controls.forEach((control) => this.updates.get(control.key)?.(control));
    this.resetAll.hidden = query.size <= 1;
  }

  /** @param {Control} control */
  field({ key, label, doc, choices, resets, slider }) {
    const input = choices ? el("select", {}, ...choices.map(({ value, label }) => el("option", { value }, label))) : el("input", { spellcheck: false });
    Object.assign(input, { name: key, id: `control-${key}`, onchange: () => this.change(key, input.value.trim(), resets) });
    const range = el("input", { type: "range", name: `slider:${key}`, min: String(-STEPS), max: String(STEPS), ariaLabel: `${label}, by steps` });
    const reset = button("↺", `Reset ${label}`, () => this.change(key, "", resets));
    const row = el("div", { className: "field", title: doc ?? "" }, el("label", { htmlFor: input.id }, label), input, reset, range);
    range.oninput = () => {
      range.ariaValueText = input.value = slider ? valueAt(slider, range.valueAsNumber) : "";
      this.change(key, input.value);
    };
    this.updates.set(key, (control) => {
      const value = query.get(key) ?? control.value;
      if (document.activeElement !== input || choices) {
        input.value = value;
      }
      if (!query.has(key) || slider?.middle === undefined) { // or the slider would move under the pointer
        slider = control.slider;
      }
      range.hidden = !slider || !split(slider.middle).number;
      if (slider && document.activeElement !== range) {
        range.value = String(stepOf(slider, value));
        range.ariaValueText = value;
      }
      reset.style.visibility = query.has(key) ? "" : "hidden";
    });
    return row;
  }
}

/** @param {string} text */
function split(text) {
  const [, number, unit] = /^(-?[\d.]+(?:e-?\d+)?)? ?(.*)$/.exec(text) ?? [];
  return { number: Number(number ?? 0), unit };
}

/**
 * @param {Slider} slider
 * @param {number} step
 */
function valueAt({ middle, factor, whole, zero }, step) {
  const { number, unit } = split(middle);
  const value = step === 0 ? number : Number((number * factor ** (step / STEPS)).toPrecision(2));
  return `${zero && step === -STEPS ? 0 : whole ? Math.max(1, Math.round(value)) : value}${unit}`;
}

/**
 * @param {Slider} slider
 * @param {string} text
 */
function stepOf({ middle, factor }, text) {
  const [value, centre] = [split(text), split(middle)];
  if (!value.number) {
    return -STEPS;
  }
  return value.unit === centre.unit ? Math.round((STEPS * Math.log(value.number / centre.number)) / Math.log(factor)) : 0;
}
