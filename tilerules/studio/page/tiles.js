// The brushes, and a card for each tile.
import { byId, element, press, quietButton, sentence, showText, swatch } from "./dom.js";
import { choice, count, flag, labelled, optionalWords, SYMMETRIES, wholeNumber } from "./fields.js";
import { isLayered, looks, preview, resized, trimmed, VALUE_SIGNS, withHull } from "./pixels.js";
import { TilePainter } from "./tile-painter.js";

const SIDES = { min: 1, max: 64 };
const NEW_TILE = ["###", "#1#", "###"];
const BRUSHES = [
  ["1", "Kernel", "What is placed"],
  ["0", "Hull", "Covers its cell, which must stay empty"],
  ["+", "Reach", "Covers its cell, whatever that holds"],
  ["#", "Erase", "Don't care"],
];

let brush = "1";

export function setUpTiles(work) {
  setUpBrushes();
  const cards = [];
  const unshown = element("p");
  byId("add-tile").onclick = () => work.change({ change: "draw", rows: NEW_TILE });
  work.addEventListener("read", ({ detail: causes }) => {
    byId("tiles").inert = byId("add-tile").disabled = !work.form;
    if (!work.form) return;
    const { tiles, unshown: more } = work.form;
    const added = causes.has("draw") && tiles.length > cards.length;
    for (const card of cards.splice(tiles.length)) card.root.remove();
    byId("tiles").append(unshown);
    while (cards.length < tiles.length) {
      cards.push(tileCard(work, cards.length));
      unshown.before(cards.at(-1).root);
    }
    cards.forEach((card, index) => card.show(tiles[index]));
    showText(unshown, more ? `${more} more are in the TOML.` : "");
    if (added) cards.at(-1).root.scrollIntoView({ block: "nearest" });
  });
}

function setUpBrushes() {
  const colours = VALUE_SIGNS.map((sign, value) => new Option(value, sign)).slice(1);
  const colour = element(
    "select",
    { ariaLabel: "Kernel colour", title: "Kernel colour" },
    ...colours,
  );
  const buttons = BRUSHES.map(([value, name, title]) => {
    const sample = swatch(looks[value].colour, value === "+" ? value : "");
    return element(
      "button",
      { value, title, onclick: ({ currentTarget }) => take(currentTarget.value) },
      sample,
      name,
    );
  });
  function take(sign) {
    brush = sign;
    press(buttons, (button) => button.value === sign);
  }
  colour.onchange = () => {
    buttons[0].value = colour.value;
    buttons[0].firstChild.replaceWith(swatch(looks[colour.value].colour));
    take(colour.value);
  };
  byId("brushes").append(...buttons);
  byId("add-tile").before(element("label", { id: "colour" }, "colour ", colour));
  take(brush);
}

function tileCard(work, tile) {
  let rows = null;
  const isHexagonal = () => work.form.lattice === "hex";
  const draw = (drawn) => work.change({ change: "draw", tile, rows: (rows = drawn) });
  const setter = (key) => (value) => work.change({ change: "set", tile, key, value });
  const painter = new TilePainter(() => brush, draw);
  const height = wholeNumber("Rows", null, (n) => draw(resized(rows, n, rows[0].length)), SIDES);
  const width = wholeNumber("Columns", null, (n) => draw(resized(rows, rows.length, n)), SIDES);
  const keys = {
    name: optionalWords("Name", "What cover-by and limits call this tile", setter("name")),
    symmetry: choice("Symmetry", SYMMETRIES, setter("symmetry")),
    weight: wholeNumber("Weight", 1, setter("weight")),
    count: count("Count", { "any number": null, forbidden: 0 }, setter("count")),
    inside: flag("inside", "No pixel may stick out of the field", setter("inside")),
  };
  const shaping = [
    quietButton("Add hull", () => draw(withHull(rows, isHexagonal())), "Surround the kernel"),
    quietButton("Trim", () => draw(trimmed(rows)), "Cut off blank rows and columns"),
  ];
  const remove = quietButton("Remove", () => work.change({ change: "remove", tile }));
  const size = labelled("Size", height, "\u00d7", width);
  const title = element("span");
  const drawing = element("div", { className: "drawing" });
  const error = element("p", { className: "message bad" });
  const root = element(
    "article",
    { className: "tile", ariaLabel: `Tile ${tile + 1}` },
    element("h3", {}, title, ...shaping, remove),
    drawing,
    element(
      "div",
      { className: "fields" },
      ...labelled("Name", keys.name),
      ...size,
      ...labelled("Symmetry", keys.symmetry),
      ...labelled("Count", keys.count),
      ...labelled("Weight", keys.weight, keys.inside),
    ),
    error,
  );

  function show(form) {
    ({ rows } = form);
    title.textContent = title.title = form.name ?? `Tile ${tile + 1}`;
    const paintable = rows && !isLayered(rows);
    for (const part of [...shaping, ...size]) part.hidden = !paintable;
    remove.hidden = work.form.tiles.length < 2;
    if (paintable) {
      if (painter.root.parentNode !== drawing) drawing.replaceChildren(painter.root);
      painter.show(rows, isHexagonal());
      height.show(rows.length);
      width.show(rows[0].length);
    } else {
      const layers = rows ? [preview(rows, { room: [256, 120], largest: 22 })] : [];
      drawing.replaceChildren(...layers, element("p", {}, "Edit these pixels in the TOML."));
    }
    for (const [key, control] of Object.entries(keys)) control.show(form[key]);
    const fault = work.error?.tile === tile ? sentence(work.error.message) : "";
    root.classList.toggle("faulty", Boolean(fault));
    showText(error, fault);
  }
  return { root, show };
}
