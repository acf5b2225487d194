"""Gives a user's model its plugins, once."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import TypeVar

from pyscipopt import Model

from scip_dras.engine.plugin.caps import CapWidener, include_widener
from scip_dras.engine.plugin.handler import WorstCaseHandler, include_handler

Plugin = TypeVar("Plugin", WorstCaseHandler, CapWidener)

_handlers: weakref.WeakValueDictionary[int, WorstCaseHandler] = weakref.WeakValueDictionary()
_wideners: weakref.WeakValueDictionary[int, CapWidener] = weakref.WeakValueDictionary()


def handler_of(model: Model) -> WorstCaseHandler:
    return _once(model, _handlers, lambda: include_handler(model, widener_of(model)))


def widener_of(model: Model) -> CapWidener:
    return _once(model, _wideners, lambda: include_widener(model))


def _once(
    model: Model, known: weakref.WeakValueDictionary[int, Plugin], include: Callable[[], Plugin]
) -> Plugin:
    plugin = known.get(id(model))
    if plugin is None or plugin.model is not model:
        plugin = known[id(model)] = include()
    return plugin
