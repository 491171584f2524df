// The panel of a problem of windows: its example, how that is learnt, and the commonest windows.
import { byId, element, press, sentence, toast } from "./dom.js";
import { ExamplePainter } from "./example-painter.js";
import { choice, flag, labelled, SYMMETRIES, wholeNumber } from "./fields.js";
import { colourButton, colourOf, kindOf, rowsPicture } from "./palette.js";
import { resized, VALUE_SIGNS } from "./pixels.js";

const WINDOWS = Object.fromEntries([2, 3, 4, 5].map((side) => [side, `${side} \u00d7 ${side}`]));
const SIDES = { min: 1, max: 256 };
const CELL_SIZES = { min: 1, max: 64 };
const SAMPLE_PIXELS = 60;

export function setUpExample(work) {
  const brush = setUpColours(work);
  const painter = new ExamplePainter(byId("example"), brush, (rows) => work.learn({ rows }));
  const showSettings = setUpLearning(work, painter);

  work.addEventListener("read", () => {
    const { example, form, problem } = work;
    if (form) document.body.classList.toggle("learnt", form.cover === "windows");
    byId("example-parts").hidden = !example;
    byId("no-example").hidden = Boolean(example);
    byId("example-title").textContent = example ? "Example" : "Windows";
    if (example) {
      painter.show(example.rows, example.palette);
      showSettings(example);
    }
    const doubt = (words) => element("p", { className: "message note" }, `${sentence(words)}.`);
    byId("doubts").replaceChildren(...(problem?.doubts ?? []).map(doubt));
    showWindows(problem);
  });
}

function showWindows(problem) {
  const { count, size, samples = [] } = problem?.windows ?? {};
  const number = `${count?.toLocaleString("en")} ${count === 1 ? "window" : "windows"}`;
  const some = samples.length && samples.length < count ? ", such as these" : "";
  byId("window-count").textContent = count
    ? `Every ${size} part of the field is one of ${number}${some}.`
    : "";
  const pictures = samples.map((rows) => rowsPicture(rows, problem.palette, SAMPLE_PIXELS));
  byId("windows").replaceChildren(...pictures);
}

// Gives a function that shows an example's settings.
function setUpLearning(work, painter) {
  function resize(height, width) {
    const { rows } = painter;
    const [background] = Object.keys(work.example.palette);
    const sized = resized(rows, height ?? rows.length, width ?? rows[0].length, background);
    painter.show(sized, work.example.palette);
    work.learn({ rows: sized });
  }
  const height = wholeNumber("Example rows", null, (n) => resize(n, null), SIDES);
  const width = wholeNumber("Example columns", null, (n) => resize(null, n), SIDES);
  const side = choice("Window", WINDOWS, (n) => work.learn({ window: Number(n ?? 2) }));
  const symmetry = choice("Example symmetry", SYMMETRIES, (chosen) =>
    work.learn({ symmetry: chosen ?? "none" }),
  );
  const wrap = flag("Wrap", "The example goes on across its edges, as wallpaper does", (on) =>
    work.learn({ wrap: Boolean(on) }),
  );
  const cell = wholeNumber("Cell size", null, (n) => work.learn({}, n), CELL_SIZES);
  side.root.title = "The size of the parts that are copied. Larger keeps closer to the example.";
  symmetry.root.title = "Whether those parts may also be turned or mirrored";
  cell.root.title = "For a picture that is drawn from sprites, the width of a sprite";
  const cellRow = labelled("Cell size", cell, "pixels");
  byId("learning").append(
    ...labelled("Window", side, wrap),
    ...labelled("Symmetry", symmetry),
    ...labelled("Size", height, "\u00d7", width),
    ...cellRow,
  );
  return (example) => {
    const kind = kindOf(example.palette);
    height.show(example.rows.length);
    width.show(example.rows[0].length);
    side.show(example.window);
    symmetry.show(example.symmetry);
    wrap.show(example.wrap);
    cell.show(kind === "block" ? Object.values(example.palette)[0].length : 1);
    for (const part of cellRow) part.hidden = !["colour", "block"].includes(kind);
  };
}

// The example's colours, to choose, change and add to. Gives a function for the chosen sign.
function setUpColours(work) {
  let chosen = null;

  function take(sign) {
    chosen = sign;
    press(byId("colours").children, (button) => button.value === sign);
    byId("change-colour").value = colourOf(work.example.palette, sign).slice(0, 7);
  }

  // As the palette's other entries are: a colour becomes a plain block among blocks.
  function entryFor(typed) {
    const { palette } = work.example;
    const kind = kindOf(palette);
    if (kind !== "block") return kind === "number" ? Number(typed) : typed;
    return Object.values(palette)[0].map((row) => row.map(() => typed));
  }

  function set(sign, typed) {
    const [{ palette }, entry] = [work.example, entryFor(typed)];
    const same = Object.keys(palette).find((each) => `${palette[each]}` === `${entry}`);
    if (same) return take(same);
    if (!sign) return toast("The palette is full. Change one of its colours instead.");
    chosen = sign;
    return work.learn({ palette: { ...palette, [sign]: entry } });
  }

  const unused = () => VALUE_SIGNS.slice(1).find((sign) => !(sign in work.example.palette));
  byId("change-colour").onchange = ({ target }) => set(chosen, target.value);
  byId("add-colour").onchange = ({ target }) => set(unused(), target.value);
  byId("add-symbol").onchange = ({ target }) => {
    if (target.value && target.reportValidity()) set(unused(), target.value);
    target.value = "";
  };

  work.addEventListener("read", ({ detail: causes }) => {
    if (!work.example) return;
    const { palette } = work.example;
    const [signs, kind] = [Object.keys(palette), kindOf(palette)];
    const buttons = signs.map((sign) => colourButton(palette, sign, () => take(sign)));
    byId("colours").replaceChildren(...buttons);
    byId("add-colour").parentNode.hidden = !["colour", "block"].includes(kind);
    byId("change-colour").parentNode.hidden = kind !== "colour";
    Object.assign(byId("add-symbol"), {
      hidden: !["character", "number"].includes(kind),
      type: kind === "number" ? "number" : "text",
      placeholder: `Add a ${kind}`,
    });
    take(signs.includes(chosen) && !causes.has("open") ? chosen : (signs[1] ?? signs[0]));
  });
  return () => chosen;
}
