"""Reading data of any kind from files and data frames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from lifetest.io.reading.options import ReadOptions
from lifetest.io.reading.tables import open_source
from lifetest.registry import data_kind

if TYPE_CHECKING:
    from lifetest.experiment.data import LifeData
    from lifetest.kinds.pairs.data import PairedData


@overload
def read_data(source: Any, *, kind: Any, **options: Any) -> Any: ...
@overload
def read_data(source: Any, **options: Any) -> LifeData: ...
def read_data(source: Any, **options: Any) -> Any:
    """Read life data, or data of another kind, from a table.

    Columns are found by their usual names. Other columns of numbers become stresses and the rest
    labels, named by their headers in lower case with underscores.

    Parameters
    ----------
    source : path, "-", open file, data frame or dict of columns
        Delimited text, a plain list of times, or an Excel or OpenDocument workbook. "-" is
        standard input.
    **options
        The fields of `ReadOptions`: ``kind``, ``dialect``, ``columns``, ``time_unit``, ``sheet``,
        ``decimal``, ``date_order``, ``encoding``, ``separator``, ``failed_values``,
        ``censored_values``, ``profiles``, ``profiles_sheet`` and ``profile_end``.

    Returns
    -------
    LifeData, or the data of the `kind` asked for

    Raises
    ------
    DataError
        If the table is malformed, or could be read in two ways. The message names the cell, or the
        option that settles the matter.
    """
    settings = ReadOptions.of(options)
    return (settings.kind or data_kind("lifetimes")).read(open_source(source, settings))


def read_pairs(source: Any, **options: Any) -> PairedData:
    """Read pairs of right-censored lifetimes from a table with one pair a row.

    Parameters
    ----------
    source : path, "-", open file, data frame or dict of columns
    **options
        As for `read_data`, without profiles. The roles are ``x`` and ``y`` for the times, and
        ``x-status``, ``x-failed`` or ``x-censored``, and the same for ``y``.

    Returns
    -------
    PairedData
    """
    pairs: PairedData = read_data(source, **{**options, "kind": "pairs"})
    return pairs
