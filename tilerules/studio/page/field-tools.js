// The tools below the field. `sign` is what the chosen one paints, or "" for none.
import { byId, element, press, quietButton, swatch } from "./dom.js";
import { colourButton, colourOf } from "./palette.js";
import { looks, valueOf } from "./pixels.js";

export const ERASER = ".";

export class FieldTools {
  sign = "";
  #work;
  #inColours = false;

  constructor(work) {
    this.#work = work;
    work.addEventListener("read", ({ detail }) => this.#list(work.problem, detail.has("open")));
  }

  #list(problem, opened) {
    byId("tools").inert = !problem;
    if (!problem) return;
    const inColours = Boolean(problem.windows);
    const parts = inColours ? this.#colours(problem) : this.#marks(problem);
    byId("tools").replaceChildren(...(problem.dimensions < 3 ? parts : []));
    byId("tools").classList.toggle("colours", inColours);
    const offered = this.#buttons.some((button) => button.value === this.sign);
    const usual = inColours && problem.dimensions < 3 ? (problem.signs[1] ?? problem.signs[0]) : "";
    const stays = offered && inColours === this.#inColours && !(opened && inColours);
    this.#inColours = inColours;
    this.#take(stays ? this.sign : usual);
  }

  get #buttons() {
    return [...byId("tools").querySelectorAll("button[value]")];
  }

  #button(value, name, title, sample) {
    return element("button", { value, title, onclick: () => this.#take(value) }, sample, name);
  }

  #colours({ signs, palette }) {
    return [
      this.#button(ERASER, "Erase", "Let painted cells change again. So does the right button."),
      quietButton("Erase all", () => this.#work.change({ change: "unpin" })),
      element("span", {}, "Paint"),
      ...signs.map((sign) => colourButton(palette, sign, () => this.#take(sign))),
    ];
  }

  #marks({ signs, palette }) {
    const pin = (sign) => {
      const [value, sample] = [valueOf(sign), swatch(colourOf(palette, sign))];
      return this.#button(sign, `Pin ${value}`, `Keeps the value ${value}`, sample);
    };
    return [
      this.#button("", "Inspect", "Only look"),
      this.#button("#", "Wall", "Outside the field, and blocks sight", swatch(looks.wall.colour)),
      this.#button("-", "Outside", "Not part of the field"),
      this.#button("?", "Optional", "Needs no cover while it is empty", swatch("#fff", "\u2218")),
      ...signs.map(pin),
      this.#button(ERASER, "Clear", "An ordinary cell again"),
    ];
  }

  #take(sign) {
    this.sign = sign;
    byId("field").classList.toggle("painting", sign !== "");
    press(this.#buttons, (button) => button.value === sign);
  }
}
