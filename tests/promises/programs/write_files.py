"""Usage: write_files.py FOLDER EXAMPLES. Writes products and plans in every format."""

import json
import shutil
import sys
from pathlib import Path

from commands import command
from samples import lamp

folder, examples = map(Path, sys.argv[1:])
products, plans = folder / "products", folder / "plans"
shutil.copytree(examples, products, ignore=shutil.ignore_patterns("node", "*.py", "__pycache__"))
(products / "lamp.json").write_text(json.dumps(lamp("lamp")))
command("template", products / "new-template.xlsx")
plans.mkdir()
for name in ("lamp", "phone", "cargo-bike"):
    product = products / f"{name}.json"
    for suffix in ("json", "xlsx"):
        command("convert", product, products / f"converted-{name}.{suffix}")
    for suffix in ("json", "csv", "xlsx"):
        options = ("--method", "paper", "--iterations", 3, "--best-plans", 2, "--position")
        command("solve", product, *options, "--output", plans / f"{name}.{suffix}")
