"""Settings that a message suggests, ready to paste into a shell."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Advice:
    given: Mapping[str, Sequence[str] | None] = field(default_factory=dict)
    """What the list options hold already. A suggestion keeps it, or following one would undo another."""

    def adding(self, option: str, *names: str) -> str:
        items = map(_as_item, [*(self.given.get(option) or ()), *names])
        return shlex.quote(f"dataset.{option}=[{','.join(items)}]")


def _as_item(name: str) -> str:
    return json.dumps(name, ensure_ascii=False) if any(mark in name for mark in ',[]"') else name
