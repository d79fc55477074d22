"""Price-sensitive load in the formulation."""

from models.devices.block import DeviceBlock, Reader
from models.devices.price_sensitive_load.schema import PriceSensitiveLoad, PriceSensitiveLoadResult
from models.formulation.program import scaled
from models.formulation.stage import Recourse


class Block(DeviceBlock):
    device: PriceSensitiveLoad

    def dispatch(self, stage: Recourse) -> Reader:
        load = self.device
        served = stage.variables(0, stage.series(load.demand_mw))
        injected = [scaled(-1.0, mw) for mw in served]
        for t, mw in enumerate(injected):
            stage.inject(load.bus, t, mw)
        stage.pay_per_mwh("demand_value", load.value_per_mwh, injected)
        return lambda solved: PriceSensitiveLoadResult(served_mw=solved.series(served))
