"""`plantweave convert` and `plantweave template`."""

from pathlib import Path
from typing import Annotated

import typer

from plantweave.cli.inputs import load_product, with_reading_options
from plantweave.cli.outputs import output_format, save
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides


@with_reading_options
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A product in any format.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A .json or .xlsx file.")],
    *,
    overrides: Overrides,
) -> None:
    """Write a product as JSON or as a workbook, which reads back equal."""
    from plantweave.formats.writing import PRODUCT_FORMATS, write_product

    file_format = output_format(target, PRODUCT_FORMATS, source)
    save(target, write_product(load_product(source, overrides), file_format))


def template(
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A new .xlsx file.")],
) -> None:
    """Write a filled-in workbook to start your own product from."""
    from plantweave.formats.writing import write_template

    output_format(target, ["xlsx"])
    if target.exists():
        refuse(str(target), "already exists; choose another name")
    save(target, write_template())
