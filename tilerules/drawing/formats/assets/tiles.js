// What lies on one cell. A cell is a list of indices; a pixel is [offset, value].
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const moved = (cell, offset, sign = 1) => cell.map((index, axis) => index + sign * offset[axis]);

// A frame's values have a margin that already holds whatever lies beyond the edges.
function valueAt(frame, cell) {
  const {
    margin,
    picture: { start, shown },
  } = data;
  const step = (at, index, axis) => at * (shown[axis] + 2 * margin[axis]) + index + margin[axis];
  return numberAt(frame.values, moved(cell, start, -1).reduce(step, 0));
}

function hitsAt(frame, cell) {
  const agrees = ([offset, value]) => valueAt(frame, moved(cell, offset)) === value;
  return data.templates.filter((pixels) => pixels.every(agrees)).length;
}

function wrapped(cell) {
  const { shape, cyclic } = data.grid;
  return cell.map((index, axis) =>
    cyclic[axis] ? ((index % shape[axis]) + shape[axis]) % shape[axis] : index,
  );
}

// The cells of each placement on `cell`, by its name.
// A frame lists, for each shape, the anchors at which the analysis found it.
function placementsOn(frame, cell) {
  const found = new Map();
  for (const [shape, indices] of frame.placements) {
    const { name, which, offsets } = data.shapes[shape];
    for (let at = 0; at < indices.length; at += cell.length) {
      const anchor = indices.slice(at, at + cell.length);
      const cells = offsets.map((offset) => wrapped(moved(anchor, offset)));
      const covers = cells.some((each) => each.every((index, axis) => index === cell[axis]));
      if (covers) found.set(`${name} at (${wrapped(anchor).join(", ")})${which}`, cells);
    }
  }
  return found;
}
