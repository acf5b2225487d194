"""Checks for your own oracle and your own model, and hypothesis strategies to draw cases with.

Needs the extra `testing`. Start at `check_oracle` or `check_model`. The cases come from
`strategies` and `drawn_models`, and `check_model` compares the plugin with the `referee`.
"""

try:
    import hypothesis  # noqa: F401
except ImportError as error:
    raise ImportError("scip_dras.testing needs hypothesis; install scip-dras[testing]") from error

from scip_dras.testing.drawn_models import user_models
from scip_dras.testing.oracles import check_oracle
from scip_dras.testing.strategies import (
    costs,
    moments,
    problems,
    queries,
    risks,
    sd_moments,
    wassersteins,
    with_rules,
)
from scip_dras.testing.whole_models import check_model

__all__ = [
    "check_model",
    "check_oracle",
    "costs",
    "moments",
    "problems",
    "queries",
    "risks",
    "sd_moments",
    "user_models",
    "wassersteins",
    "with_rules",
]
