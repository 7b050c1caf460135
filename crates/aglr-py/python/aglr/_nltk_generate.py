"""The sentences of an NLTK grammar, in the order of `nltk.parse.generate`.

That order is a depth-first search of the leftmost derivations, with productions tried as they are
listed. This search takes a production only if it can be finished within the depth that is left, so
it meets no dead end, and it does not recurse.
"""

import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import nltk

# A recursive grammar can have astronomically many sentences within the depth, or as long a first
# one. As in NLTK, so many expansions then raise an error before memory runs out.
_MAX_EXPANSIONS = 1_000_000


class _Pending(NamedTuple):
    """The symbols that are still to be expanded, as a linked list that choices can share."""

    symbol: Any
    depth: int
    rest: "_Pending | None"


class _Choice(NamedTuple):
    """A nonterminal with right sides that are still to be tried."""

    untried: Iterator[tuple[Any, ...]]
    expanded: _Pending
    words_before: int


def generate(
    grammar: nltk.CFG, start: Any = None, depth: int | None = None, n: int | None = None
) -> Iterator[list[Any]]:
    """The sentences that `start` derives, one for each tree of at most `depth` levels.

    It stops after `n` sentences. Without `n`, a recursive grammar raises `ValueError` after a
    million expansions; with it, only if a single sentence takes so many.
    """
    if depth is None:
        depth = sys.getrecursionlimit() // 3 - 3
    return itertools.islice(_sentences(grammar, start or grammar.start(), depth, n is None), n)


def _sentences(grammar: nltk.CFG, start: Any, depth: int, wants_all: bool) -> Iterator[list[Any]]:
    if not isinstance(start, nltk.Nonterminal):
        yield from [[start]] if depth > 0 else []
        return
    sides = _right_sides(grammar)
    is_endless = wants_all and _is_recursive(sides, start)
    expansions = 0
    words: list[Any] = []
    choices: list[_Choice] = []
    pending: _Pending | None = _Pending(start, depth, None)
    while True:
        while pending and not isinstance(pending.symbol, nltk.Nonterminal):
            words.append(pending.symbol)
            pending = pending.rest
        if pending:
            fitting = _fitting(sides.get(pending.symbol, []), pending.depth)
            choices.append(_Choice(fitting, pending, len(words)))
        else:
            yield words.copy()
            expansions = expansions if is_endless else 0

        # Take the next right side of the latest choice that has one.
        rhs = None
        while choices and (rhs := next(choices[-1].untried, None)) is None:
            choices.pop()
        if rhs is None:
            return
        choice = choices[-1]
        del words[choice.words_before :]
        pending = choice.expanded.rest
        for symbol in reversed(rhs):
            pending = _Pending(symbol, choice.expanded.depth - 1, pending)
        expansions += 1
        if expansions > _MAX_EXPANSIONS:
            raise ValueError("the grammar is recursive and derives too much; lower `depth` or `n`")


class _Side(NamedTuple):
    rhs: tuple[Any, ...]
    # The levels of the lowest tree that begins with this production. A word is a level too.
    height: int


def _fitting(sides: list[_Side], depth: int) -> Iterator[tuple[Any, ...]]:
    return (side.rhs for side in sides if side.height <= depth)


def _right_sides(grammar: nltk.CFG) -> dict[Any, list[_Side]]:
    """Each nonterminal's right sides that derive some sentence, in the grammar's order."""
    productions = grammar.productions()
    heights: dict[Any, int] = {}

    def height(production: Any) -> int | None:
        below = [heights.get(it, 0) if _is_category(it) else 1 for it in production.rhs()]
        return 1 + max(below, default=0) if all(below) else None

    # Round `level` finds the nonterminals whose lowest tree has that many levels.
    waiting = productions
    for level in itertools.count(1):
        known = [(p.lhs(), found) for p in waiting if (found := height(p))]
        if not known:
            break
        heights.update((lhs, level) for lhs, found in known if found <= level)
        waiting = [p for p in waiting if p.lhs() not in heights]

    sides: dict[Any, list[_Side]] = {}
    for production in productions:
        if found := height(production):
            sides.setdefault(production.lhs(), []).append(_Side(production.rhs(), found))
    return sides


def _is_recursive(sides: dict[Any, list[_Side]], start: Any) -> bool:
    """Whether there are derivations of any depth: more levels than there are nonterminals."""
    level = {start}
    for _ in range(len(sides) + 1):
        below = (it for lhs in level for side in sides.get(lhs, []) for it in side.rhs)
        deeper = set(filter(_is_category, below))
        if not deeper or deeper == level:
            return bool(deeper)
        level = deeper
    return True


def _is_category(symbol: Any) -> bool:
    return isinstance(symbol, nltk.Nonterminal)
