"""Gives a user's model its plugins, once."""

from __future__ import annotations

import weakref

from pyscipopt import Model

from scip_dras.engine.plugin.components import Components
from scip_dras.engine.plugin.handler import NAME, WorstCaseHandler, include_handler

_handlers: weakref.WeakValueDictionary[int, WorstCaseHandler] = weakref.WeakValueDictionary()


def handler_of(model: Model) -> WorstCaseHandler:
    """The model's handler, which is included on first use."""
    handler = _handlers.get(id(model))
    if handler is None or handler.model is not model:
        handler = _handlers[id(model)] = include_handler(model)
        model.includeRelax(Components(handler), NAME, "solves independent sessions one by one")
    return handler
