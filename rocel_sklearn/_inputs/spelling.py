"""Detecting labels that differ only in spaces, letter case, type or Unicode form."""

import unicodedata
from collections import Counter
from numbers import Real
from typing import Any

import numpy as np

from rocel_sklearn._typing import AnyArray
from rocel_sklearn._warnings import InputWarning, RocelWarning


def normal_form(label: Any) -> str:
    if isinstance(label, bytes):
        label = label.decode("latin-1")
    if isinstance(label, Real) and label % 1 == 0:
        label = int(label)  # type: ignore[call-overload]
    return unicodedata.normalize("NFKC", str(label)).casefold().strip()


def _uniformly_spelled(labels: list[Any]) -> bool:
    """Quickly check that all labels are ASCII text in one case, with no spaces."""
    if set(map(type, labels)) != {str} or not (text := "".join(labels)).isascii():
        return False
    return len(text.split()) == 1 == len(f".{text}.".split()) and (
        text in (text.lower(), text.upper())
    )


def spelling_caveats(name: str, labels: list[Any]) -> list[RocelWarning]:
    """Warn if some of these distinct labels look like spellings of the same one."""
    if _uniformly_spelled(labels):
        return []
    first: dict[str, Any] = {}
    pairs = [
        (earlier, label)
        for label in labels
        if (earlier := first.setdefault("".join(normal_form(label).split()), label))
        is not label
    ]
    if not pairs:
        return []
    return [
        InputWarning(
            f"{name} has labels that differ only in spaces, letter case or type, such "
            f"as {pairs[0][0]!r} and {pairs[0][1]!r}. They were taken as different, "
            f"which gives {len(labels)} labels in place of {len(first)}. If they are "
            "the same, write them alike."
        )
    ]


def merge_spellings(
    labels: AnyArray,
    distinct: list[Any],
    fitted: Any,
    pos_label: Any = None,
    count: int | None = 2,
) -> tuple[AnyArray, list[RocelWarning]]:
    """Merge the spellings of each class, if that leaves the expected classes.

    Those are a model's `fitted` classes, or else any `count` of them. The spelling that
    is kept is that of `pos_label`, else the model's, else the most frequent. If no
    warning is returned, the labels are unchanged.
    """
    fitted = np.asarray(fitted).tolist()
    if len(distinct) <= (count or 0) and (not fitted or set(distinct) <= set(fitted)):
        return labels, []
    if not all(isinstance(label, str) for label in [*distinct, *fitted]):
        return labels, []
    counts = Counter(labels.tolist())
    preferred = [*sorted(distinct, key=counts.__getitem__), *fitted]
    forms = {normal_form(label) for label in preferred}
    if len(forms) != (count or len(forms)) or len(
        {normal_form(x) for x in fitted}
    ) != len(fitted):
        return labels, []
    spellings = {normal_form(label): label for label in preferred}
    spellings |= {} if pos_label is None else {normal_form(pos_label): pos_label}
    merged = {label: spellings[normal_form(label)] for label in distinct}
    changes = [f"{old!r} as {new!r}" for old, new in merged.items() if old != new]
    if not changes:
        return labels, []
    caveat = InputWarning(
        "y has labels that differ only in surrounding spaces, letter case or Unicode "
        f"form. These were read as one: {', '.join(changes[:10])}."
    )
    return np.array([merged[x] for x in labels.tolist()], dtype=object), [caveat]
