"""Parsing and training over a Dask bag of sentences, each a text or a list of words.

The work runs on Dask's current scheduler, which is the cluster's once there is a `Client`. The
pickled parser is one node of the task graph, so a worker fetches it once, and Dask restores it like
any other result when a worker is lost.
"""

import functools
import pickle
import reprlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

try:
    from dask.bag import Bag
    from dask.delayed import delayed
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "aglr.dask needs Dask: pip install 'dask[distributed]'", name="dask"
    ) from error

from ._aglr import Parser, _Trainer
from ._errors import LimitError, ParseError

__all__ = ["count", "parse", "train"]

_Sentence: TypeAlias = str | Iterable[str]
_Sentences: TypeAlias = Iterable[_Sentence]
# The expected count of each rule, the number of sentences left out, and the number of all.
_Expectation: TypeAlias = tuple[list[float], int, int]

# No task holds more lists of counts than this.
_FAN_IN = 8
_BYTE_ORDER_MARK = "\ufeff"
_QUOTER = reprlib.Repr()
_QUOTER.maxstring = 80


def parse(parser: Parser, bag: Bag, *, return_errors: bool = False) -> Bag:
    """A lazy bag with a tree for each sentence, the best under weights; `None` if it has none.

    A sentence at a limit raises a `LimitError` that quotes it. With `return_errors`, that error
    takes the place of its tree, and the job goes on.
    """
    trees: Bag = bag.map_partitions(_parse, _share(parser), return_errors)
    return trees


def count(parser: Parser, bag: Bag, *, return_errors: bool = False) -> Bag:
    """A lazy bag with the number of trees of each sentence; 0 if it is rejected.

    `return_errors` is as in `parse`.
    """
    counts: Bag = bag.map_partitions(_count, _share(parser), return_errors)
    return counts


def train(parser: Parser, bag: Bag, iterations: int = 10) -> Parser:
    """What `parser.train` gives, but for rounding. Only weights and counts travel each round."""
    if iterations < 0:
        raise ValueError("`iterations` must be 0 or more")
    shared = _share(parser)
    # A partition may be an iterator, which only the first round could read.
    partitions = [delayed(list)(partition) for partition in bag.to_delayed()]
    weights = delayed(_first_weights)(shared)
    # The numbers of the sentences that were left out, and of all.
    tally = (0, 0)
    # All rounds are one graph, or the scheduler could evict the parser between two of them.
    for _ in range(iterations):
        total = _sum([delayed(_expect)(shared, weights, partition) for partition in partitions])
        weights = delayed(_maximize)(shared, weights, total)
        tally = total[1:]
    weights, (skipped, sentences) = delayed((weights, tally)).compute()
    return _Trainer(parser).finish(weights, skipped, sentences)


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


def _parse(sentences: _Sentences, pickled: bytes, return_errors: bool) -> list[Any]:
    parser = _load(pickled)
    return [_answer(parser.tree, sentence, None, return_errors) for sentence in sentences]


def _count(sentences: _Sentences, pickled: bytes, return_errors: bool) -> list[Any]:
    parser = _load(pickled)

    def count_trees(sentence: _Sentence) -> int | float:
        return parser.parse(sentence).count()

    return [_answer(count_trees, sentence, 0, return_errors) for sentence in sentences]


def _answer(
    ask: Callable[[_Sentence], Any], sentence: _Sentence, if_rejected: Any, return_errors: bool
) -> Any:
    for reading in _readings(sentence):
        try:
            return ask(reading)
        except ParseError:
            continue
        except LimitError as error:
            # A worker does not know a sentence's number in the whole bag, so it is quoted.
            error.args = (f"the sentence {_QUOTER.repr(sentence)}: {error}",)
            if return_errors:
                return error
            raise
    return if_rejected


def _readings(sentence: _Sentence) -> Iterator[_Sentence]:
    """The sentence, and then the same without what `read_text` leaves around a line."""
    yield sentence
    if isinstance(sentence, str):
        unmarked = sentence.removeprefix(_BYTE_ORDER_MARK)
        for reading in dict.fromkeys([unmarked, unmarked.rstrip("\r\n")]):
            if reading != sentence:
                yield reading


def _first_weights(pickled: bytes) -> list[float]:
    return _Trainer(_load(pickled)).first_weights()


def _expect(pickled: bytes, weights: list[float], sentences: _Sentences) -> _Expectation:
    unmarked = (
        it.removeprefix(_BYTE_ORDER_MARK) if isinstance(it, str) else it for it in sentences
    )
    return _Trainer(_load(pickled)).expect(weights, unmarked)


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
