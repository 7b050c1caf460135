"""Replacements for NLTK's parsers and its `generate`: change the import and nothing else.

NLTK's classes differ in how they search, not in what they find, so here they share one engine.
What differs in their results is kept: which trees come, in which order, and with what weights.
"""

import itertools
import math
import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

try:
    import nltk
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("aglr.nltk needs NLTK: pip install nltk", name="nltk") from error

from ._aglr import _Productions
from ._nltk_features import (
    FeatureBottomUpChartParser,
    FeatureBottomUpLeftCornerChartParser,
    FeatureChartParser,
    FeatureEarleyChartParser,
    FeatureTopDownChartParser,
)
from ._nltk_generate import generate

__all__ = [
    "BottomUpChartParser",
    "BottomUpLeftCornerChartParser",
    "BottomUpProbabilisticChartParser",
    "ChartParser",
    "EarleyChartParser",
    "FeatureBottomUpChartParser",
    "FeatureBottomUpLeftCornerChartParser",
    "FeatureChartParser",
    "FeatureEarleyChartParser",
    "FeatureTopDownChartParser",
    "IncrementalBottomUpChartParser",
    "IncrementalBottomUpLeftCornerChartParser",
    "IncrementalChartParser",
    "IncrementalLeftCornerChartParser",
    "IncrementalTopDownChartParser",
    "InsideChartParser",
    "LeftCornerChartParser",
    "LongestChartParser",
    "RandomChartParser",
    "RecursiveDescentParser",
    "ShiftReduceParser",
    "TopDownChartParser",
    "UnsortedChartParser",
    "ViterbiParser",
    "generate",
    "load_parser",
]

# `RecursiveDescentParser` puts a sentence's trees in NLTK's order if they are at most this many.
_MAX_SORTED_TREES = 10_000
# The trees of a sentence are made fastest from the subtrees of all earlier ones. Beyond this many
# references to those, which hold a few hundred megabytes, they are let go.
_MAX_KEPT = 1 << 21
# Native code makes an `nltk.Tree` without its constructor, if that still does only this.
_IS_TREE_AS_KNOWN = vars(nltk.Tree("S", [])) == {"_label": "S"}


class _Parser(nltk.ParserI):  # type: ignore[misc]
    """An NLTK grammar with its symbols numbered, since they may be any hashable objects."""

    def __init__(self, grammar: nltk.CFG, productions: list[Any], weighted: bool) -> None:
        nonterminals = {grammar.start().symbol(): 0}
        terminals: dict[Hashable, int] = {}
        distinct: dict[tuple[int, ...], Any] = {}
        for production in productions:
            rule = [
                nonterminals.setdefault(item.symbol(), len(nonterminals))
                if isinstance(item, nltk.Nonterminal)
                else ~terminals.setdefault(item, len(terminals))
                for item in (production.lhs(), *production.rhs())
            ]
            # Of a production that is written twice, NLTK's best tree has the likelier.
            known = distinct.setdefault(tuple(rule), production)
            if weighted and known.prob() < production.prob():
                distinct[tuple(rule)] = production
        self._grammar = grammar
        self._productions = list(distinct.values())
        self._names = {terminal: str(number) for terminal, number in terminals.items()}
        weights = [production.prob() for production in self._productions] if weighted else None
        self._native = _Productions(list(distinct), weights)

    def grammar(self) -> nltk.CFG:
        """The grammar that this parser was made with."""
        return self._grammar

    def trace(self, trace: int = 2) -> None:
        """Do nothing: there is no tracing."""

    def _words(self, tokens: list[Any]) -> list[str]:
        """The native parser's names for the tokens."""
        self._grammar.check_coverage(tokens)
        return [self._names[token] for token in tokens]


