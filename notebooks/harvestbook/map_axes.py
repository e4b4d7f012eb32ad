"""Two things that Matplotlib lacks for maps: axes that lie on their side, and labels that keep apart."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D, Bbox

CLEARANCE = 1.3  # points around a label, so that 1 beside 6 is not read as 16
NUDGES = [(0, 0), (0, 3), (0, -3), (3, 0), (-3, 0), (3, 3), (-3, 3), (3, -3), (-3, -3), (0, 6), (0, -6)]  # points


class SidewaysAxes(Axes):
    """North is to the left. Whatever is drawn in the map's own coordinates turns with it, and text stays level."""

    def _set_lim_and_transforms(self) -> None:
        super()._set_lim_and_transforms()  # type: ignore[misc]
        quarter_turn = Affine2D().rotate_deg_around(0.5, 0.5, 90)
        self.transData = self.transScale + (self.transLimits + quarter_turn + self.transAxes)

    def get_data_ratio(self) -> float:
        # Matplotlib makes height over width this ratio times the aspect. On its side, that product is inverted.
        aspect = self.get_aspect()
        return 1 / (super().get_data_ratio() * (1 if aspect == "auto" else float(aspect)) ** 2)


class Spacer(Artist):
    """Gives each label the first of its places that is clear, once the size of the map is known.

    A label with no clear place is left out. Those with few places choose first, and among them the weightier.
    """

    zorder = -1  # so it is drawn before the labels

    def __init__(self) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.labels: list[tuple[Annotation, list[tuple[float, float]], float]] = []  # with its places and weight

    @classmethod
    def of(cls, axes: Axes) -> "Spacer":
        spacers = [artist for artist in axes.artists if isinstance(artist, cls)]
        if not spacers:
            spacers.append(cls())
            axes.add_artist(spacers[0])
        return spacers[0]

    def draw(self, renderer: Any) -> None:
        taken: list[Bbox] = []
        for label, places, _ in sorted(self.labels, key=lambda entry: (min(len(entry[1]), 3), -entry[2])):
            label.set_visible(True)
            label.xy, label.xyann = places[0], (0, 0)
            # Digits fill about three quarters of the height of a line.
            box = label.get_window_extent(renderer).expanded(1, 0.75).padded(renderer.points_to_pixels(CLEARANCE))
            pixels = label.axes.transData.transform(places)  # type: ignore[union-attr]
            moves = (
                (place, nudge, box.translated(*(pixel - pixels[0] + [renderer.points_to_pixels(n) for n in nudge])))
                for nudge in NUDGES
                for place, pixel in zip(places, pixels, strict=True)
            )
            clear = next((move for move in moves if not move[2].count_overlaps(taken)), None)
            label.set_visible(clear is not None)
            if clear is not None:
                label.xy, label.xyann, box = clear
                taken.append(box)
