"""Importing numpy without two parts that the command never uses, and that take a third of that import's time.

They are the docstrings of its C functions, and the type aliases that `numpy.linalg` imports for one annotation. Both
are private to numpy, so a version that this has not been tried with is imported whole.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_DOCSTRINGS = ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars")
_ALIASES = "numpy._typing"
_VERSIONS = ("2.0", "2.1", "2.2", "2.3", "2.4")


def import_numpy() -> None:
    """Whoever imports the aliases later gets the real ones."""
    if "numpy" in sys.modules or not _is_known():
        return
    stand_ins = {name: ModuleType(name) for name in (*_DOCSTRINGS, _ALIASES)}
    vars(stand_ins[_ALIASES])["NDArray"] = list  # it is only subscripted
    sys.modules.update(stand_ins)
    try:
        import_module("numpy")
    finally:
        del sys.modules[_ALIASES]


def _is_known() -> bool:
    spec = find_spec("numpy")
    with suppress(OSError):
        text = Path(spec.origin).with_name("version.py").read_text() if spec and spec.origin else ""
        return any(f'version = "{each}.' in text for each in _VERSIONS)
    return False
