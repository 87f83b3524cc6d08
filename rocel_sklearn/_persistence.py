"""The format version that every pickled estimator and region carries."""

from typing import Any

FORMAT_VERSION = 3
_KEY = "_format_version"


class Versioned:
    """Stamp pickles with the format version, and check the stamp on loading.

    A change to stored state raises `FORMAT_VERSION` and adds its migration to
    `__setstate__`. A field that a later format added has a default on its class, which
    gives the earlier behaviour.
    """

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, _KEY: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop(_KEY)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {version}, but this "
                f"release reads formats up to {FORMAT_VERSION}. Upgrade rocel_sklearn."
            )
        self.__dict__.update(state)