class _UnweightedParser(_Parser):
    def __init__(self, grammar: nltk.CFG, *args: Any, **kwargs: Any) -> None:
        if not isinstance(grammar, nltk.CFG) or isinstance(grammar, nltk.grammar.FeatureGrammar):
            raise TypeError(f"expected an nltk.CFG without features, not {type(grammar).__name__}")
        super().__init__(grammar, grammar.productions(), weighted=False)
        self._labels = [production.lhs().symbol() for production in self._productions]

    def _trees(self, tokens: list[Any], tree_class: type = nltk.Tree) -> Iterator[nltk.Tree]:
        is_plain = tree_class is nltk.Tree and _IS_TREE_AS_KNOWN
        words = self._words(tokens)
        trees = self._native.all(words, tokens, self._labels, tree_class, is_plain, _MAX_KEPT)
        if trees is None:
            # Of infinitely many trees NLTK gives a few, and which depends on its order of work.
            trees = self._original().parse(tokens, tree_class)
        return iter(trees)

    def _original(self) -> Any:
        return nltk.ChartParser(self._grammar)


class ChartParser(_UnweightedParser):
    """Finds every tree of a sentence, as `nltk.ChartParser` does, but lazily.

    NLTK's further arguments, such as `strategy` and `trace`, are accepted and ignored.
    """

    def parse(self, tokens: Iterable[Any], tree_class: type = nltk.Tree) -> Iterator[nltk.Tree]:
        """The trees of a sentence. A word that the grammar lacks raises `ValueError`."""
        return self._trees(list(tokens), tree_class)

    def chart_parse(self, tokens: Iterable[Any], trace: int | None = None) -> Any:
        """The chart of NLTK's class of this name. NLTK makes it, so this is no faster."""
        warnings.warn("only NLTK can make its charts; `parse` is the fast way", stacklevel=2)
        return self._original().chart_parse(tokens, trace)

    def _original(self) -> Any:
        name = next(kind.__name__ for kind in type(self).__mro__ if kind.__module__ == __name__)
        return getattr(nltk.parse, name)(self._grammar)


class TopDownChartParser(ChartParser):
    """`ChartParser`, under the name of NLTK's top-down strategy."""


class BottomUpChartParser(ChartParser):
    """`ChartParser`, under the name of NLTK's bottom-up strategy."""


class BottomUpLeftCornerChartParser(ChartParser):
    """`ChartParser`, under the name of NLTK's bottom-up left-corner strategy."""


class LeftCornerChartParser(ChartParser):
    """`ChartParser`, under the name of NLTK's filtered left-corner strategy."""


class IncrementalChartParser(ChartParser):
    """`ChartParser`, under the name of NLTK's word-by-word parser."""


class EarleyChartParser(IncrementalChartParser):
    """`IncrementalChartParser`, under the name of NLTK's Earley parser."""


class IncrementalTopDownChartParser(IncrementalChartParser):
    """`IncrementalChartParser`, under the name of NLTK's top-down strategy."""


class IncrementalBottomUpChartParser(IncrementalChartParser):
    """`IncrementalChartParser`, under the name of NLTK's bottom-up strategy."""


class IncrementalBottomUpLeftCornerChartParser(IncrementalChartParser):
    """`IncrementalChartParser`, under the name of NLTK's bottom-up left-corner strategy."""


class IncrementalLeftCornerChartParser(IncrementalChartParser):
    """`IncrementalChartParser`, under the name of NLTK's filtered left-corner strategy."""


class RecursiveDescentParser(_UnweightedParser):
    """Finds the trees of `nltk.RecursiveDescentParser`, in its order, left recursion or not.

    Where a sentence has over 10,000 trees, they come lazily and in another order.
    """

    def __init__(self, grammar: nltk.CFG, *args: Any, **kwargs: Any) -> None:
        super().__init__(grammar)
        self._numbers = {(p.lhs(), p.rhs()): number for number, p in enumerate(self._productions)}

    def parse(self, tokens: Iterable[Any]) -> Iterator[nltk.Tree]:
        """The trees of a sentence. A word that the grammar lacks raises `ValueError`."""
        trees = self._trees(list(tokens))
        first = list(itertools.islice(trees, _MAX_SORTED_TREES + 1))
        if 1 < len(first) <= _MAX_SORTED_TREES:
            first.sort(key=self._leftmost_derivation)
        # The trees of NLTK's class share no subtrees, so a program may change one.
        return map(_unshared, itertools.chain(first, trees))

    def _leftmost_derivation(self, tree: nltk.Tree) -> list[int]:
        """Backtracking tries productions in order, so it finds trees in the order of these."""
        return [self._numbers[_sides(node)] for node in _preorder(tree)]


