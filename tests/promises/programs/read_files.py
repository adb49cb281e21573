"""Usage: read_files.py FOLDER. Prints what the files of write_files.py are read as."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from commands import json_of

import plantweave

folder = Path(sys.argv[1])
products = {file.name: asdict(plantweave.read(file)) for file in (folder / "products").iterdir()}
plans = {
    file.name: json_of("check", folder / "products" / f"{file.stem}.json", file)
    for file in (folder / "plans").iterdir()
}
print(json.dumps({"products": products, "plans": plans}, default=dict))
