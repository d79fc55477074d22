"""The series of a result."""

from typing import Annotated, Any

import numpy as np

from models.schema.base import PerPeriod

Values = Annotated[list[float], PerPeriod]


def values(array: Any) -> Any:
    """An array as (nested) lists, rid of the solver's noise in the last digits and of negative zeros."""
    return (np.round(np.asarray(array, dtype=float), 9) + 0.0).tolist()
