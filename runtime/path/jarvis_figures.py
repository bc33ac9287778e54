"""A matplotlib backend with no window: show() saves each open figure where Jarvis collects it."""

from __future__ import annotations

import os
import time

from matplotlib._pylab_helpers import Gcf
from matplotlib.backends.backend_agg import FigureCanvasAgg

FigureCanvas = FigureCanvasAgg


def show(*_args: object, **_options: object) -> None:
    for manager in Gcf.get_all_fig_managers():
        path = os.path.join(os.environ["JARVIS_FIGURES"], f"{time.time_ns()}.png")
        manager.canvas.figure.savefig(path, bbox_inches="tight")
    Gcf.destroy_all()
