"""HiGHS's compiled module, loaded without its Python wrapper.

`import highspy` imports numpy, which takes several times as long as a small solve. The compiled module only needs
numpy for calls that take arrays, and for `HighsLp.col_cost_`.
"""

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

_NAME = "highspy._core"


@cache
def highs_core() -> Any:
    package = None if _NAME in sys.modules else find_spec("highspy")
    spec = PathFinder.find_spec(_NAME, package.submodule_search_locations) if package else None
    if spec is None or spec.loader is None:
        return import_module(_NAME)
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules[_NAME] = module
    return module


def run(highs: Any) -> None:
    if highs.run() == highs_core().HighsStatus.kError:
        # HiGHS refuses a number of threads other than the one that an earlier user in this process chose.
        highs.setOptionValue("threads", 0)
        highs.run()


def pivots_made(highs: Any) -> int:
    """After a run that failed, HiGHS's count is uninitialised memory."""
    status, pivots = highs.getInfoValue("simplex_iteration_count")
    return max(0, int(pivots)) if status == highs_core().HighsStatus.kOk else 0
