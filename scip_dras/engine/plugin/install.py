"""Gives a user's model its plugins, once."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import TypeVar

from pyscipopt import Model

from scip_dras.engine.plugin.handler import WorstCaseHandler, include_handler
from scip_dras.engine.plugin.presolver import TermPresolver, include_presolver

Plugin = TypeVar("Plugin", WorstCaseHandler, TermPresolver)

_handlers: weakref.WeakValueDictionary[int, WorstCaseHandler] = weakref.WeakValueDictionary()
_presolvers: weakref.WeakValueDictionary[int, TermPresolver] = weakref.WeakValueDictionary()


def handler_of(model: Model) -> WorstCaseHandler:
    """The model's constraint handler, which is added on the first call."""
    return _once(model, _handlers, lambda: include_handler(model))


def presolver_of(model: Model) -> TermPresolver:
    """The model's presolver, which is added on the first call."""
    return _once(model, _presolvers, lambda: include_presolver(model))


def has_presolver(model: Model) -> bool:
    presolver = _presolvers.get(id(model))
    return presolver is not None and presolver.model is model


def _once(
    model: Model, installed: weakref.WeakValueDictionary[int, Plugin], include: Callable[[], Plugin]
) -> Plugin:
    """The model's plugin among the `installed` ones, or else a new one from `include`."""
    plugin = installed.get(id(model))
    if plugin is None or plugin.model is not model:
        plugin = installed[id(model)] = include()
    return plugin
