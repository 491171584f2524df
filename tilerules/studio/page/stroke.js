// A fast stroke skips cells between two events of the pointer. These points fill the gap.
const SAMPLE_STEP = 0.5; // In cell widths.

export function line([x0, y0], [x1, y1], cellWidth) {
  const count = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / (cellWidth * SAMPLE_STEP)) || 1;
  const along = (index) => (index + 1) / count;
  return Array.from({ length: count }, (_, i) => [
    x0 + (x1 - x0) * along(i),
    y0 + (y1 - y0) * along(i),
  ]);
}
