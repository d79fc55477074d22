"""The commitment problem in Pyomo."""

import sys
from importlib import import_module
from types import ModuleType


def _load_pyomo() -> None:
    """Pyomo imports these whenever SciPy is there, which takes a sixth of a small day's solve.

    Nothing here uses them, and SciPy loads them on demand for a caller that does.
    """
    unused = [name for name in ("scipy.stats", "scipy.integrate", "scipy.spatial") if name not in sys.modules]
    import_module("scipy.sparse")
    sys.modules.update({name: ModuleType(name) for name in unused})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in unused:
            del sys.modules[name]


_load_pyomo()
