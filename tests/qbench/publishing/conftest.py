import hashlib
import json
import zipfile
from pathlib import Path

import pytest

from qbench.registry.plugins import registry

PROMISED = Path(__file__).parents[2] / "promises" / "bundle-1.zip"


@pytest.fixture(autouse=True)
def forget_plugins():
    yield
    registry.cache_clear()


@pytest.fixture(scope="session")
def members_of():
    def read(path=PROMISED):
        with zipfile.ZipFile(path) as file:
            return {name: file.read(name) for name in file.namelist()}

    return read


@pytest.fixture
def repacked(tmp_path):
    """Zips members again, as a forger would: with every hash made anew."""

    def write(members, rehash=True):
        if rehash:
            hashes = {
                name: hashlib.sha256(each).hexdigest() for name, each in members.items() if name != "manifest.json"
            }
            members = members | {"manifest.json": json.dumps(json.loads(members["manifest.json"]) | {"sha256": hashes})}
        with zipfile.ZipFile(path := tmp_path / "edited.zip", "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)
        return path

    return write
