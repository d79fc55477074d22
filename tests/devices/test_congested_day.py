from models.case import parse_case
from models.examples.stochastic import rts24_dr_der_dsr
from models.monitor import Monitor
from models.solve.engine import solve

OPTIMUM_WITHOUT_REACTORS_IS_ABOVE = 441_244


class UntilCheaper(Monitor):
    found = False

    def incumbent(self, result):
        self.found = result.objective < OPTIMUM_WITHOUT_REACTORS_IS_ABOVE

    def cancelled(self):
        return self.found


def test_reactors_pay_over_a_whole_congested_day():
    """Here no commitment that suits relaxed directions can be dispatched with true ones."""
    raw = rts24_dr_der_dsr() | {"options": {"threads": 1, "time_limit_s": 120}}
    del raw["scenario"]["uncertainty"]
    for branch in raw["system"]["branches"]:
        branch["limit_mw"] *= 0.7
    result = solve(parse_case(raw), UntilCheaper())
    assert result.audit.passed
    assert result.bound <= result.objective < OPTIMUM_WITHOUT_REACTORS_IS_ABOVE
