// The example's cells, to paint with a pointer or the keyboard.
import { ARROWS } from "./dom.js";
import { drawRows } from "./palette.js";
import { line } from "./stroke.js";

const ROOM = 280;
const SMALLEST_RULED = 8; // Narrower cells would be hidden by lines between them.
const SHARPNESS = 2;

export class ExamplePainter {
  #canvas;
  #rows = [];
  #palette = {};
  #cursor = null;
  #stroke = null;
  #brush;
  #commit;

  // `brush()` gives the sign to paint with, and `commit(rows)` takes each finished stroke.
  constructor(canvas, brush, commit) {
    this.#canvas = canvas;
    this.#brush = brush;
    this.#commit = commit;
    Object.assign(canvas, {
      onpointerdown: (event) => this.#begin(event),
      onpointermove: (event) => this.#continue(event),
      onlostpointercapture: () => this.#finish(),
      oncontextmenu: (event) => event.preventDefault(),
      onkeydown: (event) => this.#key(event),
      onblur: () => this.#moveTo(null),
    });
  }

  get rows() {
    return [...this.#rows];
  }

  show(rows, palette) {
    if (this.#stroke) return;
    this.#rows = [...rows];
    this.#palette = palette;
    this.#moveTo(this.#cursor);
  }

  #draw() {
    const [height, width] = [this.#rows.length, this.#rows[0].length];
    const shown = Math.max(1, Math.floor(ROOM / Math.max(height, width)));
    const side = shown * SHARPNESS;
    const pen = drawRows(this.#canvas, this.#rows, this.#palette, side).getContext("2d");
    this.#canvas.style.width = `${shown * width}px`;
    if (shown >= SMALLEST_RULED) {
      pen.fillStyle = "rgb(128 128 128 / 25%)";
      for (let y = 1; y < height; y++) pen.fillRect(0, y * side, width * side, 1);
      for (let x = 1; x < width; x++) pen.fillRect(x * side, 0, 1, height * side);
    }
    if (!this.#cursor) return;
    const [y, x] = this.#cursor;
    for (const [strokeStyle, lineWidth] of [
      ["#fff", 8],
      ["#20242a", 4],
    ]) {
      Object.assign(pen, { strokeStyle, lineWidth }).strokeRect(x * side, y * side, side, side);
    }
  }

  #moveTo(cursor) {
    const last = [this.#rows.length - 1, this.#rows[0].length - 1];
    this.#cursor = cursor?.map((index, axis) => Math.max(0, Math.min(index, last[axis])));
    this.#draw();
  }

  #paint([y, x], sign) {
    const row = this.#rows[y];
    if (row?.[x] !== undefined) this.#rows[y] = row.slice(0, x) + sign + row.slice(x + 1);
  }

  // The right button paints the first colour, which is the background.
  #begin(event) {
    const sign = event.button === 2 ? Object.keys(this.#palette)[0] : this.#brush();
    this.#stroke = { sign, last: null };
    this.#canvas.setPointerCapture(event.pointerId);
    this.#continue(event);
  }

  #continue({ clientX, clientY }) {
    if (!this.#stroke) return;
    const { top, left, width } = this.#canvas.getBoundingClientRect();
    const at = [clientY - top, clientX - left].map((far) => (far * this.#rows[0].length) / width);
    for (const sample of line(this.#stroke.last ?? at, at, 1)) {
      this.#paint(sample.map(Math.floor), this.#stroke.sign);
    }
    this.#stroke.last = at;
    this.#moveTo(null);
  }

  #finish() {
    this.#stroke = null;
    this.#commit(this.rows);
  }

  #key(event) {
    if (event.key in ARROWS) {
      this.#moveTo(this.#cursor?.map((index, axis) => index + ARROWS[event.key][axis]) ?? [0, 0]);
    } else if (event.key === " " && this.#cursor) {
      this.#paint(this.#cursor, this.#brush());
      this.#draw();
      this.#finish();
    } else return;
    event.preventDefault();
  }
}
