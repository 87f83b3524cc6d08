"""Writing measured tables into the manual."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

EMPTY = "None."


def table(header: list[str], lines: Iterable[Iterable[Any]]) -> str:
    body = [
        [f"{value:.3f}" if isinstance(value, float) else str(value) for value in line]
        for line in lines
    ]
    if not body:
        return EMPTY
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *body])


def fill_tables(page: Path, contents: dict[str, str]) -> None:
    """Replace what stands between each <!-- table: name --> and <!-- end -->."""
    page.write_text(
        re.sub(
            r"(<!-- table: (.+?) -->).*?(<!-- end -->)",
            lambda found: (
                f"{found[1]}\n\n{contents[found[2]]}\n\n{found[3]}"
                if found[2] in contents
                else found[0]
            ),
            page.read_text(),
            flags=re.S,
        )
    )
