"""Options of the methods that deal with uncertainty."""

from models.schema.base import Model


class MethodOptions(Model):
    @property
    def evaluated_run(self) -> str | None:
        return None
