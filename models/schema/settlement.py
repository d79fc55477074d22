"""Who pays and is paid what at the result's prices."""

from models.schema.base import Model


class Settlement(Model):
    pass
