"""The order in which a network's tensors are multiplied. It depends on the network's shape alone."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from types import ModuleType

from qbench import UsageError
from qbench_tensor.network import Indices

Neighbours = dict[int, set[int]]
Path = list[tuple[int, int]]
_SMALL_RANK = 5
_HOPELESS_COST = 2.0**42
_MOST_TRIALS = 16
_SPREAD = 16  # Trials differ by about this factor, so one that is this far behind another method will not catch up.
_WORTH_IMPROVING = 2**19
_WORK_PER_TRIAL = 2**10  # A trial takes as long as this many products for each tensor would in a hundred rows.


def cotengra() -> ModuleType:
    try:
        import cotengra as module
    except ImportError as error:
        raise UsageError("backend 'tensor' needs cotengra; run: pip install 'qbench-qml[wide]'") from error
    return module


@lru_cache(maxsize=512)
def find_path(inputs: tuple[Indices, ...], output: Indices) -> Path | None:
    """Pairs of tensors, whose product takes the next number; or None if no path is remotely feasible.

    The search is seeded and never timed, so it repeats exactly.
    """
    path, left = _absorbed(inputs, output)
    if (rest := _searched(tuple(left.values()), output)) is None:
        return None
    places = [*left, *range(len(inputs) + len(path), 2 * len(inputs))]
    return path + [(places[first], places[second]) for first, second in rest]


def _absorbed(inputs: tuple[Indices, ...], output: Indices) -> tuple[Path, dict[int, Indices]]:
    """The products that make no larger tensor, or one gate of several on two qubits; and the tensors that are left."""
    left, holders = dict(enumerate(map(set, inputs))), defaultdict(set)
    for place, indices in enumerate(inputs):
        for index in indices:
            holders[index].add(place)
    path: Path = []
    in_time, waiting = {place: place for place in left}, list(left)[::-1]
    while waiting:
        first = waiting.pop()
        for second in sorted({place for index in left.get(first, ()) for place in holders[index]} - {first}):
            a, b, pair = left[first], left[second], {first, second}
            product = {index for index in a | b if index in output or holders[index] - pair}
            if len(product) <= max(len(a), len(b), 4 * (len(a & b) > 1)) <= _SMALL_RANK:
                place = len(inputs) + len(path)
                for index in left.pop(first) | left.pop(second):
                    holders[index] = holders[index] - pair | {place}
                left[place], in_time[place] = product, max(in_time[first], in_time[second])
                path.append((first, second))
                waiting.append(place)
                break
    return path, {place: tuple(sorted(left[place])) for place in sorted(left, key=in_time.__getitem__)}


def _searched(inputs: tuple[Indices, ...], output: Indices) -> Path | None:
    """cotengra builds the tree from an order of indices, and improves it.

    Its own greedy start does badly where an index joins many tensors, as a control's does.
    """
    if len(inputs) <= 2:
        return [(0, 1)] * (len(inputs) - 1)
    neighbours: dict[int, set[int]] = {}
    for indices in (*inputs, output):
        for index in indices:
            neighbours.setdefault(index, set()).update(set(indices) - {index})
    # In the order of time, no tensor is larger than a state vector.
    rng, in_time = random.Random(0), _in_time(inputs, output)
    cost, order = timely = _tried(neighbours, lambda left: iter(in_time), _HOPELESS_COST)
    for trial in range(1, _MOST_TRIALS + 1):
        found = _tried(neighbours, partial(_least_fill, output, rng), min(_HOPELESS_COST, _SPREAD * cost))
        cost, order = min((cost, order), found)
        if cost < _WORK_PER_TRIAL * len(inputs) * trial or (found[0] == math.inf and cost == timely[0]):
            break
    if cost == math.inf:
        return None
    sizes = dict.fromkeys(neighbours, 2)
    tree = cotengra().ContractionTree.from_path(inputs, output, sizes, edge_path=order, autocomplete=True)
    if cost > _WORTH_IMPROVING and cost != timely[0]:
        tree.subtree_reconfigure_(subtree_size=8, maxiter=100 if cost < 2**24 else 400, minimize="combo", seed=0)
    return [(first, second) for first, second in tree.get_ssa_path()]


def _tried(
    neighbours: Neighbours, choose: Callable[[Neighbours], Iterator[int]], limit: float
) -> tuple[float, list[int]]:
    """The cost of summing over indices as they are chosen from those left, and their order; inf past the limit."""
    left, cost, order = {index: set(near) for index, near in neighbours.items()}, 0.0, []
    for index in choose(left):
        near = left.pop(index)
        if (cost := cost + 2.0 ** min(len(near), 1000)) > limit:
            return math.inf, []
        order.append(index)
        for other in near:
            left[other] |= near
            left[other] -= {index, other}
    return cost, order


def _in_time(inputs: tuple[Indices, ...], output: Indices) -> list[int]:
    last = {index: place for place, indices in enumerate(inputs) for index in indices}
    return sorted(last.keys() - set(output), key=lambda index: (last[index], index))


def _least_fill(output: Indices, rng: random.Random, left: Neighbours) -> Iterator[int]:
    """The min-fill heuristic: next comes the index whose sum joins the fewest new pairs, give or take some chance."""

    def score(index: int) -> float:
        near = left[index]
        return (1 + sum(len(near - left[other]) - 1 for other in near) / 2) * rng.uniform(1, 1.3) + len(near) / 100

    scores = {index: score(index) for index in sorted(left) if index not in output}
    queue = sorted((value, index) for index, value in scores.items())
    while queue:
        value, index = heapq.heappop(queue)
        if scores.get(index) == value:
            del scores[index]
            near = sorted(left[index] & scores.keys())
            yield index
            for other in near:
                scores[other] = score(other)
                heapq.heappush(queue, (scores[other], other))