class ShiftReduceParser(_UnweightedParser):
    """Finds one tree: that of `nltk.ShiftReduceParser`, or if that misses them all, another."""

    def __init__(self, grammar: nltk.CFG, *args: Any, **kwargs: Any) -> None:
        super().__init__(grammar)
        self._ending_with: dict[Hashable, list[Any]] = {}
        for production in self._productions:
            if production.rhs():
                self._ending_with.setdefault(production.rhs()[-1], []).append(production)

    def parse(self, tokens: Iterable[Any]) -> Iterator[nltk.Tree]:
        """One tree, if there is any. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        self._grammar.check_coverage(tokens)
        greedy = self._greedy_tree(tokens)
        return itertools.islice(self._trees(tokens), 1) if greedy is None else iter([greedy])

    def _greedy_tree(self, tokens: list[Any]) -> nltk.Tree | None:
        """Reduce whenever possible, by the first production that fits, and never go back."""
        symbols: list[Any] = []
        nodes: list[Any] = []
        for token in tokens:
            symbols.append(token)
            nodes.append(token)
            # The same top at the same height again means a cycle of unit productions.
            seen = set()
            while production := self._first_fitting(symbols):
                start = len(symbols) - len(production.rhs())
                if (start, production.lhs()) in seen:
                    return None
                seen.add((start, production.lhs()))
                symbols[start:] = [production.lhs()]
                nodes[start:] = [nltk.Tree(production.lhs().symbol(), nodes[start:])]
        return nodes[0] if symbols == [self._grammar.start()] else None

    def _first_fitting(self, symbols: list[Any]) -> Any:
        candidates = self._ending_with.get(symbols[-1], [])
        return next((p for p in candidates if tuple(symbols[-len(p.rhs()) :]) == p.rhs()), None)


class BottomUpProbabilisticChartParser(_Parser):
    """Finds every tree with its probability, the best first, as NLTK's class does, but lazily.

    The search is exact, so `beam_size` is accepted and ignored, as is `trace`.
    """

    def __init__(self, grammar: nltk.PCFG, beam_size: int = 0, trace: int = 0) -> None:
        if not isinstance(grammar, nltk.PCFG):
            raise ValueError(f"expected a probabilistic nltk.PCFG, not {type(grammar).__name__}")
        super().__init__(grammar, grammar.productions(), weighted=True)
        self.beam_size = beam_size

    def parse(self, tokens: Iterable[Any]) -> Iterator[nltk.ProbabilisticTree]:
        """The trees of a sentence. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        trees = self._native.all(self._words(tokens), tokens, self._productions, _weighted_tree)
        return iter(self._of_cycle(tokens) if trees is None else trees)

    def _of_cycle(self, tokens: list[Any]) -> list[nltk.ProbabilisticTree]:
        """The few of infinitely many trees that `ChartParser` gives, with their probabilities."""
        productions = {(p.lhs(), p.rhs()): p for p in self._productions}

        def weigh(node: Any) -> Any:
            if not isinstance(node, nltk.Tree):
                return node
            return _weighted_tree(productions[_sides(node)], [weigh(child) for child in node])

        trees = map(weigh, nltk.ChartParser(self._grammar).parse(tokens))
        return sorted(trees, key=nltk.ProbabilisticTree.prob, reverse=True)


class InsideChartParser(BottomUpProbabilisticChartParser):
    """Its base class, under the name of NLTK's parser that takes the likeliest edge first."""


