// A palette gives, for each sign, a colour, a block of colours, a character or a tile number.
import { element } from "./dom.js";
import { looks, valueOf } from "./pixels.js";

const SAMPLE_PIXELS = 44;
const SMALLEST_LABELLED = 9;

const isColour = (entry) => typeof entry === "string" && /^#[0-9a-f]{6}/i.test(entry);

export function kindOf(palette) {
  const [entry] = Object.values(palette);
  if (Array.isArray(entry)) return "block";
  return isColour(entry) ? "colour" : typeof entry === "number" ? "number" : "character";
}

// The one colour that stands for a sign. Those that are no picture are as in the server's pictures.
export function colourOf(palette, sign) {
  const entry = palette?.[sign];
  if (Array.isArray(entry)) return entry[entry.length >> 1][entry.length >> 1];
  return isColour(entry) ? entry : sign === "0" ? "#ffffff" : looks[sign].colour;
}

export function nameOf(palette, sign) {
  const entry = palette?.[sign];
  if (isColour(entry)) return `Colour ${entry}`;
  if (typeof entry === "string") return `Character "${entry}"`;
  return typeof entry === "number" ? `Tile number ${entry}` : `Colour ${valueOf(sign)}`;
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 140;
}

// One cell as a square of `side` pixels. Transparent pixels lie on white.
function cellPicture(palette, sign, side) {
  const entry = palette?.[sign];
  const colours = Array.isArray(entry) ? entry : [[colourOf(palette, sign)]];
  const label = entry === undefined || Array.isArray(entry) || isColour(entry) ? "" : `${entry}`;
  const canvas = element("canvas", { width: side, height: side });
  const pen = canvas.getContext("2d");
  const edge = (index) => Math.round((index * side) / colours.length);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, side, side);
  colours.forEach((row, y) =>
    row.forEach((colour, x) => {
      pen.fillStyle = colour;
      pen.fillRect(edge(x), edge(y), edge(x + 1) - edge(x), edge(y + 1) - edge(y));
    }),
  );
  if (label && side >= SMALLEST_LABELLED) {
    const fillStyle = isDark(colours[0][0]) ? "#fff" : "#20242a";
    Object.assign(pen, { fillStyle, font: `${0.6 * side}px sans-serif`, textAlign: "center" });
    pen.fillText(label, side / 2, 0.72 * side, side);
  }
  return canvas;
}

// Draws rows of signs on `canvas`, with `side` pixels for each cell.
export function drawRows(canvas, rows, palette, side) {
  const pen = Object.assign(canvas, {
    width: rows[0].length * side,
    height: rows.length * side,
  }).getContext("2d");
  const pictures = {};
  rows.forEach((row, y) =>
    [...row].forEach((sign, x) =>
      pen.drawImage((pictures[sign] ??= cellPicture(palette, sign, side)), x * side, y * side),
    ),
  );
  return canvas;
}

// A picture of the rows whose longer side has about `room` pixels.
export function rowsPicture(rows, palette, room) {
  const side = Math.ceil(room / Math.max(rows.length, rows[0].length));
  return drawRows(element("canvas"), rows, palette, side);
}

export function colourButton(palette, sign, onclick) {
  const title = nameOf(palette, sign);
  const properties = { className: "colour", value: sign, title, ariaLabel: title, onclick };
  return element("button", properties, cellPicture(palette, sign, SAMPLE_PIXELS));
}
