"""Payments, on cases worked out by hand."""

import pytest

from tests.cases import line, peaker, solved, unit

LUMPY = [unit("A", 0, 100, 10), unit("B", 40, 100, 25), peaker()]


@pytest.mark.parametrize(("step", "hours"), [(60, 1), (15, 0.25)])
def test_a_unit_held_at_its_minimum_is_made_whole(step, hours):
    settlement = solved(LUMPY, [120], step=step).settlement
    b = settlement.units["B"]
    assert (b.energy_mwh, b.revenue, b.cost, b.make_whole, b.profit) == (
        40 * hours,
        400 * hours,
        1000 * hours,
        600 * hours,
        0,
    )
    assert (settlement.load_payment, settlement.make_whole, settlement.congestion_rent) == (
        1200 * hours,
        600 * hours,
        0,
    )


def test_make_whole_is_reckoned_over_the_horizon():
    """B loses $600 in hour 1, and gains $2,500 at P's price in hour 2."""
    b = solved(LUMPY, [120, 220]).settlement.units["B"]
    assert (b.make_whole, b.profit) == (0, 1900)


def test_congestion_rent():
    branches = [line("1", "2"), line("2", "3"), line("1", "3", limit_mw=50)]
    settlement = solved([unit("A", 0, 200, 10), peaker("2")], {"3": [90]}, branches=branches).settlement
    assert settlement.load_payment_by_bus == {"3": 8100}
    assert (settlement.energy_revenue, settlement.congestion_rent) == (2100, 6000)


def test_shed_load_pays_nothing_and_spilt_power_is_no_rent():
    must_run = unit("A", 50, 100, 10, must_run=True)
    settlement = solved([must_run], [130, 20], unserved_cost_per_mwh=300, surplus_cost_per_mwh=5).settlement
    assert settlement.load_payment == 100 * 300 - 20 * 5
    assert (settlement.surplus_payment, settlement.congestion_rent) == (-150, 0)


def test_a_store_buys_low_and_sells_high():
    store = {
        "kind": "storage",
        "name": "S",
        "bus": "1",
        "max_charge_mw": 20,
        "max_discharge_mw": 20,
        "max_mwh": 20,
    }
    account = solved([unit("A", 0, 100, 10), peaker()], [50, 150], devices=[store]).settlement.devices["S"]
    assert (account.energy_mwh, account.revenue, account.make_whole) == (0, 800, 0)


def test_each_realisation_is_settled_alone():
    """At 120 MW, B needs $600. At 220 MW it gains $2,500, which is not set against that."""
    days = [
        {"name": "low", "probability": 0.75},
        {"name": "high", "probability": 0.25, "load_mw": {"1": [220]}},
    ]
    result = solved(LUMPY, [120], uncertainty={"realisations": days}, options={"method": "stochastic"})
    b = result.settlement.units["B"]
    assert b.revenue == pytest.approx(0.75 * 400 + 0.25 * 5000)
    assert b.cost == pytest.approx(0.75 * 1000 + 0.25 * 2500)
    assert b.make_whole == pytest.approx(0.75 * 600)
    assert result.settlement.load_payment == pytest.approx(0.75 * 1200 + 0.25 * 11_000)
