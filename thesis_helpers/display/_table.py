"""Tables with a caption."""

from html import escape

import pandas as pd
from IPython.display import HTML, display

from .. import _checks as check
from ._figure import check_texts, figure_html


def table(frame: pd.DataFrame, *, caption: str, digits: int = 1) -> None:
    """Display a data frame as an HTML table that scrolls by itself on a narrow screen."""
    check.instance("frame", frame, pd.DataFrame)
    check_texts(caption=caption)
    digits = check.whole("digits", digits, at_least=0)
    body = frame.to_html(float_format=lambda x: f"{x:z.{digits}f}", na_rep="–", border=0)
    region = f'<div class="th-scroll" role="region" tabindex="0" aria-label="{escape(caption)}">'
    display(HTML(figure_html(f"{region}{body}</div>", caption)))
