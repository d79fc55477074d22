"""What a case says of reserve, as the formulation, the audit and the settlement all read it."""

from models.case import Case
from models.schema.reserve import Reserve
from models.schema.system import Contingency


def unit_outages(case: Case) -> list[Contingency]:
    if case.options.security == "none":
        return []
    return [outage for outage in case.system.contingencies if outage.units]


def reserves_of(case: Case) -> list[Reserve]:
    """The scenario's reserves and, if none of them can replace a lost unit, a spinning one that can."""
    reserves = case.scenario.reserves
    if any(reserve.upward and reserve.deployable for reserve in reserves) or not unit_outages(case):
        return reserves
    name, taken = "contingency", {reserve.name for reserve in reserves}
    while name in taken:
        name += " reserve"
    return [*reserves, Reserve(name=name)]


def provider_buses(case: Case) -> dict[str, str]:
    """The bus of every unit, and of every device that offers reserve."""
    devices = [device for device in case.devices if device.offers_reserve]
    return {provider.name: provider.bus for provider in [*case.system.units, *devices]}


def provider_zones(case: Case) -> dict[str, tuple[str, ...]]:
    of_bus = {bus.name: tuple(bus.zones) for bus in case.system.buses}
    own = {
        u.name: tuple(u.reserve.zones) for u in case.system.units if u.reserve and u.reserve.zones is not None
    }
    return {name: of_bus[bus] for name, bus in provider_buses(case).items()} | own


def deployment_label(provider: str, upward: bool) -> str:
    """The name, in a result's prices, of what a provider's reserve is worth after the loss of a unit."""
    return f"deployment_{'up' if upward else 'down'}:{provider}"
