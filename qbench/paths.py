"""Where qbench keeps what it can make or fetch again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_dir() -> Path:
    """`QBENCH_CACHE` if it is set, else the user's cache folder. It may not exist yet."""
    return Path(os.environ.get("QBENCH_CACHE") or user_cache_path("qbench"))
