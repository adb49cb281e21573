"""The zipped XML of .xlsx and .ods files, streamed so that memory follows the cells alone."""

import io
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from plantweave.formats.limits import (
    ALWAYS_UNPACKED_BYTES,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
    MEGABYTE,
    check_count,
    refuse,
)

Attributes = dict[str, str]

_MAX_PARTS = 20_000
_MAX_OPEN_TAGS = 5_000  # counted roughly, a chunk at a time
_MAX_TAG_BYTES = 4 * MEGABYTE


class Archive:
    """Refuses, from its directory alone, an archive that unpacks to far more than it holds."""

    def __init__(self, name: str, content: bytes) -> None:
        check_count(name, "parts", content.count(b"PK\x01\x02"), _MAX_PARTS)
        self.name = name
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        self._allowance = min(
            MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * len(content))
        )
        unpacked = sum(part.file_size for part in self._zip.infolist())
        if unpacked > self._allowance:
            limit = f"the limit for a file of its size is {self._allowance // MEGABYTE:,} MB"
            refuse(name, f"unpacks to {unpacked // MEGABYTE:,} MB, which is too large: {limit}")

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._parts

    def walk(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
        namespaces: bool = False,
    ) -> None:
        """Parse a part. With `namespaces`, a name is its namespace, a space and its local name."""
        part = self._parts[_key(path)]
        self._allowance -= part.file_size
        if self._allowance < 0 or part.compress_type > zipfile.ZIP_DEFLATED:
            refuse(self.name, "is not packed as a workbook is")
        parser = expat.ParserCreate(namespace_separator=" " if namespaces else None)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = lambda *_: refuse(self.name, "holds an XML DOCTYPE")
        fed = open_tags = 0
        with self._zip.open(part) as stream:
            while chunk := stream.read(MEGABYTE):
                open_tags += chunk.count(b"<") - 2 * chunk.count(b"</") - chunk.count(b"/>")
                if open_tags > _MAX_OPEN_TAGS or fed - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                    refuse(self.name, "its XML is nested too deeply, or has a tag far too long")
                parser.Parse(chunk, False)
                fed += len(chunk)
        parser.Parse(b"", True)

    def elements(self, path: str) -> list[tuple[str, Attributes]]:
        """The elements of a small part in order, with prefixes dropped from all names."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            check_count(self.name, f"elements in {path}", len(found), 50 * _MAX_PARTS)
            found.append((local(tag), {local(key): value for key, value in attributes.items()}))

        self.walk(path, start)
        return found


def local(name: str) -> str:
    return name.rpartition(":")[2]


def _key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()
