"""Stand-ins for NLTK's parsers of feature grammars.

The native parser finds the trees. It gets the grammar as the text of an `.fcfg` file, with one
production on each line. NLTK then makes the labels of the trees that are asked for, so they are its
own feature structures and expressions, exactly as its parser would have made them.
"""

import math
import re
import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import nltk
from nltk import featstruct
from nltk.parse import featurechart
from nltk.sem import logic

from ._aglr import Forest, Parser
from ._errors import GrammarError, ParseError

# At most this many labels, and as many subtrees of one sentence, are kept for later use.
_MAX_REMEMBERED = 1 << 16


class FeatureChartParser(nltk.ParserI):  # type: ignore[misc]
    """Finds every tree of a sentence, as `nltk.FeatureChartParser` does, but lazily.

    `chart_class=InstantiateVarsChart` is honoured. NLTK's other arguments, such as `strategy` and
    `trace`, are accepted and ignored.
    """

    def __init__(
        self,
        grammar: nltk.grammar.FeatureGrammar,
        strategy: Any = None,
        trace_chart_width: int = 20,
        chart_class: type = featurechart.FeatureChart,
        **parser_args: Any,
    ) -> None:
        if not isinstance(grammar, nltk.grammar.FeatureGrammar):
            raise TypeError(f"expected an nltk FeatureGrammar, not {type(grammar).__name__}")
        self._grammar = grammar
        self._chart_class = chart_class
        self._productions = list(grammar.productions())
        # The label that a line gives to children with these labels, and each label once.
        self._labels: dict[tuple[Any, ...], Any] = {}
        self._distinct_labels: dict[str, Any] = {}
        speller = _Speller()
        self._native: Parser | None = None
        try:
            text = speller.grammar(grammar.start(), self._productions)
            with warnings.catch_warnings():
                # They would name the symbols by their numbers, and NLTK gives none.
                warnings.simplefilter("ignore")
                self._native = Parser(text, format="fcfg")
        except (GrammarError, _Unspellable):
            message = "this grammar has values that only NLTK knows, so NLTK will parse with it"
            warnings.warn(message, stacklevel=2)
        self._words = speller.words

    def grammar(self) -> nltk.grammar.FeatureGrammar:
        """The grammar that this parser was made with."""
        return self._grammar

    def parse(self, tokens: Iterable[Any], tree_class: type = nltk.Tree) -> Iterator[nltk.Tree]:
        """The trees of a sentence. A word that the grammar lacks raises `ValueError`."""
        tokens = list(tokens)
        self._grammar.check_coverage(tokens)
        if self._native is not None:
            try:
                forest = self._native.parse([self._words[token] for token in tokens])
            except ParseError:
                return iter(())
            if forest.count() != math.inf:
                return self._trees(forest, tokens, tree_class)
        # Of infinitely many trees NLTK gives a few, and which depends on its order of work.
        trees: Iterable[nltk.Tree] = self._original().parse(tokens, tree_class)
        return iter(trees)

    def chart_parse(self, tokens: Iterable[Any], trace: int | None = None) -> Any:
        """NLTK's chart. NLTK makes it, so this is no faster."""
        warnings.warn("only NLTK can make its charts; `parse` is the fast way", stacklevel=2)
        return self._original().chart_parse(tokens, trace)

    def _original(self) -> Any:
        return featurechart.FeatureChartParser(self._grammar, chart_class=self._chart_class)

    def _trees(self, forest: Forest, tokens: list[Any], tree_class: type) -> Iterator[nltk.Tree]:
        # As in NLTK, the trees of a sentence share their subtrees. A key has the line, the position
        # of the end and the children's ids, which stay valid since each value keeps its children.
        subtrees: dict[tuple[int, ...], tuple[Any, list[Any]]] = {}
        for parse in forest.trees():
            if len(subtrees) > _MAX_REMEMBERED:
                subtrees.clear()
            stack: list[Any] = []
            position = 0
            for line in parse._rule_lines():
                if line == 0:
                    stack.append(tokens[position])
                    position += 1
                    continue
                first = len(stack) - len(self._productions[line - 1])
                children = stack[first:]
                key = (line, position, *map(id, children))
                if key not in subtrees:
                    subtrees[key] = (tree_class(self._label(line, children), children), children)
                stack[first:] = [subtrees[key][0]]
            yield stack[0]

    def _label(self, line: int, children: list[Any]) -> Any:
        production = self._productions[line - 1]
        pairs = zip(production.rhs(), children, strict=True)
        matched = [(it, child.label()) for it, child in pairs if isinstance(it, nltk.Nonterminal)]
        if issubclass(self._chart_class, featurechart.InstantiateVarsChart):
            return _instantiated(_left_side(production, matched))
        key = (line, *(id(label) for _, label in matched))
        if key not in self._labels:
            if len(self._labels) > _MAX_REMEMBERED:
                self._labels.clear()
                self._distinct_labels.clear()
            label = _left_side(production, matched)
            # The children's labels are kept so that no other object can get their ids.
            self._labels[key] = (self._distinct_labels.setdefault(repr(label), label), matched)
        return self._labels[key][0]

    def __getstate__(self) -> dict[str, Any]:
        # The keys of what is remembered are ids, which mean nothing in another process.
        return {**vars(self), "_labels": {}, "_distinct_labels": {}}


class FeatureTopDownChartParser(FeatureChartParser):
    """`FeatureChartParser`, under the name of NLTK's top-down strategy."""


