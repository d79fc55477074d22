"""What every kind of device declares. Its folder also holds `block.py` and `audit.py`."""

from importlib import import_module
from types import ModuleType
from typing import ClassVar

from models.schema.base import Model, Name, field


class DeviceDefinition(Model):
    noun = "device"
    offers_reserve: ClassVar[bool] = False

    name: Name = field("Unique among units and devices.", "D1")

    def module(self, name: str) -> ModuleType:
        """This kind's `block` or `audit`, loaded on demand so that the API never imports Pyomo."""
        return import_module(f"{type(self).__module__.rpartition('.')[0]}.{name}")


class DeviceSeries(Model):
    """What a device does in one realisation."""
