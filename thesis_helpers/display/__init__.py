"""The book's slider figures and tables."""

from ._controls import Slider
from ._figure import COLOURS
from ._progress import progress
from ._slider import explore
from ._table import table

__all__ = ["COLOURS", "Slider", "explore", "progress", "table"]
