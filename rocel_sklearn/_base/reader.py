"""The steps by which a plan turns X and y into data. A wrapper supplies its own."""

from collections.abc import Sequence
from enum import Flag
from typing import Any

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._inputs.categories import Levels
from rocel_sklearn._inputs.labels import Labels, read_labels
from rocel_sklearn._inputs.sampling import Sampling
from rocel_sklearn._inputs.study import Study, read_study
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._typing import Bools
from rocel_sklearn._warnings import RocelWarning


class Wrappers(Flag):
    """The wrappers that a plan has, or that a workflow accepts."""

    NONE = 0
    ADJUSTMENT = 1
    FOLLOW_UP = 2
    MODEL = 4
    WITHOUT_MODEL = ADJUSTMENT | FOLLOW_UP
    ANY = ADJUSTMENT | FOLLOW_UP | MODEL


class Reader:
    """Reads y as two classes, and takes the marker as it is."""

    #: The wrapper that supplied this reader.
    wrapper = Wrappers.NONE
    #: The reason, if any, why subgroups of cases cannot share all the controls.
    separate_controls = ""
    #: What decides who is a case, for a warning that this may be the wrong way round.
    disease_setting = "`pos_label`"

    @property
    def adjusts(self) -> bool:
        """Whether the marker is replaced by scores from a model fitted to it."""
        return self.wrapper is Wrappers.ADJUSTMENT

    def other_columns(self, table: Table) -> list[int]:
        """Return the columns of X that are not markers."""
        return []

    def labels(
        self,
        y: Any,
        table: Table,
        pos_label: Any,
        nan_policy: str,
        sampling: Sampling,
        **options: Any,
    ) -> Labels:
        """Read y. The `options` are those of `read_labels`."""
        return read_labels(y, table, pos_label, nan_policy, sampling, **options)

    def check(self, labels: Labels) -> None:
        """Raise any error that every marker with these labels would give."""

    def for_training(self, labels: Labels) -> Bools:
        """Return the rows that count as cases when a model's scores are rescaled."""
        return labels.diseased

    def study(
        self,
        table: Table,
        columns: list[int],
        labels: Labels,
        nan_policy: str,
        min_size: int,
        levels: dict[int, Levels] | None = None,
    ) -> Study:
        return read_study(table, columns, labels, nan_policy, min_size, levels)

    def fitted(self, studies: Sequence[Study], sign: float) -> list["Reader"]:
        """Return a reader for each study, which scores any subset of its rows alike."""
        return [self] * len(studies)

    def data(self, study: Study, sign: float) -> MarkerData:
        """Return the data of the marker times `sign`."""
        controls, cases = study.controls[:, 0], study.cases[:, 0]
        if sign < 0:
            controls, cases = -controls, -cases
        return MarkerData.of(controls, cases, study.design)

    def caveats(self, study: Study) -> list[RocelWarning]:
        return []
