"""Saving a study's finished chunks, so that it can go on after being killed."""

import functools
import hashlib
import inspect
import json
import os
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.planning.studies.tallies import Tallies


@functools.cache
def _source(definition: Any) -> str:
    try:
        return inspect.getsource(definition)
    except (OSError, TypeError):
        return str(definition.__qualname__)


def _spelled_out(value: Any) -> Any:
    """Give every option of a value and the source of its classes, which a repr may leave out."""
    if callable(value) and hasattr(value, "__qualname__"):
        return _source(cast("Hashable", value))
    if isinstance(value, Mapping):
        return [(key, _spelled_out(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_spelled_out(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if attrs.has(type(value)):
        state = {f.name: getattr(value, f.name) for f in attrs.fields(type(value)) if f.eq}
    elif repr(value) == object.__repr__(value):
        state = getattr(value, "__dict__", {})
    else:
        return value
    return _spelled_out((type(value), state))


class Checkpoint:
    """A file with the study's fingerprint on its first line, then each chunk's number and sums.

    Parameters
    ----------
    path : path-like
        The file; or an existing folder, in which each study has its own.
    study : object
        All that the results depend on.
    """

    def __init__(self, path: str | os.PathLike[str], study: object) -> None:
        fingerprint = hashlib.sha256(repr(_spelled_out(study)).encode()).hexdigest()
        self._path = Path(path)
        if self._path.is_dir():
            self._path /= f"study-{fingerprint[:16]}.jsonl"
        self._header = json.dumps({"lifetest_study": fingerprint}).encode() + b"\n"

    def saved(self) -> Iterator[Tallies]:
        """Yield the finished chunks, and leave the file ready for the next one."""
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            file = self._path.open("a+b")
        except OSError as error:
            raise OptionError(f"The checkpoint {self._path} cannot be opened: {error}") from None
        with file:
            file.seek(0)
            first = file.readline(len(self._header))
            if not self._header.startswith(first):
                raise OptionError(
                    f"{self._path} is not a checkpoint of this study: its models, plans, methods, "
                    "seed, replicates or code differ. It is left as it is; name another file."
                )
            file.write(self._header[len(first) :])
            file.seek(whole := len(self._header))
            # A kill can cut the last line short; that chunk is run again.
            wanted = 0
            while (line := file.readline()).endswith(b"\n"):
                try:
                    index, tallies = json.loads(line)
                except (ValueError, TypeError):
                    break
                whole += len(line)
                # Two runs of one study that overlapped in time have saved some chunks twice.
                if index == wanted:
                    wanted += 1
                    yield tallies
            file.truncate(whole)

    def save(self, index: int, tallies: Tallies) -> None:
        """Append the chunk of this number."""
        with self._path.open("ab") as file:
            file.write(json.dumps([index, tallies]).encode() + b"\n")
