"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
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


class _Locator(UserProvidedCacheLocator):
    """Lets every installed copy of the same source share one cache.

    Numba names a cached kernel after its file and function, without the package. So each
    subpackage gets a folder, and two of them may use the same file name.
    """

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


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


def source_digest(package: Path) -> str:
    """A name that changes whenever the machine code of the kernels under `package` could.

    Numba notices a change only in a kernel's own file, not in those of the functions that it calls
    or of the constants that it reads. So the name covers every file that holds compiled code, and
    all of `kernels/`. A constant or a named tuple that a kernel uses must be in one of those.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(package.rglob("*.py")):
        name, text = path.relative_to(package).as_posix(), path.read_bytes()
        if name.startswith("kernels/") or b"@inlined" in text or b"@kernel" in text:
            digest.update(name.encode() + text)
    return digest.hexdigest()[:16]


@cache
def _cache_folder() -> str | None:
    """A private, writable folder named after the kernels' source, or None if there is none."""
    name = source_digest(Path(__file__).parents[1])
    user = os.getuid() if hasattr(os, "getuid") else 0
    for root in (
        os.environ.get("NUMBA_CACHE_DIR"),
        os.path.expanduser(os.environ.get("PLANTWEAVE_CACHE_DIR", "")),
        platformdirs.user_cache_dir("plantweave"),
        os.path.join(tempfile.gettempdir(), f"plantweave-{user}"),
    ):
        if root and _usable(Path(root), user):
            return str(Path(root, "kernels", name))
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
