// Plays the frames, and gives the facts about the cell that is pointed at.
const { frames, picture } = data;
const FRAME_MS = 110;
const states = frames.filter((frame) => frame.step !== null);
const field = byId("field");
const canvas = new FieldCanvas(field, picture);
const { pen } = canvas;
const chart = new Chart(byId("chart"), 190);
let current = frames.length - 1;
let pointed = null;
let timer = null;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// Fills in the facts, and gives the places that the tiles on the pointed cell cover.
function describe(frame) {
  byId("facts").hidden = byId("tiles").hidden = !pointed;
  const cell = pointed && canvas.cellAt(pointed[0]);
  byId("cell").textContent = cell ? `Cell (${cell.join(", ")})` : "Point at a cell";
  if (!cell) return null;
  if (frame.unfilled && numberAt(frame.unfilled, pointed[0])) {
    byId("facts").hidden = true;
    byId("tiles").replaceChildren(element("li", "Not filled yet"));
    return null;
  }
  const placements = placementsOn(frame, cell);
  byId("value").textContent = valueAt(frame, cell);
  byId("hits").textContent = hitsAt(frame, cell);
  byId("cover").textContent = numberAt(frame.levels, pointed[0]);
  const names = [...placements.keys()];
  if (!names.length && !data.windows) names.push("No tile covers it");
  byId("tiles").replaceChildren(...names.map((name) => element("li", name)));
  const covered = [...placements.values()].flat().map((each) => canvas.placeOf(each));
  return placements.size ? new Set(covered) : null;
}

function show(index) {
  const frame = frames[index];
  const priced = byId("prices").checked && frame.prices;
  byId("scrub").value = current = index;
  byId("status").textContent = frame.caption;
  byId("legend").replaceChildren(...legends[priced ? "prices" : "looks"]);
  canvas.draw(priced || frame.looks, { lit: describe(frame), pointed });
  chart.mark(frame.step);
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function play() {
  if (current === frames.length - 1) show(0);
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    show(current + 1);
    if (current === frames.length - 1) pause();
  }, FRAME_MS);
}

function seek(index) {
  pause();
  show(index);
}

field.onpointermove = field.onpointerdown = (event) => {
  const found = canvas.slotAt(position(event, picture.size[0]));
  if (found === pointed) return;
  pointed = found;
  show(current);
};
field.onpointerleave = (event) => {
  // A finger leaves as it lifts, and its cell should stay.
  if (event.pointerType !== "touch") pointed = null;
  show(current);
};
byId("chart").onpointermove = byId("chart").onpointerdown = (event) => {
  const [x] = position(event, chart.width);
  if (event.buttons) seek(frames.indexOf(nearest(states, (f) => Math.abs(chart.x(f.step) - x))));
};
byId("scrub").oninput = (event) => seek(Number(event.target.value));
byId("play").onclick = () => (timer === null ? play() : pause());
byId("prices").onchange = () => show(current);

const legends = { looks: legendItems(data.legend), prices: legendItems(data.priceLegend) };
byId("title").textContent = data.title;
byId("measure").textContent = byId("chart").ariaLabel = `${data.measure} against time`;
byId("reduction").textContent = data.reduction;
byId("hits").hidden = byId("hits").previousElementSibling.hidden = !data.reduction;
byId("notes").append(...data.notes.map((note) => element("p", note)));
byId("scrub").max = frames.length - 1;
byId("controls").hidden = frames.length < 2;
byId("prices").parentElement.hidden = !frames.some((frame) => frame.prices);
byId("history").hidden = states.length < 2;
field.style.width = byId("view").style.width = `${picture.size[0]}px`;
canvas.addLooks(data.looks);
if (states.length > 1) chart.draw(states);
show(current);