class LongestChartParser(BottomUpProbabilisticChartParser):
    """Its base class, under the name of NLTK's parser that takes the longest edge first."""


class RandomChartParser(BottomUpProbabilisticChartParser):
    """Its base class, under the name of NLTK's parser that takes edges at random."""


class UnsortedChartParser(BottomUpProbabilisticChartParser):
    """Its base class, under the name of NLTK's parser that takes edges as they come."""


class ViterbiParser(_Parser):
    """Finds the most probable tree of a sentence, as `nltk.ViterbiParser` does.

    Like that parser, it makes no use of empty productions. NLTK's further arguments, such as
    `trace`, are accepted and ignored.
    """

    def __init__(self, grammar: nltk.PCFG, *args: Any, **kwargs: Any) -> None:
        if not isinstance(grammar, nltk.PCFG):
            raise TypeError(f"expected an nltk.PCFG, not {type(grammar).__name__}")
        super().__init__(grammar, [p for p in grammar.productions() if p.rhs()], weighted=True)

    def parse(self, tokens: Iterable[Any]) -> Iterator[nltk.ProbabilisticTree]:
        """The best tree, if there is one. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        tree = self._native.best(self._words(tokens), tokens, self._productions, _weighted_tree)
        if tree is not None:
            yield tree


def load_parser(
    grammar_url: str,
    trace: int = 0,
    parser: Any = None,
    chart_class: type | None = None,
    beam_size: int = 0,
    **load_args: Any,
) -> Any:
    """A parser for the `.cfg`, `.pcfg` or `.fcfg` file that `nltk.data.load` finds.

    `parser` may name the class. For one of NLTK's, this module's class of that name stands in.
    """
    grammar = nltk.data.load(grammar_url, **load_args)
    if not isinstance(grammar, nltk.CFG):
        raise ValueError(f"expected a grammar, not {type(grammar).__name__}")
    if parser is not None and parser.__module__.startswith("nltk.") and parser.__name__ in __all__:
        parser = globals()[parser.__name__]
    if isinstance(grammar, nltk.PCFG):
        return (parser or InsideChartParser)(grammar, trace=trace, beam_size=beam_size)
    default = (
        FeatureChartParser if isinstance(grammar, nltk.grammar.FeatureGrammar) else ChartParser
    )
    chart: dict[str, Any] = {} if chart_class is None else {"chart_class": chart_class}
    return (parser or default)(grammar, trace=trace, **chart)


def _preorder(tree: nltk.Tree) -> Iterator[nltk.Tree]:
    """The subtrees. `Tree.subtrees` recurses, which fails on a deep tree."""
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(child for child in reversed(node) if isinstance(child, nltk.Tree))


def _unshared(tree: nltk.Tree) -> nltk.Tree:
    """A deep copy, made from the top down."""
    root = nltk.Tree(tree.label(), tree)
    for node in _preorder(root):
        node[:] = [nltk.Tree(it.label(), it) if isinstance(it, nltk.Tree) else it for it in node]
    return root


def _sides(node: nltk.Tree) -> tuple[Any, tuple[Any, ...]]:
    """The left and the right side of the production at a node."""
    rhs = [nltk.Nonterminal(it.label()) if isinstance(it, nltk.Tree) else it for it in node]
    return nltk.Nonterminal(node.label()), tuple(rhs)


def _weighted_tree(production: Any, children: list[Any]) -> nltk.ProbabilisticTree:
    label = production.lhs().symbol()
    prob = production.prob()
    subtrees = [child for child in children if isinstance(child, nltk.ProbabilisticTree)]
    # In NLTK's order, since its trees are equal only if their probabilities are, to the last bit.
    product = math.prod((subtree.prob() for subtree in subtrees), start=prob)
    if product >= sys.float_info.min:
        return nltk.ProbabilisticTree(label, children, prob=product)
    own = math.log2(prob) if prob else -math.inf
    logprob = own + sum(subtree.logprob() for subtree in subtrees)
    return nltk.ProbabilisticTree(label, children, logprob=logprob)
