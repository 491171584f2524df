// Drawings of tiles, as lists of rows of signs, and how they show.
import { element } from "./dom.js";

export const BLANK = "#";
const AROUND = [
  [-1, 0],
  [-1, 1],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 0],
];
const ALSO_AROUND_A_SQUARE = [
  [-1, -1],
  [1, 1],
];

// The colour and meaning of each sign, as the server's pictures have them.
export const looks = {};

// The sign of each value: its digit or, above 9, the character whose code is 256 more.
export const VALUE_SIGNS = Array.from({ length: 256 }, (_, value) =>
  value < 10 ? `${value}` : String.fromCharCode(256 + value),
);
export const valueOf = (sign) => VALUE_SIGNS.indexOf(sign);

const isBlank = (row) => /^#*$/.test(row);
const transposed = (rows) => [...rows[0]].map((_, x) => rows.map((row) => row[x]).join(""));

// Cut or filled up with blanks, at the bottom and the right.
export const resized = (rows, height, width, blank = BLANK) =>
  Array.from({ length: height }, (_, y) => (rows[y] ?? "").padEnd(width, blank).slice(0, width));

// With a ring of blanks around it.
export const framed = (rows) =>
  resized(["", ...rows.map((row) => BLANK + row)], rows.length + 2, rows[0].length + 2);

// Without those sides of its ring that are still blank, and how far that moves its pixels.
export function unframed(rows) {
  const cut = (lines) =>
    lines.slice(isBlank(lines[0]) ? 1 : 0, isBlank(lines.at(-1)) ? -1 : undefined);
  const grown = [rows, transposed(rows)].map((lines) => (isBlank(lines[0]) ? 0 : 1));
  return { rows: transposed(cut(transposed(cut(rows)))), grown };
}

export function trimmed(rows) {
  const drawn = (row) => !isBlank(row);
  const cut = (lines) => lines.slice(lines.findIndex(drawn), lines.findLastIndex(drawn) + 1);
  return rows.some(drawn) ? transposed(cut(transposed(cut(rows)))) : rows;
}

// With hull on every blank that touches the kernel.
export function withHull(rows, hexagonal) {
  const offsets = hexagonal ? AROUND : [...AROUND, ...ALSO_AROUND_A_SQUARE];
  const wide = framed(rows);
  const touches = (y, x) => offsets.some(([dy, dx]) => /[^0#+]/.test(wide[y + dy]?.[x + dx] ?? ""));
  const hulled = wide.map((row, y) =>
    row.replace(/#/g, (blank, x) => (touches(y, x) ? "0" : blank)),
  );
  return unframed(hulled).rows;
}

export function colour(pixel, sign) {
  pixel.style.setProperty("--fill", looks[sign].colour);
  pixel.textContent = sign === "+" ? sign : "";
  return pixel;
}

// Rows of elements, one from `make(sign, y, x)` for each pixel, that fit `room` and `largest`.
export function pixelGrid(rows, { hexagonal, room: [width, height], largest }, make) {
  const across = rows[0].length + (hexagonal ? (rows.length - 1) / 2 : 0);
  const side = Math.max(2, Math.floor(Math.min(largest, width / across, height / rows.length)));
  const grid = element("div", { className: hexagonal ? "pixels hex" : "pixels" });
  grid.style.setProperty("--side", `${side}px`);
  rows.forEach((row, y) => {
    const line = element("div", {}, ...[...row].map((sign, x) => make(sign, y, x)));
    line.style.setProperty("--row", y);
    grid.append(line);
  });
  return grid;
}

// Drawings side by side, only to be looked at.
export function preview(drawings, { hexagonal, room: [width, height], largest }) {
  const options = { hexagonal, largest, room: [width / drawings.length - 6, height] };
  const make = (sign) => colour(element("span", { className: "pixel" }), sign);
  const grids = drawings.map((rows) => pixelGrid(rows, options, make));
  return element("div", { className: "layers" }, ...grids);
}

export const isLayered = (rows) => Array.isArray(rows[0]);
