// Refill fills whole blocks in one step. This shows their cells a few at a time, so that the
// pattern is seen to spread. It changes only when a cell is shown, never what it holds.
const RAGGED_CELLS = 4; // More makes the edge of the growth less straight, and less distinct.

export class Reveal {
  #picture;
  #shown = null;
  #target = "";
  #waiting = [];
  #source = null;
  #from = 0;
  #until = 0;

  constructor(picture) {
    this.#picture = picture;
  }

  get busy() {
    return this.#waiting.length > 0;
  }

  // The next frame, which is to be shown whole within `ms`.
  aim(letters, ms) {
    if (letters === this.#target) return;
    this.#target = letters;
    if (!this.#shown || !ms) {
      [this.#shown, this.#waiting] = [[...letters], []];
      return;
    }
    const { slots, cell } = this.#picture;
    const changed = slots.filter(([place]) => letters[place] !== this.#shown[place]);
    this.#source ??= changed[0];
    const distance = ([, x, y]) =>
      Math.hypot(x - this.#source[1], y - this.#source[2]) / cell.width;
    this.#waiting = changed
      .map((slot) => [distance(slot) + RAGGED_CELLS * Math.random(), slot[0]])
      .sort(([a], [b]) => b - a);
    this.#from = performance.now();
    this.#until = this.#from + ms;
  }

  // What to draw now.
  letters() {
    if (!this.busy) return this.#target;
    const now = performance.now();
    const share = now < this.#until ? (now - this.#from) / (this.#until - this.#from) : 1;
    const left = Math.floor(this.#waiting.length * (1 - share));
    for (const [, place] of this.#waiting.splice(left)) this.#shown[place] = this.#target[place];
    this.#from = now;
    return this.#shown.join("");
  }
}
