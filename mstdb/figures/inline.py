"""A figure that a notebook shows by itself, with no magic command and no pyplot."""

from matplotlib import figure

from mstdb.figures.figure_files import render


class Figure(figure.Figure):
    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)
