"""Times the reading of generated products of several sizes, in each format.

python -m benchmarks.reading
"""

import statistics
import time
from collections.abc import Iterator

from benchmarks.products import generate
from plantweave import Product
from plantweave.formats.reading import read_files
from plantweave.formats.sheets.saving import csv_bytes
from plantweave.formats.tables.export import product_pages
from plantweave.formats.writing import write_product

SIZES = ((200, 50), (2_000, 50), (8_000, 50))
RUNS = 3


def saved(product: Product) -> Iterator[tuple[str, dict[str, bytes]]]:
    yield "JSON", {"product.json": write_product(product, "json")}
    yield "CSV files", {f"{page.name}.csv": csv_bytes(page.rows) for page in product_pages(product)}
    yield "workbook", {"product.xlsx": write_product(product, "xlsx")}


def seconds_to_read(files: dict[str, bytes], expected: Product) -> float:
    began = time.perf_counter()
    product = read_files(files).valid_product()
    seconds = time.perf_counter() - began
    if product != expected:
        raise SystemExit(f"{', '.join(files)} did not read back equal")
    return seconds


def main() -> None:
    print("| Components | Plants | Costs | Format | MB | Seconds |")
    print("| ---: | ---: | ---: | --- | ---: | ---: |")
    for components, plants in SIZES:
        product = generate(components, plants, seed=1)
        costs = sum(len(part.plants) for part in product.components)
        for name, files in saved(product):
            size = sum(map(len, files.values())) / 1e6
            seconds = statistics.median(seconds_to_read(files, product) for _ in range(RUNS))
            cells = f"{components:,} | {plants} | {costs:,} | {name} | {size:.2f} | {seconds:.2f}"
            print(f"| {cells} |", flush=True)


if __name__ == "__main__":
    main()
