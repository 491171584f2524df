// The field: its picture, the facts about the cell that is pointed at, and painting on it.
import { FieldCanvas, legendItems, nearest, position } from "./canvas.js";
import { ARROWS, byId, element, sentence } from "./dom.js";
import { ERASER, FieldTools } from "./field-tools.js";
import { colourOf } from "./palette.js";
import { Reveal } from "./reveal.js";
import { line } from "./stroke.js";

const HINT = "Point at a cell for its cover.";
const PAINTING_HINT = "Paint cells here, and the rest flows around them.";
const RESIZE_MS = 200;
const STROKE = "rgb(32 36 42 / 60%)";
const RING_CELLS = 3.5; // The radius of the ring around a dead end.
const REVEAL_STEPS = 1.5; // A step is still being shown when the next comes, so no pause is seen.

export function fieldRoom() {
  const { clientWidth, clientHeight } = byId("easel");
  return [clientWidth, clientHeight].map((side) => Math.max(100, Math.min(2000, side)));
}

export class Field {
  #element = byId("field");
  #connection;
  #work;
  #run;
  #canvas = null;
  #legend = "";
  #tools;
  #reveal = null;
  #stroke = null;
  #pointed = null;
  #lit = null;
  #asking = false;
  #drawing = 0;

  constructor(connection, work, run) {
    this.#connection = connection;
    this.#work = work;
    this.#run = run;
    this.#tools = new FieldTools(work);
    run.addEventListener("opening", () => this.#open(run.opening.picture));
    run.addEventListener("frame", () => this.#show(run.frame));
    Object.assign(this.#element, {
      onpointerdown: (event) => this.#begin(event),
      onpointermove: (event) => this.#move(event),
      onlostpointercapture: () => this.#finish(),
      // A finger leaves as it lifts, and its cell should stay.
      onpointerleave: (event) => event.pointerType !== "touch" && this.#point(null),
      oncontextmenu: (event) => this.#tools.sign && event.preventDefault(),
      onblur: () => this.#point(null),
      onkeydown: (event) => this.#key(event),
    });
    byId("cell").textContent = HINT;
    let resizing = null;
    new ResizeObserver(() => {
      clearTimeout(resizing);
      resizing = setTimeout(() => run.refit(), RESIZE_MS);
    }).observe(byId("easel"));
  }

  #open(picture) {
    const pointed = this.#pointed && this.#canvas.cellAt(this.#pointed[0]);
    this.#canvas = new FieldCanvas(this.#element, picture);
    this.#reveal = new Reveal(picture);
    // It may be shown smaller than it is drawn, but never larger.
    this.#element.style.maxWidth = `min(100%, ${picture.size[0]}px)`;
    this.#element.style.maxHeight = `min(100%, ${picture.size[1]}px)`;
    this.#pointed = this.#slotOf(pointed);
    this.#lit = null;
  }

  #slotOf(cell) {
    if (cell?.length !== this.#canvas.picture.shown.length) return null;
    const place = this.#canvas.placeOf(cell);
    return this.#canvas.picture.slots.find((slot) => slot[0] === place) ?? null;
  }

  #show(frame) {
    this.#canvas.addLooks(frame.looks);
    const legend = JSON.stringify(frame.legend);
    if (legend !== this.#legend) byId("legend").replaceChildren(...legendItems(frame.legend));
    this.#legend = legend;
    const spreads = frame.growth && !this.#run.choices.paused;
    this.#reveal.aim(frame.letters, spreads ? (REVEAL_STEPS * 1000) / this.#run.speed : 0);
    this.#draw();
    this.#inspect();
  }

  // Not at once, so that the server works on the next frame while this one is drawn.
  #draw() {
    cancelAnimationFrame(this.#drawing);
    this.#drawing = requestAnimationFrame(() => this.#drawNow());
  }

