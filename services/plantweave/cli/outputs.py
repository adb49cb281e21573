"""The files that commands write. An existing file is replaced whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from plantweave.cli.terminal import tell
from plantweave.formats.limits import refuse


def output_format(path: Path, allowed: Collection[str], product_file: Path | None = None) -> str:
    """The format that a file's name asks for. Raises InvalidInput now if writing would fail."""
    file_format = path.suffix[1:].lower()
    if file_format not in allowed:
        refuse(str(path), f"the name must end in one of {_suffixes(allowed)}")
    try:
        if path.is_dir():
            refuse(str(path), "cannot be written: it is a folder")
        if path.exists():
            if product_file and product_file.exists() and path.samefile(product_file):
                refuse(str(path), "is the product being read; choose another name")
            path.open("ab").close()
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except OSError as error:
        refuse(str(path), f"cannot be written: {error.strerror}")
    return file_format


def save(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".plantweave-{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        refuse(str(path), f"cannot be written: {error.strerror}")
    finally:
        partial.unlink(missing_ok=True)
    tell(f"Wrote {path}")


def _suffixes(formats: Iterable[str]) -> str:
    return ", ".join(f".{name}" for name in formats)
