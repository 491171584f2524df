// Draws a field from looks that Python chose. The replay and the studio share it.
// A slot is [place, x, y]: a cell's place in the part shown, and the centre of its picture.
const FIRST_LETTER = "A".charCodeAt(0);
const FADED = "rgb(255 255 255 / 70%)";

export const SHARPNESS = Math.max(1, Math.ceil(window.devicePixelRatio));

// The number that a frame's string holds for a place.
export const numberAt = (letters, place) => letters.charCodeAt(place) - FIRST_LETTER;

export const nearest = (items, distance) =>
  items.reduce((best, item) => (distance(item) < distance(best) ? item : best), items[0]);

// Where an event lies on its element, if that were `width` wide.
export function position(event, width) {
  const box = event.currentTarget.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top].map((at) => (at * width) / box.width);
}

function sized(canvas, width, height) {
  canvas.width = width * SHARPNESS;
  canvas.height = height * SHARPNESS;
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  return pen;
}

function trace(pen, points, x = 0, y = 0, factor = 1) {
  points.forEach(([dx, dy], index) =>
    pen[index ? "lineTo" : "moveTo"](x + dx * factor, y + dy * factor),
  );
}

function stroke(pen, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.stroke();
}

function fill(pen, colour, polygons) {
  pen.beginPath();
  for (const polygon of polygons) trace(pen, polygon);
  pen.closePath();
  pen.fillStyle = colour;
  pen.fill();
}

// A canvas with rows of pixels, each [red, green, blue].
function block(rows) {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = rows.length;
  const parts = new Uint8ClampedArray(rows.flat().flatMap((pixel) => [...pixel, 255]));
  canvas.getContext("2d").putImageData(new ImageData(parts, rows.length), 0, 0);
  return canvas;
}

// A canvas that holds one cell of that shape.
export function sprite(look, { width, height, corners, detailed }) {
  const canvas = document.createElement("canvas");
  const pen = sized(canvas, width, height);
  pen.translate(width / 2, height / 2);
  fill(pen, look.fill, [corners]);
  if (!detailed) return canvas;
  if (look.edge) stroke(pen, look.edge, 1.2);
  if (look.pixels.length) {
    pen.imageSmoothingEnabled = look.pixels.length > width * SHARPNESS;
    pen.drawImage(block(look.pixels), -width / 2, -height / 2, width, height);
  }
  for (const [colour, strips] of look.rims) fill(pen, colour, strips);
  for (const [lines, colour, thickness] of look.strokes) {
    pen.beginPath();
    for (const line of lines) trace(pen, line, 0, 0, width);
    stroke(pen, colour, thickness);
  }
  const [label, ink, size] = look.label;
  Object.assign(pen, { fillStyle: ink, font: `${size}px sans-serif`, textAlign: "center" });
  pen.fillText(label, 0, 0.35 * size);
  return canvas;
}

export function legendItems({ cell, looks }) {
  return looks.map((look) => {
    const item = document.createElement("li");
    item.append(sprite(look, cell), look.meaning);
    return item;
  });
}

export class FieldCanvas {
  #cells = document.createElement("canvas");
  #cellPen;
  #looks = [];
  #drawn = "";

  constructor(canvas, picture) {
    this.picture = picture;
    this.pen = sized(canvas, ...picture.size);
    this.#cellPen = sized(this.#cells, ...picture.size);
    for (const [x, y, words, size] of picture.captions) {
      Object.assign(this.#cellPen, { fillStyle: "#5f6670", font: `${size}px sans-serif` });
      this.#cellPen.fillText(words, x, y);
    }
  }

  addLooks(looks) {
    const { cell } = this.picture;
    for (const look of looks) this.#looks.push({ colour: look.fill, image: sprite(look, cell) });
  }

  // The indices of the cell at a place.
  cellAt(place) {
    const { start, shown } = this.picture;
    const cell = [];
    for (let axis = shown.length - 1; axis >= 0; axis--) {
      cell[axis] = start[axis] + (place % shown[axis]);
      place = Math.floor(place / shown[axis]);
    }
    return cell;
  }

  // The place of a cell, or -1 if it is not shown.
  placeOf(cell) {
    const { start, shown } = this.picture;
    const within = cell.map((index, axis) => index - start[axis]);
    if (within.some((index, axis) => index < 0 || index >= shown[axis])) return -1;
    return within.reduce((place, index, axis) => place * shown[axis] + index, 0);
  }

  slotAt([x, y]) {
    const distance = (slot) => (slot[1] - x) ** 2 + (slot[2] - y) ** 2;
    const slot = nearest(this.picture.slots, distance);
    return slot && distance(slot) <= (0.71 * this.picture.cell.width) ** 2 ? slot : null;
  }

  // With `lit`, a set of places, all other cells fade.
  draw(letters, { lit = null, pointed = null } = {}) {
    const { pen, picture } = this;
    const changed = picture.slots.filter(([place]) => letters[place] !== this.#drawn[place]);
    this.#stamp(this.#cellPen, letters, changed);
    this.#drawn = letters;
    pen.clearRect(0, 0, ...picture.size);
    pen.drawImage(this.#cells, 0, 0, ...picture.size);
    if (lit) {
      Object.assign(pen, { fillStyle: FADED, globalCompositeOperation: "source-atop" });
      pen.fillRect(0, 0, ...picture.size);
      pen.globalCompositeOperation = "source-over";
      this.#stamp(
        pen,
        letters,
        picture.slots.filter(([place]) => lit.has(place)),
      );
    }
    if (!pointed) return;
    this.#outline([pointed]);
    stroke(pen, "#fff", 4);
    stroke(pen, "#20242a", 2);
  }

  // Colours some slots until the next drawing.
  tint(slots, colour) {
    this.#outline(slots);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  #outline(slots) {
    this.pen.beginPath();
    for (const [, x, y] of slots) {
      trace(this.pen, this.picture.cell.corners, x, y);
      this.pen.closePath();
    }
  }

  // Small cells are plain, and filling them a colour at a time is faster.
  #stamp(pen, letters, slots) {
    const { width, height, detailed } = this.picture.cell;
    const byLook = this.#looks.map(() => []);
    for (const slot of slots) byLook[numberAt(letters, slot[0])]?.push(slot);
    byLook.forEach((own, number) => {
      const { colour, image } = this.#looks[number];
      if (own.length) pen.fillStyle = colour;
      for (const [, x, y] of own) {
        if (detailed) pen.drawImage(image, x - width / 2, y - height / 2, width, height);
        else pen.fillRect(x - width / 2, y - height / 2, width, height);
      }
    });
  }
}
