"""Dataclasses to and from the dictionaries of the JSON formats."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice, require, shown, suggestion, whole

FIRST_VERSION, FORMAT_VERSION = 1, 2
"""The versions of the JSON formats. Only a file with an order or rooms needs the second."""

OMIT_NONE = {"omit": None}
"""The metadata of a field that is written only when given, so that older files stay the same."""

T = TypeVar("T")


def plain(value: Any) -> Any:
    """`value` as dictionaries, lists and scalars. Infinity, which JSON lacks, becomes None."""
    is_row_of_floats = type(value) is tuple and set(map(type, value)) == {float}
    if is_row_of_floats and math.isfinite(sum(value)):  # A shortcut for large tables of samples.
        return list(value)
    if dataclasses.is_dataclass(value):
        kind = {"kind": value.kind} if hasattr(value, "kind") else {}
        fields = ((f, getattr(value, f.name)) for f in dataclasses.fields(value))
        return kind | {
            f.name: plain(item) for f, item in fields if item is not None or f.metadata != OMIT_NONE
        }
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def unversioned(where: str, data: Any) -> dict[str, Any]:
    """`data` without its version, which must be one that this release reads."""
    require(where, data, Mapping, "a JSON object")
    fields = dict(data)
    version = whole("version", fields.pop("version", 1), least=1)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{where} has format version {version}, newer than version {FORMAT_VERSION} that "
            "this release reads; upgrade scip-dras"
        )
    return fields


def build(kind: type[T], where: str, data: Any, **readers: Callable[[Any], Any]) -> T:
    """Make the dataclass `kind` from a dictionary, and refuse unknown or missing keys.

    Errors call the dictionary `where`. Each of the `readers` converts the field that it is named
    after.
    """
    require(where, data, Mapping, "a JSON object")
    fields = {f.name: f for f in dataclasses.fields(kind)}  # type: ignore[arg-type]
    for key in data:
        if key not in fields:
            remedy = suggestion(key, fields) if fields else "remove it"
            raise InputError(f"unknown key {shown(key)} in {where}; {remedy}")
    for name, field in fields.items():
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and name not in data:
            raise InputError(f"{where} lacks the key {name!r}; add it")
    return kind(**{k: readers[k](v) if k in readers else v for k, v in data.items()})


def build_kind(kinds: Mapping[str, type[T]], where: str, data: Any) -> T:
    """The member of `kinds` that the dictionary's "kind" names."""
    require(where, data, Mapping, "a JSON object")
    fields = dict(data)
    if "kind" not in fields:
        raise InputError(f"{where} lacks the key 'kind'; add one of {', '.join(kinds)}")
    return build(kinds[choice(f"kind of {where}", fields.pop("kind"), kinds)], where, fields)
