"""The options of reading, and how a refusal spells them."""

import json
import shlex
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from lifetest.errors import OptionError, unknown_name
from lifetest.io.reading.dialects import DIALECTS
from lifetest.io.reading.headers import life_unit_named
from lifetest.protocols import DataKind
from lifetest.protocols.options import one_of, option
from lifetest.registry import resolve

_FLAGS = {"failed_values": "failed-value", "censored_values": "censored-value"}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str | int):
        raise OptionError(f"{name!r} must be text, not {value!r}.")
    return str(value)


def _texts(values: Any, name: str) -> tuple[str, ...]:
    listed = values if isinstance(values, list | tuple | set) else [values]
    return tuple(_text(value, name) for value in listed)


def _kind(value: Any, name: str) -> Any:
    return resolve("data", value)


def _dialect(value: Any, name: str) -> Any:
    return one_of(*DIALECTS)(_text(value, name).lower(), name)


def _columns(value: Any, name: str) -> dict[str, str]:
    if not isinstance(value, Mapping | None):
        raise OptionError(f"{name!r} must map each role to a header, not be {value!r}.")
    return {
        str(role).strip().lower().replace("_", "-"): _text(header, f"{name}.{role}")
        for role, header in (value or {}).items()
    }


def _time_unit(value: Any, name: str) -> str:
    unit = life_unit_named(_text(value, name))
    if not unit[:1].isalpha() or len(unit) > 40:
        raise OptionError(f"{name!r} must name a unit, such as h or cycles, not be {value!r}.")
    return unit


def _decimal(value: Any, name: str) -> Any:
    return one_of("point", "comma")({".": "point", ",": "comma"}.get(str(value), value), name)


def _encoding(value: Any, name: str) -> str:
    try:
        "0".encode(_text(value, name))
    except (LookupError, ValueError):
        raise OptionError(f"Unknown encoding {value!r}; try utf-8, utf-16 or cp1252.") from None
    return str(value)


def _separator(value: Any, name: str) -> str:
    mark = _SEPARATORS.get(_text(value, name), str(value))
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise OptionError(
            f"{name!r} must be one punctuation mark, 'tab' or 'space', not {value!r}."
        )
    return mark


@attrs.frozen(kw_only=True)
class ReadOptions:
    """How to read a table of life data. Needed only where the table leaves something open.

    Parameters
    ----------
    kind : str, optional
        The kind of data, such as recurrent, with any options of its own. By default lifetimes.
    dialect : {"jmp", "minitab", "reliasoft", "r", "surpyval", "weibullr"}, optional
        The program whose headers and status codes the table follows.
    columns : mapping of str to str
        The header, or the position from 1, of the column in each role. An empty header says that
        no column has the role.
    time_unit : str, optional
        The unit of the times. Dates and durations are converted to it, so they need one of s, min,
        h, d, week, month and year; plain numbers are never converted.
    sheet : str, optional
        The name of the workbook's sheet.
    decimal : {"point", "comma"}, optional
        The decimal mark. The other mark may group thousands.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year.
    encoding : str, optional
        The encoding of a text file.
    separator : str, optional
        The mark between the cells of a text file, or "tab" or "space".
    failed_values : sequence of str
        The table's own status values for failed units.
    censored_values : sequence of str
        The table's own status values for right-censored units.
    profiles : str, optional
        A table of stress profiles, one step a row: a file or, from Python, any source.
    profiles_sheet : str, optional
        The sheet of that table; without that file, in the data's own workbook.
    profile_end : {"error", "hold", "repeat"}
        What follows the last step of a profile, if a unit outlasts it.
    """

    kind: DataKind | None = option(_kind, None)
    dialect: Literal["jmp", "minitab", "reliasoft", "r", "surpyval", "weibullr"] | None = option(
        _dialect, None
    )
    columns: Mapping[str, str] = option(_columns, attrs.Factory(dict))
    time_unit: str | None = option(_time_unit, None)
    sheet: str | None = option(_text, None)
    decimal: Literal["point", "comma"] | None = option(_decimal, None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(one_of("dmy", "mdy", "ymd"), None)
    encoding: str | None = option(_encoding, None)
    separator: str | None = option(_separator, None)
    failed_values: tuple[str, ...] = option(_texts, ())
    censored_values: tuple[str, ...] = option(_texts, ())
    profiles: str | None = None
    profiles_sheet: str | None = option(_text, None)
    profile_end: Literal["error", "hold", "repeat"] = option(
        one_of("error", "hold", "repeat"), "error"
    )

    @staticmethod
    def of(options: Mapping[str, Any]) -> "ReadOptions":
        """Make the options from keyword arguments, refusing unknown ones."""
        for name in options:
            if name not in attrs.fields_dict(ReadOptions):
                raise OptionError(unknown_name("option", name, attrs.fields_dict(ReadOptions)))
        return ReadOptions(**options)


def spell_option(name: str, value: str) -> str:
    """Spell a reading option as a flag, and as Python and pipeline files have it."""
    flag = _FLAGS.get(name, name.replace("_", "-"))
    literal = json.dumps([value] if name in _FLAGS else value, ensure_ascii=False)
    return f"--{flag} {shlex.quote(value)} ({name}={literal})"


def spell_columns(columns: Mapping[str, str]) -> str:
    """Spell a mapping of roles to headers as flags, and as an option."""
    flags = " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in columns.items())
    return f"{flags} (columns={json.dumps(dict(columns), ensure_ascii=False)})"