class FeatureBottomUpChartParser(FeatureChartParser):
    """`FeatureChartParser`, under the name of NLTK's bottom-up strategy."""


class FeatureBottomUpLeftCornerChartParser(FeatureChartParser):
    """`FeatureChartParser`, under the name of NLTK's bottom-up left-corner strategy."""


class FeatureEarleyChartParser(FeatureChartParser):
    """`FeatureChartParser`, under the name of NLTK's Earley parser."""


def _left_side(production: Any, matched: list[tuple[Any, Any]]) -> Any:
    """The left side, once each category of the right side is unified with its child's label."""
    bindings: dict[Any, Any] = {}
    own = [production.lhs(), *production.rhs()]
    for category, label in matched:
        in_use = [*own, *bindings, *bindings.values()]
        taken = featstruct.find_variables(in_use, fs_class=featstruct.FeatStruct)
        renamed = label.rename_variables(used_vars=taken)
        featstruct.unify(category, renamed, bindings, rename_vars=False)
    left = production.lhs().substitute_bindings(bindings) if bindings else production.lhs()
    # Labels are shared between trees, and NLTK's are frozen too.
    left.freeze()
    return left


def _instantiated(label: Any) -> Any:
    """The label with a new individual variable for each that begins with `@`."""
    stored = [variable for variable in label.variables() if variable.name.startswith("@")]
    fresh = {variable: logic.unique_variable() for variable in stored}
    return label.substitute_bindings(fresh) if fresh else label


class _Unspellable(Exception):
    """A grammar has a value whose unification only its own class knows."""


class _Speller:
    """Writes NLTK's objects in the notation of an `.fcfg` file.

    Words, features and atoms may be any hashable objects, so each is written as a number.
    """

    def __init__(self) -> None:
        self.words: dict[Hashable, str] = {}
        self._names: dict[Hashable, str] = {}
        # The structures of the current category by their ids, each with its tag if it is shared.
        self._tags: dict[int, int] = {}
        self._shared: set[int] = set()

    def grammar(self, start: Any, productions: list[Any]) -> str:
        lines = [f"{self._category(it.lhs())} -> {self._rhs(it.rhs())}" for it in productions]
        # NLTK allows a start without rules, and we do not. This rule's word never comes.
        lines += [f"{self._category(start)} -> 'never'", f"% start {self._category(start)}"]
        return "\n".join(lines)

    def _rhs(self, symbols: Iterable[Any]) -> str:
        return " ".join(
            self._category(symbol)
            if isinstance(symbol, nltk.Nonterminal)
            else f"'{self.words.setdefault(symbol, str(len(self.words)))}'"
            for symbol in symbols
        )

    def _category(self, category: Any) -> str:
        if not isinstance(category, featstruct.FeatDict):
            raise _Unspellable
        self._tags = {}
        self._shared = _shared_structures(category)
        return self._value(category)

    def _value(self, value: Any) -> str:
        if isinstance(value, featstruct.FeatStruct):
            return self._structure(value)
        if isinstance(value, logic.Variable):
            return value.name if re.fullmatch(r"\?\w+", value.name) else f"?{self._name(value)}"
        if isinstance(value, logic.Expression):
            return f"<({value})>"
        if isinstance(value, featstruct.SubstituteBindingsSequence):
            is_sum = isinstance(value, featstruct.FeatureValueConcat | featstruct.FeatureValueUnion)
            elements = (" + " if is_sum else ", ").join(map(self._value, value)) or "/"
            return f"({elements})" if isinstance(value, tuple) else f"{{{elements}}}"
        if isinstance(value, featstruct.CustomFeatureValue):
            raise _Unspellable
        # A missing slash unifies with `False`, so that must keep its name.
        return "False" if value is False or value == 0 else self._name(value)

    def _structure(self, structure: Any) -> str:
        tag = ""
        if id(structure) in self._shared:
            tag = f"({self._tags.setdefault(id(structure), len(self._tags) + 1)})"
        if isinstance(structure, featstruct.FeatList):
            elements = [self._reference(element) or self._value(element) for element in structure]
            # `[]` would be read as a structure without features.
            return f"{tag}[{', '.join(elements)}]" if elements else self._name(featstruct.FeatList)
        name = self._value(structure[featstruct.TYPE]) if featstruct.TYPE in structure else ""
        features = [
            self._feature(feature) + (self._reference(value) or f"={self._value(value)}")
            for feature, value in structure.items()
            if feature != featstruct.TYPE
        ]
        return f"{tag}{name}[{', '.join(features)}]"

    def _reference(self, value: Any) -> str | None:
        return f"->({self._tags[id(value)]})" if id(value) in self._tags else None

    def _feature(self, feature: Any) -> str:
        if feature == featstruct.SLASH:
            return "*slash*"
        # Such a feature may have a default or a unification of its own.
        if isinstance(feature, featstruct.Feature):
            raise _Unspellable
        return self._name(feature)

    def _name(self, value: Hashable) -> str:
        return self._names.setdefault(value, f"a{len(self._names)}")


def _shared_structures(root: Any) -> set[int]:
    """The ids of the structures that more than one path leads to."""
    seen: set[int] = set()
    shared: set[int] = set()
    pending = [root]
    while pending:
        structure = pending.pop()
        if id(structure) in seen:
            shared.add(id(structure))
            continue
        seen.add(id(structure))
        values = structure.values() if isinstance(structure, featstruct.FeatDict) else structure
        pending.extend(value for value in values if isinstance(value, featstruct.FeatStruct))
    return shared
