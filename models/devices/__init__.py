"""The kinds of device. A new kind is one folder and one line in KINDS."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Discriminator

from models.devices.price_sensitive_load.schema import PriceSensitiveLoad, PriceSensitiveLoadResult
from models.devices.renewable.schema import Renewable, RenewableResult
from models.devices.series_reactor.schema import SeriesReactors, SeriesReactorsResult
from models.devices.storage.schema import Storage, StorageResult

KINDS = [
    (Renewable, RenewableResult),
    (Storage, StorageResult),
    (PriceSensitiveLoad, PriceSensitiveLoadResult),
    (SeriesReactors, SeriesReactorsResult),
]

if TYPE_CHECKING:
    Device = Any
    DeviceResult = Any
else:
    Device = Annotated[reduce(or_, (definition for definition, _ in KINDS)), Discriminator("kind")]
    DeviceResult = Annotated[reduce(or_, (result for _, result in KINDS)), Discriminator("kind")]
