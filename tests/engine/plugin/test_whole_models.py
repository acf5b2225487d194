"""Whole models, judged by a MILP that holds no code of the plugin."""

import pytest
from hypothesis import given

from scip_dras.testing import check_model, user_models


@pytest.mark.filterwarnings("ignore:one typical visit")
@given(user_models())
def test_every_method_gets_a_drawn_model_right(build):
    check_model(build, methods=("auto", "lazy", "compact", "iterative"), max_rounds=1000)
