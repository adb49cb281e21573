"""The example files that come with Plantweave."""

from pathlib import Path


def examples_folder() -> Path:
    """Where the examples are: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "examples"
    return installed if installed.is_dir() else package.parents[1] / "examples"


def example_files() -> list[Path]:
    """The example products, as product files."""
    return sorted(examples_folder().glob("*.json"))
