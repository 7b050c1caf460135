"""Parsing and training over a Dask bag of sentences, each a text or a list of words.

The work runs on Dask's current scheduler, which is the cluster's once there is a `Client`. The
pickled parser is one node of the task graph, so a worker fetches it once, and Dask restores it like
any other result when a worker is lost.
"""

import functools
import pickle
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

try:
    from dask.bag import Bag
    from dask.delayed import delayed
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "aglr.dask needs Dask: pip install 'dask[distributed]'", name="dask"
    ) from error

from ._aglr import Parser, Tree, _Trainer
from ._errors import ParseError

__all__ = ["count", "parse", "train"]

_Sentences: TypeAlias = Iterable[str | Iterable[str]]
# The expected count of each rule, the number of sentences left out, and the number of all.
_Expectation: TypeAlias = tuple[list[float], int, int]

# No task holds more lists of counts than this.
_FAN_IN = 8


def parse(parser: Parser, bag: Bag) -> Bag:
    """A lazy bag with a tree for each sentence, the best under weights; `None` if it has none."""
    trees: Bag = bag.map_partitions(_parse, _share(parser))
    return trees


def count(parser: Parser, bag: Bag) -> Bag:
    """A lazy bag with the number of trees of each sentence; 0 if it is rejected."""
    counts: Bag = bag.map_partitions(_count, _share(parser))
    return counts


def train(parser: Parser, bag: Bag, iterations: int = 10) -> Parser:
    """What `parser.train` gives, but for rounding. Only weights and counts travel each round."""
    if iterations < 0:
        raise ValueError("`iterations` must be 0 or more")
    shared, trainer = _share(parser), _Trainer(parser)
    # A partition may be an iterator, which only the first round could read.
    partitions = [delayed(list)(partition) for partition in bag.to_delayed()]
    weights, tally = delayed(_first_weights)(shared), (0, 0)
    # All rounds are one graph, or the scheduler could evict the parser between two of them.
    for _ in range(iterations):
        total = _sum([delayed(_expect)(shared, weights, partition) for partition in partitions])
        weights, tally = delayed(_maximize)(shared, weights, total), total[1:]
    weights, (skipped, sentences) = delayed((weights, tally)).compute()
    return trainer.finish(weights, skipped, sentences)


def _share(parser: Parser) -> Any:
    if not isinstance(parser, Parser):
        raise TypeError(f"expected an aglr.Parser, not {type(parser).__name__}")
    # A task, since Dask may copy a constant into each task that uses it.
    return delayed(_grammar, pure=True)(pickle.dumps(parser))


def _grammar(pickled: bytes) -> bytes:
    return pickled


@functools.lru_cache(maxsize=4)
def _load(pickled: bytes) -> Parser:
    parser: Parser = pickle.loads(pickled)
    return parser


def _parse(sentences: _Sentences, pickled: bytes) -> list[Tree | None]:
    return list(_answers(_load(pickled).tree, sentences, None))


def _count(sentences: _Sentences, pickled: bytes) -> list[int | float]:
    parser = _load(pickled)
    return list(_answers(lambda sentence: parser.parse(sentence).count(), sentences, 0))


def _answers(ask: Any, sentences: _Sentences, if_rejected: Any) -> Iterator[Any]:
    for sentence in sentences:
        try:
            yield ask(sentence)
        except ParseError:
            yield if_rejected


def _first_weights(pickled: bytes) -> list[float]:
    return _Trainer(_load(pickled)).first_weights()


def _expect(pickled: bytes, weights: list[float], sentences: _Sentences) -> _Expectation:
    return _Trainer(_load(pickled)).expect(weights, sentences)


def _maximize(pickled: bytes, weights: list[float], total: _Expectation) -> list[float]:
    return _Trainer(_load(pickled)).maximize(weights, total[0])


def _sum(parts: list[Any]) -> Any:
    """Add up in a fixed order, so that the result does not depend on who did what."""
    while len(parts) > 1:
        parts = [delayed(_add)(*parts[at : at + _FAN_IN]) for at in range(0, len(parts), _FAN_IN)]
    return parts[0]


def _add(*parts: _Expectation) -> _Expectation:
    counts, skipped, sentences = zip(*parts, strict=True)
    return [sum(rule) for rule in zip(*counts, strict=True)], sum(skipped), sum(sentences)
