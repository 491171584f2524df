"""What the colours of a floor plan probably stand for.

Dark is wall and light is floor. The darkest common colour is called the ink here, and the lightest
the paper. Any other is judged by its shape: walls are thin, and rooms are not.
"""

from dataclasses import replace

import numpy as np

from tilerules.files.grids.colours import TOLERANCE, Colours
from tilerules.files.grids.guesses import UNKNOWN_GREY, Guess
from tilerules.files.grids.shapes import Runs, runs_of, share_of_edge, walls_in
from tilerules.model.fields.map_blanks import between_signs, touches
from tilerules.model.fields.maps import ORDINARY, OUTSIDE, WALL
from tilerules.model.values import Sign

_MID_GREY = 128
# Thin lines that are lighter than this are taken for a grid or for shading, not for walls.
_LIGHTEST_WALL = 199
# How many times as thick as the ink another colour's walls may be.
_THICKER = 1.5
# A colour that so often has the ink on just one side is only the ink's blurred edge.
_EDGE_SHARE = 0.75
# In a noisy picture, unknown space takes more than this share of the pixels.
_UNKNOWN_SHARE = 0.02
# In a picture without noise, a colour this near the ink or the paper needs no note. More gives
# fewer notes, and misses more faint walls.
_SAME_SHADE = 8


def guess_colours(colours: Colours) -> tuple[Colours, Guess]:
    """The colours come back too, since transparency may have been split in two by its place."""
    brightness = colours.brightness
    signs = np.where(brightness < _MID_GREY, Sign(WALL), Sign(ORDINARY))
    guess = Guess(signs, np.ones(len(signs), dtype=np.bool))
    common = [int(each) for each in np.unique(colours.main) if each >= 0]
    opaque = [each for each in common if not colours.clear[each]]
    if not opaque:
        return colours, guess
    ink = min(opaque, key=lambda each: brightness[each])
    paper = max(common, key=lambda each: (brightness[each], not colours.clear[each]))
    if brightness[ink] < _MID_GREY <= brightness[paper]:
        _judge_others(colours, guess, common, ink, paper)
        if not colours.is_noisy:
            guess.sure[~(colours.near(ink, _SAME_SHADE) | colours.near(paper, _SAME_SHADE))] = False
        # With no darker walls beside it, a colour may as well fill the rooms.
        if not colours.is_grey[ink] or walls_in((signs == ORDINARY)[colours.index]):
            guess.sure[:] = False
        return _with_clear_margin(colours, guess)
    if brightness[paper] - brightness[ink] > TOLERANCE or brightness[paper] < _MID_GREY:
        _judge_faint(colours, guess, ink, paper)
    elif colours.clear.any():
        # White on transparent: either may be the walls.
        drawn = ~colours.clear
        signs[drawn if walls_in(drawn[colours.index]) else colours.clear] = WALL
        guess.sure[:] = False
    return colours, guess


def _judge_faint(colours: Colours, guess: Guess, ink: int, paper: int) -> None:
    """All colours are light, or all are dark, so the darker ones are the walls."""
    if ink != paper:
        darker = 2 * colours.brightness < colours.brightness[[ink, paper]].sum()
        guess.signs[darker] = OUTSIDE if _is_unknown_grey(colours, ink) else WALL
        guess.signs[~darker] = ORDINARY
        guess.sure[:] = False


def _judge_others(colours: Colours, guess: Guess, common: list[int], ink: int, paper: int) -> None:
    is_plain = colours.near(ink) | colours.near(paper)
    others = [each for each in common if not is_plain[each]]
    if not others:
        return
    main = colours.main.astype(np.int32)[colours.index]
    runs = runs_of(main)

    def is_drawn(colour: int) -> bool:
        """In a noisy picture, a colour that is one pixel thick is mostly the blur of an edge."""
        is_thick = runs.thickness(colour) >= (2 if colours.is_noisy else 1)
        return is_thick or runs.is_line_on(colour, paper) or _is_unknown_grey(colours, colour)

    others = list(filter(is_drawn, others))
    for colour in others:
        own = colours.main == colour
        guess.sure[own] = False
        if _is_unknown_grey(colours, colour):
            guess.signs[own] = OUTSIDE
        elif _is_thin(runs, colour, ink, paper):
            is_wall = colours.is_grey[colour] and colours.brightness[colour] <= _LIGHTEST_WALL
            if is_wall and runs.share_beside(colour, ink) < _EDGE_SHARE:
                guess.signs[own] = WALL
        elif not colours.is_grey[colour]:
            guess.signs[own] = ORDINARY
        elif colours.brightness[colour] >= _MID_GREY and share_of_edge(main == colour) > 0.5:
            guess.signs[own] = OUTSIDE
    if colours.is_noisy and others:
        _follow_nearest(colours, guess, [ink, paper, *others])


def _follow_nearest(colours: Colours, guess: Guess, judged: list[int]) -> None:
    """A tint at the edge of a dark room is no wall, though it is dark. A grey there may be one."""
    tints = np.flatnonzero(~np.isin(colours.main, judged) & ~colours.is_grey)
    distances = [np.abs(colours.rgb[tints] - colours.rgb[each]).sum(axis=1) for each in judged]
    guess.signs[tints] = guess.signs[judged][np.argmin(distances, axis=0)]


def _is_unknown_grey(colours: Colours, colour: int) -> bool:
    if not colours.is_noisy:
        return bool((colours.rgb[colour] == UNKNOWN_GREY).all())
    # Among the greys of blurred edges there is always one like it, but not on a large area.
    is_near = np.abs(colours.rgb[colour] - UNKNOWN_GREY).max() <= 2
    return bool(is_near and colours.counts[colour] > _UNKNOWN_SHARE * colours.index.size)


def _is_thin(runs: Runs, colour: int, ink: int, paper: int) -> bool:
    # Where the ink fills whole areas, the width of the rooms is the better measure.
    wall = min(runs.thickness(ink), max(1, runs.thickness(paper) / 2))
    return runs.thickness(colour) <= _THICKER * wall


def _with_clear_margin(colours: Colours, guess: Guess) -> tuple[Colours, Guess]:
    """Transparency is floor, except where it surrounds a building whose floor is painted."""
    painted = (guess.signs == ORDINARY) & ~colours.clear
    if not colours.clear.any() or colours.index.ndim != 2:
        return colours, guess
    clear, floor = colours.clear[colours.index], painted[colours.index]
    margin = clear & ~(between_signs(clear) & between_signs(clear.T).T)
    is_painted = floor.any() and not colours.is_noisy
    if not is_painted or not margin.any() or touches(margin, floor | (clear & ~margin)):
        return colours, guess
    split = replace(
        colours,
        index=np.where(margin, len(colours.rgb), colours.index),
        rgb=np.append(colours.rgb, colours.rgb[colours.clear], axis=0),
        clear=np.append(colours.clear, True),
    )
    return split, Guess(np.append(guess.signs, Sign(OUTSIDE)), np.append(guess.sure, False))
