"""Write services/plantweave/v1 from the protos, or with --check tell whether it is current."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

PROTOS = Path(__file__).resolve().parent
STUBS = PROTOS.parent / "services" / "plantweave" / "v1"
_OUTPUTS = ("python_out", "grpc_python_out", "mypy_out", "mypy_grpc_out")


def generate(folder: Path) -> dict[str, bytes]:
    """Run protoc into `folder`, and give the package's files by name."""
    sources = sorted(PROTOS.glob("plantweave/v1/*.proto"))
    command = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={PROTOS}"]
    command += [f"--{output}={'quiet:' * ('mypy' in output)}{folder}" for output in _OUTPUTS]
    plugins = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    if subprocess.run([*command, *sources], env=os.environ | {"PATH": plugins}).returncode:
        sys.exit("protoc refused the protos")
    serviceless = {f"{s.stem}_pb2_grpc" for s in sources if b"\nservice " not in s.read_bytes()}
    files = _files(folder / "plantweave" / "v1")
    kept = {name: text for name, text in files.items() if Path(name).stem not in serviceless}
    return kept | {"__init__.py": b'"""Generated from proto/ by `make stubs`. Do not edit."""\n'}


def _files(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("*.py*")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if stale")
    check = parser.parse_args().check
    with tempfile.TemporaryDirectory() as folder:
        wanted = generate(Path(folder))
    present = _files(STUBS)
    stale = sorted(name for name in wanted | present if wanted.get(name) != present.get(name))
    if check and stale:
        sys.exit(f"These stubs are out of date; run `make stubs`: {', '.join(stale)}")
    for name in stale:
        if name in wanted:
            (STUBS / name).write_bytes(wanted[name])
        else:
            (STUBS / name).unlink()


if __name__ == "__main__":
    main()
