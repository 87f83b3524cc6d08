"""How estimators and results are pickled: by stable names, with a format version."""

from importlib import import_module
from typing import Any

FORMAT_VERSION = 4
_KEY = "_format_version"

#: The class with each stable name. A pickle holds only that name, so modules can move.
STORED: dict[str, Any] = {}
_STABLE_NAMES: dict[type, str] = {}


def register(kind: type, name: str) -> None:
    if STORED.setdefault(name, kind).__module__ != kind.__module__:
        raise TypeError(f"Two stored classes are named {name}. Rename the new one.")
    STORED[name], _STABLE_NAMES[kind] = kind, name


def stored_class(name: str) -> Any:
    """Return the class that has this stable name."""
    if name not in STORED:
        raise ValueError(
            f"This pickle holds a {name}, from a later release. Upgrade rocel_sklearn."
        )
    return STORED[name]


def restore(name: str, *arguments: Any) -> Any:
    """Return a new instance for a pickle to fill. Pickles name this function."""
    kind = stored_class(name)
    return kind.__new__(kind, *arguments)


class Versioned:
    """Pickles under its stable name, and migrates an older state when it is loaded.

    That is the class's own name. A class that is renamed gives the old one, as in
    ``class New(Versioned, stored_as="Old")``.
    """

    def __init_subclass__(cls, stored_as: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith("rocel_sklearn."):
            register(cls, stored_as or cls.__name__)

    def __reduce_ex__(self, protocol: Any) -> Any:
        name = _STABLE_NAMES.get(type(self))
        if name is None:
            # A user's own subclass is found by its module, as usual.
            return super().__reduce_ex__(protocol)
        return restore, (name,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, _KEY: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        # A few small classes carried no version before format 3.
        version = state.pop(_KEY, 2)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {version}, but this "
                f"release reads formats up to {FORMAT_VERSION}. Upgrade rocel_sklearn."
            )
        self.__dict__.update(state)
        if version < FORMAT_VERSION:
            import_module("rocel_sklearn._legacy.migrations").migrate(self, version)
