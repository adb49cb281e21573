import json
import uuid

import pytest

from plantweave.client import connect
from plantweave.shipped import examples_folder


@pytest.fixture(scope="module")
def client(stack):
    with connect(stack.data_dir) as connected:
        yield connected


@pytest.fixture
def phone():
    """The phone's product file, under an id of its own that needs escaping everywhere."""
    document = json.loads((examples_folder() / "phone.json").read_bytes())
    return document | {"id": f"ph/ône?#%2F <{uuid.uuid4().hex[:8]}>"}
