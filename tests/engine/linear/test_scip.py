import signal

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

import scip_dras as dras
from scip_dras.engine.linear.scip import ManagedModel


def knapsack(model):
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    items = [model.addVar(vtype="B", obj=-(k % 7) - 10) for k in range(30)]
    model.addCons(sum((k % 11 + 9) * item for k, item in enumerate(items)) <= 101)


@pytest.mark.parametrize("limit", ["memory", "nodes", "totalnodes", "solutions", "bestsol"])
def test_only_a_proof_counts_as_finished(limit):
    with ManagedModel() as scip:
        knapsack(scip.model)
        scip.model.setParam(f"limits/{limit}", 0)
        with pytest.raises(dras.SolverError, match="limit' before it had a proof"):
            scip.optimize(60, lambda: True)


@pytest.mark.parametrize(("seconds", "finished"), [(60, True), (0, False)])
def test_a_time_limit_is_a_stop(seconds, finished):
    with ManagedModel() as scip:
        knapsack(scip.model)
        assert scip.optimize(seconds, lambda: True) == finished


def test_ctrl_c_within_a_callback_is_no_error_of_scips(capfd):
    def press(model, event):
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), ManagedModel() as scip:
        knapsack(scip.model)
        scip.model.attachEventHandlerCallback(press, [SCIP_EVENTTYPE.NODEFOCUSED])
        scip.optimize(60, lambda: True)
    assert capfd.readouterr() == ("", "")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
