import pytest

from models.case import parse_case
from models.devices import Device
from models.schema.faults import InvalidInput
from models.schema.parsing import parse
from tests.cases import document, line, peaker
from tests.devices.samples import bid, fleet, lot, programme, reactors, shiftable, store, wind

IMPOSSIBLE = [
    (store(max_charge_mw=20, charge_efficiency=0.9, final_min_mwh=40), "final_min_mwh", "at most 36 MWh"),
    (store(initial_mwh=100, max_discharge_mw=10, final_max_mwh=50), "final_max_mwh", "at least 80 MWh"),
    (
        store(min_charge_mw=50, min_discharge_mw=50, final_min_mwh=10, final_max_mwh=40),
        "final_min_mwh",
        "least rates",
    ),
    (store(min_mwh=[60, 0]), "min_mwh", "in period 1"),
    (store(initial_charge_mw=0, charge_ramp_up_mw_per_h=5, final_min_mwh=20), "final_min_mwh", "at most 15"),
    (store(initial_mwh=101), "initial_mwh", "above max_mwh"),
    (store(min_discharge_mw=[0, 60]), "min_discharge_mw", "period 2"),
    (store(charge_efficiency=0), "charge_efficiency", "greater than 0"),
    (store(max_mwh=[1, 2, 3]), "max_mwh", "has 3 values"),
    (store(max_mwh=[]), "max_mwh", "has 0 values"),
    (lot(spaces=4), "vehicles", "hold only 8 on day 1"),
    (lot(bus=None), "bus", "either"),
    (lot(candidate_buses=["1", "2"]), "bus", "either"),
    (lot(bus=None, candidate_buses=["1", "9"]), "candidate_buses[1]", "unknown bus"),
    (lot(bus=None, candidate_buses=["1", "2"], reserve_duration_h=1), "reserve_duration_h", "known place"),
    (
        fleet(vehicles_present=[20, 0], charge_kw=100),
        "departure_charge",
        "period 1: the fleet is at least 4000 kWh",
    ),
    (fleet(charge_kw=100, final_charge=0.9), "final_charge", "out of reach"),
    (fleet(vehicles_present=21), "vehicles_present", "above vehicles"),
    (fleet(trip_kwh=900), "departure_charge", "trip of 900 kWh"),
    (fleet(vehicles_present=[20, 5], departures=[10, 0]), "departures", "5 more vehicles"),
    (programme(elasticity=[[-0.1, 0.1]]), "elasticity", "square"),
    (programme(elasticity=[[-0.1]]), "elasticity", "1 × 1, but the horizon has 2 periods"),
    (programme(period_blocks=[1, 3]), "elasticity", "block 3"),
    (programme(period_blocks=[1]), "period_blocks", "has 1 values"),
    (programme(elasticity=[[-0.1, 0], [0, 0.1]]), "elasticity[1][1]", "positive"),
    (programme(base_price_per_mwh=[20, 0]), "base_price_per_mwh", "above zero"),
    (programme(min_incentive_per_mwh=11), "min_incentive_per_mwh", "above"),
    (programme(buses=["2"]), "buses", "bus '2' has no load"),
    (shiftable(max_mw=8), "max_mw", "4 MWh unserved"),
    (shiftable(min_mw=[15, 0], max_advance_h=0), "min_mw", "5 MWh too much"),
    (bid(demand_mw=-1), "demand_mw", "greater than or equal to 0"),
    (wind(10, min_mw=20), "min_mw", "above"),
    (reactors(branches=["9"]), "branches[0]", "unknown branch"),
]


def faults_of(*devices, **more):
    with pytest.raises(InvalidInput) as refusal:
        parse_case(document([peaker()], [30, 30], branches=[line("1", "2")], devices=devices, **more))
    return refusal.value.faults


@pytest.mark.parametrize(("device", "path", "words"), IMPOSSIBLE)
def test_an_impossible_device_is_refused_by_name(device, path, words):
    (fault,) = faults_of(device)
    assert fault.path == f"devices[0].{path}"
    assert f"device '{device['name']}'" in fault.message
    assert words in fault.message


def test_programmes_cannot_share_more_than_all_of_a_load():
    (fault,) = faults_of(programme(), programme(name="E", responsive_share=[0.5, 0.6]))
    assert "add up to 1.1" in fault.message


def test_whole_vehicles_must_fit_the_step():
    (fault,) = faults_of(lot(), step=45)
    assert fault.path == "devices[0].whole_vehicles"


@pytest.mark.parametrize("sample", [store, lot, fleet, programme, bid, shiftable, reactors])
def test_a_device_is_valid_on_its_own_and_survives_being_stored(sample):
    device = parse(Device, sample())
    assert parse(Device, device.to_document()) == device
