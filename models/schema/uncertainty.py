"""How load and renewable output may differ from the forecast."""

from models.schema.base import Model


class Uncertainty(Model):
    pass
