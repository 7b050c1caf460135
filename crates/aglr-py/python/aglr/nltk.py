"""Replacements for NLTK's `ChartParser` and `ViterbiParser`: change the import and nothing else."""

import math
import sys
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

try:
    import nltk
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("aglr.nltk needs NLTK: pip install nltk", name="nltk") from error

from ._aglr import _Productions

__all__ = ["ChartParser", "ViterbiParser"]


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

    def _words(self, tokens: list[Any]) -> list[str]:
        self._grammar.check_coverage(tokens)
        return [self._names[token] for token in tokens]


class ChartParser(_Parser):
    """Finds every tree of a sentence, as `nltk.ChartParser` does, but lazily.

    NLTK's further arguments, such as `strategy` and `trace`, are accepted and ignored.
    """

    def __init__(self, grammar: nltk.CFG, *args: Any, **kwargs: Any) -> None:
        if not isinstance(grammar, nltk.CFG) or isinstance(grammar, nltk.grammar.FeatureGrammar):
            raise TypeError(f"expected an nltk.CFG without features, not {type(grammar).__name__}")
        super().__init__(grammar, grammar.productions(), weighted=False)
        self._labels = [production.lhs().symbol() for production in self._productions]

    def parse(self, tokens: Iterable[Any], tree_class: type = nltk.Tree) -> Iterator[nltk.Tree]:
        """The trees of a sentence. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        trees = self._native.all(self._words(tokens), tokens, self._labels, tree_class)
        if trees is None:
            # Of infinitely many trees NLTK gives a few, and which depends on its order of work.
            trees = nltk.ChartParser(self._grammar).parse(tokens, tree_class)
        return iter(trees)


class ViterbiParser(_Parser):
    """Finds the most probable tree of a sentence, as `nltk.ViterbiParser` does.

    Like that parser, it makes no use of empty productions. NLTK's further arguments, such as
    `trace`, are accepted and ignored.
    """

    def __init__(self, grammar: nltk.PCFG, *args: Any, **kwargs: Any) -> None:
        if not isinstance(grammar, nltk.PCFG):
            raise TypeError(f"expected an nltk.PCFG, not {type(grammar).__name__}")
        super().__init__(grammar, [p for p in grammar.productions() if p.rhs()], weighted=True)

    def trace(self, trace: int = 2) -> None:
        """Do nothing: there is no tracing."""

    def parse(self, tokens: Iterable[Any]) -> Iterator[nltk.ProbabilisticTree]:
        """The best tree, if there is one. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        tree = self._native.best(self._words(tokens), tokens, self._productions, _weighted_tree)
        if tree is not None:
            yield tree


def _weighted_tree(production: Any, children: list[Any]) -> nltk.ProbabilisticTree:
    label, prob = production.lhs().symbol(), production.prob()
    subtrees = [child for child in children if isinstance(child, nltk.ProbabilisticTree)]
    # In NLTK's order, since its trees are equal only if their probabilities are, to the last bit.
    product = math.prod((subtree.prob() for subtree in subtrees), start=prob)
    if product >= sys.float_info.min:
        return nltk.ProbabilisticTree(label, children, prob=product)
    own = math.log2(prob) if prob else -math.inf
    logprob = own + sum(subtree.logprob() for subtree in subtrees)
    return nltk.ProbabilisticTree(label, children, logprob=logprob)
