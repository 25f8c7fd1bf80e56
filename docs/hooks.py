"""Fill the site's reference page with every public name, for mkdocstrings to document."""

from typing import Any

import relzoo as rz

SPACES = ("datasets", "distributions", "models", "priors", "evidence", "inference", "risk", "plots")


def on_page_markdown(markdown: str, **_: Any) -> str:
    """MkDocs calls this for each page."""
    lines = []
    for space in ("", *SPACES):
        module = getattr(rz, space) if space else rz
        lines.append(f"## `rz{'.' * bool(space)}{space}`")
        for name in (name for name in module.__all__ if space or name not in SPACES):
            found = getattr(module, name)
            lines.append(f"::: {found.__module__}.{found.__name__}")
    return markdown.replace("<!-- names -->", "\n\n".join(lines))
