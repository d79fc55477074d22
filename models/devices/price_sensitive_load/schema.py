"""Load that is served only while it is worth its price."""

from typing import Literal

from models.devices.base import DeviceDefinition, DeviceSeries
from models.schema.base import BusName, NonNegativeSeries, Series, field
from models.schema.series import Values


class PriceSensitiveLoad(DeviceDefinition):
    """Comes on top of the scenario's load. The value of what is served counts as a negative cost."""

    kind: Literal["price_sensitive_load"] = field(
        "The kind of device.", "price_sensitive_load", default="price_sensitive_load"
    )
    bus: BusName = field("Bus that it is on.", "3")
    demand_mw: NonNegativeSeries = field("The most that it takes.", 20, unit="MW")
    value_per_mwh: Series = field("What it is willing to pay.", 35, unit="$/MWh")


class PriceSensitiveLoadResult(DeviceSeries):
    kind: Literal["price_sensitive_load"] = field(
        "The kind of device.", "price_sensitive_load", default="price_sensitive_load"
    )
    served_mw: Values = field("Demand served.", [20, 0], unit="MW")
