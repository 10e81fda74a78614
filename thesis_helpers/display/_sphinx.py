"""The Sphinx extension through which the book's build asks for precomputed frames."""

import os

STATIC_VARIABLE = "THESIS_BOOK_STATIC"


def is_static() -> bool:
    return bool(os.environ.get(STATIC_VARIABLE))


def setup(app: object) -> dict[str, bool]:
    """Set the variable here, so that the notebooks' kernels inherit it under any shell."""
    os.environ[STATIC_VARIABLE] = "1"
    return {"parallel_read_safe": True}
