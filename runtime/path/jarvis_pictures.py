"""Makes the small copies of pictures that a model is shown. Jarvis collects them from the folder JARVIS_PICTURES."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

LONGEST_SIDE = 1024
LARGEST_BYTES = 30_000
MOST_AT_ONCE = 3
RASTER_ENDINGS = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff")


def keep_small_copy(source: Any, name: str) -> None:
    """Saving under one name twice leaves only the later picture."""
    from PIL import Image, ImageOps

    # Pillow's warning of a large picture would land in the snippet's output.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        opened = Image.open(source)
    with opened:
        opened.draft("RGB", (LONGEST_SIDE, LONGEST_SIDE))
        picture = in_eight_bits(ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    with open(place_for(name), "wb") as file:
        file.write(encode_small(picture))


def in_eight_bits(picture: Any) -> Any:
    """Pillow would turn every grey above 255 to white."""
    if not picture.mode.startswith(("I", "F")):
        return picture
    greys = picture.convert("F")
    darkest, lightest = greys.getextrema()
    scale = 255 / ((lightest - darkest) or 1)
    return greys.point(lambda grey: grey * scale + -darkest * scale).convert("L")


def place_for(name: str) -> str:
    return os.path.join(os.environ["JARVIS_PICTURES"], hashlib.sha256(os.fsencode(name)).hexdigest()[:16])


def encode_small(picture: Any) -> bytes:
    """A plot stays sharp with few colours, and a photograph is smaller as a JPEG."""
    side = LONGEST_SIDE
    while True:
        picture.thumbnail((side, side))
        as_png, as_jpeg = io.BytesIO(), io.BytesIO()
        picture.quantize(64, method=2).save(as_png, "PNG")
        picture.save(as_jpeg, "JPEG", quality=60)
        for encoded in (as_png.getvalue(), as_jpeg.getvalue()):
            if len(encoded) <= LARGEST_BYTES:
                return encoded
        side = int(min(side, max(picture.size)) * 0.85)


def watch_figures(module: Any) -> None:
    """Has matplotlib's savefig keep a small copy too, while Jarvis wants them."""
    save = module.Figure.savefig

    @functools.wraps(save)
    def savefig(figure: Any, fname: Any, **options: Any) -> Any:
        earlier = getattr(figure.stale_callback, "copy", None)
        result = save(figure, fname, **options)
        # The user's figure is saved, and nothing about the copy may fail their code.
        with contextlib.suppress(Exception):
            copy = copy_figure(name_of(figure, fname, options), lambda: render(figure, options), earlier)
            figure.stale_callback = Unchanged(copy, figure.stale_callback)
        return result

    def render(figure: Any, options: dict[str, Any]) -> io.BytesIO:
        copy = io.BytesIO()
        dpi = min(100, LONGEST_SIDE / max(figure.get_size_inches()))
        save(figure, copy, format="png", dpi=dpi, bbox_inches=options.get("bbox_inches"))
        return copy

    module.Figure.savefig = savefig


def name_of(figure: Any, fname: Any, options: dict[str, Any]) -> str:
    if not isinstance(fname, (str, os.PathLike)):
        return str(id(figure))
    path: str = os.path.abspath(fname)
    has_format = options.get("format") or os.path.splitext(path)[1]
    return path if has_format else f"{path}.{figure.canvas.get_default_filetype()}"


def copy_figure(name: str, render: Callable[[], io.BytesIO], earlier: str | None) -> str:
    """Gives the place of the copy. `earlier` is that of the last one, if the figure has not changed since."""
    is_raster = name.lower().endswith(RASTER_ENDINGS) and os.path.isfile(name)
    is_shown = os.path.dirname(name) == os.environ.get("JARVIS_FIGURES")
    if earlier and os.path.exists(earlier) and (is_shown or not is_raster):
        # It was saved a moment ago, and is now shown or saved in another form.
        return earlier
    place = place_for(name)
    copies = [entry.path for entry in os.scandir(os.environ["JARVIS_PICTURES"]) if entry.stat().st_size > 0]
    if len(copies) < MOST_AT_ONCE or place in copies:
        # A copy of the file itself shows what the user gets, and is the very one that `view` makes.
        keep_small_copy(name if is_raster else render(), name)
    else:
        # An empty file counts as a picture that was left out.
        open(place, "wb").close()
    return place


class Unchanged:
    """Stays on a figure until matplotlib reports a change to it."""

    def __init__(self, copy: str, callback: Any) -> None:
        self.copy, self.callback = copy, callback

    def __call__(self, figure: Any, _is_stale: bool) -> None:
        figure.stale_callback = self.callback
        figure.stale = True


if __name__ == "__main__":
    try:
        keep_small_copy(sys.argv[1], sys.argv[1])
    except Exception as error:  # A damaged picture can raise anything.
        sys.exit(str(error))
