"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import UserProvidedCacheLocator
from numba.cpython.unsafe.numbers import trailing_zeros

from plantweave.domain.factory import LIMIT_TOLERANCE, NONE

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels work in arrays that their callers own. That lets Numba's reference counting be turned
# off, which otherwise costs more than the arithmetic in a small function.
_FLAGS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

# For use in kernels. An unsigned index spares Numba's check for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)
lowest_bit = cast(Callable[[int], int], trailing_zeros)


_SEARCH = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from plantweave\.search\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _Locator(UserProvidedCacheLocator):
    """Names a module's cache after its source, so that every installed copy of it shares one."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return source_digest(Path(py_file), _SEARCH)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    config: Any = numba.config
    folder, previous = _cache_folder(), (config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES)
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder, f"{__name__}.{_Locator.__name__}"
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_FLAGS)(function))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    flags: dict[str, Any] = _FLAGS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**flags)(function))


def subroutine(function: Function) -> Function:
    """As `inlined`, for a long function that is called from several places."""
    flags: dict[str, Any] = _FLAGS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**flags)(function))


def source_digest(module: Path, package: Path) -> str:
    """A name that changes whenever the machine code of a module's kernels could.

    Numba notices a change only in a kernel's own file, not in those of the functions that it calls
    or of the constants that it reads. So the name covers the module, and every module of the search
    that it imports, directly or not, and the two constants that kernels take from the domain.
    `package` is the search's folder.
    """
    digest = hashlib.sha256(f"{numba.__version__} {NONE} {LIMIT_TOLERANCE}".encode())
    reached = [module]
    for path in reached:
        text, imported = _source(path, package)
        digest.update(text)
        reached.extend(other for other in imported if other not in reached)
    return f"{module.stem}-{digest.hexdigest()[:16]}"


@cache
def _source(module: Path, package: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A module's text, and the modules of the search that it imports."""
    text, paths = module.read_bytes(), []
    for origin, names in _IMPORT.findall(text.decode()):
        place = package.joinpath(*origin.split("."))
        paths.append(place.with_suffix(".py"))
        paths.extend(place / f"{name}.py" for name in re.findall(r"\w+", names))
    return text, tuple(path for path in dict.fromkeys(paths) if path.is_file())


@cache
def _cache_folder() -> str | None:
    """A private, writable folder for machine code, or None if there is none."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        os.path.expanduser(os.environ.get("PLANTWEAVE_CACHE_DIR", "")),
        platformdirs.user_cache_dir("plantweave"),
        os.path.join(tempfile.gettempdir(), f"plantweave-{user}"),
    ):
        if root and _usable(Path(root), user):
            return str(Path(root, "kernels"))
    return None


def _usable(root: Path, user: int) -> bool:
    """Cached code is run, so a folder that another ordinary user owns will not do."""
    try:
        root.mkdir(0o700, parents=True, exist_ok=True)
        (root / "kernels").mkdir(0o700, exist_ok=True)
        tempfile.TemporaryFile(dir=root / "kernels").close()
        return {root.stat().st_uid, (root / "kernels").stat().st_uid} <= {user, 0}
    except OSError:
        return False