  #drawNow() {
    const { frame, playing } = this.#run;
    if (!frame) return;
    // Fading all but the tiles on a cell would hide a pattern that moves, or is being painted on.
    const lit = playing || this.#tools.sign ? null : this.#lit;
    this.#canvas.draw(this.#reveal.letters(), { pointed: this.#pointed, lit });
    if (this.#stroke) this.#canvas.tint(this.#stroke.slots, this.#stroke.colour);
    this.#ring(this.#slotOf(frame.growth?.deadEnd?.cell));
    if (this.#reveal.busy) this.#draw();
  }

  #ring(slot) {
    if (!slot) return;
    const { pen, picture } = this.#canvas;
    pen.beginPath();
    pen.arc(slot[1], slot[2], RING_CELLS * picture.cell.width, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 6 }).stroke();
    Object.assign(pen, { strokeStyle: "#d1141b", lineWidth: 3 }).stroke();
  }

  #point(slot) {
    if (slot === this.#pointed) return;
    this.#pointed = slot;
    if (!slot) this.#lit = null;
    this.#draw();
    this.#inspect();
  }

  // One question at a time, and another if its answer is out of date when it comes.
  async #inspect() {
    const [slot, frame] = [this.#pointed, this.#run.frame];
    if (!slot) byId("cell").replaceChildren(this.#remark(frame));
    if (!slot || this.#asking || !this.#run.ready) return;
    this.#asking = true;
    const cell = this.#canvas.cellAt(slot[0]);
    const facts = await this.#connection.ask("inspect", { cell }).catch(() => null);
    this.#asking = false;
    if (facts && slot === this.#pointed) {
      byId("cell").replaceChildren(...described(cell, facts));
      const places = facts.covered.map((each) => this.#canvas.placeOf(each));
      this.#lit = places.length ? new Set(places) : null;
      if (!this.#run.playing) this.#draw();
    }
    if (slot !== this.#pointed || frame !== this.#run.frame) this.#inspect();
  }

  // What is said while no cell is pointed at.
  #remark(frame) {
    const reasons = frame?.reasons.map((reason) => `${sentence(reason)}.`).join(" ");
    // While the run plays, they would change too fast to be read.
    if (reasons && !this.#run.playing) return element("em", { title: reasons }, reasons);
    return this.#work.problem?.windows ? PAINTING_HINT : HINT;
  }

  #begin(event) {
    if (this.#tools.sign && this.#run.frame && [0, 2].includes(event.button)) {
      const sign = event.button ? ERASER : this.#tools.sign;
      const { windows, palette } = this.#work.problem;
      const colour = windows && sign !== ERASER ? colourOf(palette, sign) : STROKE;
      this.#stroke = { sign, colour, slots: new Set(), last: null };
      this.#element.setPointerCapture(event.pointerId);
    }
    this.#move(event);
  }

  #move(event) {
    if (!this.#canvas) return;
    const { size, cell } = this.#canvas.picture;
    const at = position(event, size[0]);
    if (this.#stroke) {
      for (const sample of line(this.#stroke.last ?? at, at, cell.width)) {
        const slot = this.#canvas.slotAt(sample);
        if (slot) this.#stroke.slots.add(slot);
      }
      this.#stroke.last = at;
      this.#draw();
    }
    this.#point(this.#canvas.slotAt(at));
  }

  #finish() {
    const { slots, sign } = this.#stroke ?? {};
    this.#stroke = null;
    if (slots?.size) this.#paint([...slots], sign);
  }

  #paint(slots, sign = this.#tools.sign) {
    const cells = slots.map(([place]) => this.#canvas.cellAt(place));
    this.#work.change({ change: "paint", cells, sign });
  }

  #key(event) {
    if (!this.#run.frame) return;
    if (event.key in ARROWS) this.#point(this.#neighbour(ARROWS[event.key]));
    else if (event.key === " " && this.#tools.sign && this.#pointed) this.#paint([this.#pointed]);
    else return;
    event.preventDefault();
  }

  #neighbour([down, right]) {
    if (!this.#pointed) return this.#canvas.picture.slots[0];
    const [, x, y] = this.#pointed;
    const { width } = this.#canvas.picture.cell;
    // The nearest slot that way; the nudge settles which of two hexagons lies below.
    const ahead = this.#canvas.picture.slots.filter(
      ([, a, b]) => (a - x) * right + (b - y) * down > 0,
    );
    const distance = ([, a, b]) =>
      Math.hypot(a - x - right * width - down * 0.1, b - y - down * width);
    return nearest(ahead, distance) ?? this.#pointed;
  }
}

function described(cell, { value, cover, reward, outside, why }) {
  const level = cover === null ? "" : `, at cover level ${cover}`;
  const worth = reward === null ? "" : `, with a reward of ${reward}`;
  const facts = outside ? " is outside the field." : ` holds ${value}${level}${worth}.`;
  const name = element("b", {}, `Cell [${cell.join(", ")}]`);
  return [name, facts, why ? element("em", {}, ` It ${why}.`) : ""];
}
