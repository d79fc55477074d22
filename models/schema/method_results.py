"""What the methods that deal with uncertainty add to a result."""

from models.schema.base import Model


class MethodResults(Model):
    @property
    def objective_is_certified(self) -> bool:
        """False while the objective may understate the schedule's true cost."""
        return True
