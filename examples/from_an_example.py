"""Learn from a small picture, paint a lake, and let the rest grow around it."""

from PIL import Image, ImageDraw

import tilerules as tr

GRASS, SAND, WATER = "#7dbb55", "#f2dfa0", "#1f5f99"

example = Image.new("RGB", (16, 16), GRASS)
ImageDraw.Draw(example).ellipse((3, 3, 12, 12), fill=WATER, outline=SAND, width=2)
ponds = tr.learn(example, window=2, symmetry="all", wrap=True, name="ponds")

# A new RGBA picture is transparent, so all its cells are free.
half_painted = Image.new("RGBA", (60, 40))
ImageDraw.Draw(half_painted).rectangle((20, 15, 40, 25), fill=WATER)

result = tr.run(ponds, map=half_painted, seed=1)
tr.save(result, "ponds.png", cell_size=8)
print(f"valid: {result.valid}, distance from the example: {result.analysis.distance:.2f}")
