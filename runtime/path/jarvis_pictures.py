"""Makes the small copies of pictures that a model is shown. Jarvis collects them from the folder JARVIS_PICTURES."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import io
import os
import sys
from typing import Any

LONGEST_SIDE = 1024
LARGEST_BYTES = 30_000
MOST_AT_ONCE = 3


def keep_small_copy(source: Any, name: str) -> None:
    """Saving under one name twice leaves only the later picture."""
    from PIL import Image, ImageOps

    with Image.open(source) as opened:
        opened.draft("RGB", (LONGEST_SIDE, LONGEST_SIDE))
        picture = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    with open(place_for(name), "wb") as file:
        file.write(encode_small(picture))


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
        result = save(figure, fname, **options)
        name = os.fspath(fname) if isinstance(fname, (str, os.PathLike)) else str(id(figure))
        # The user's figure is saved, and nothing about the copy may fail their code.
        with contextlib.suppress(Exception):
            if len(os.listdir(os.environ["JARVIS_PICTURES"])) < MOST_AT_ONCE or os.path.exists(place_for(name)):
                copy = io.BytesIO()
                dpi = min(100, LONGEST_SIDE / max(figure.get_size_inches()))
                save(figure, copy, format="png", dpi=dpi, bbox_inches=options.get("bbox_inches"))
                keep_small_copy(copy, name)
        return result

    module.Figure.savefig = savefig


if __name__ == "__main__":
    try:
        keep_small_copy(sys.argv[1], sys.argv[1])
    except Exception as error:  # A damaged picture can raise anything.
        sys.exit(str(error))
