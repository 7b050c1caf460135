import itertools
import math
import pickle
import random
import re
from pathlib import Path
from typing import Any

import aglr.nltk
import nltk
import pytest
from aglr.nltk import ChartParser, ViterbiParser
from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production
from nltk.parse.generate import generate

SENTENCES = [list(words) for n in range(5) for words in itertools.product("ab", repeat=n)]
ENGLISH = ["I saw the man with a telescope in the park", "I walked the saw", "saw I", ""]
# NLTK's base of the probabilistic parsers is abstract, and feature grammars are tested apart.
CHART_PARSERS = [
    n for n in aglr.nltk.__all__ if re.fullmatch(r"(?!Feature|.*Prob).*ChartParser", n)
]


def random_grammar(seed: int) -> PCFG:
    """A grammar without cycles, but perhaps with empty, repeated and undefined parts."""
    rng = random.Random(seed)
    symbols = [Nonterminal(name) for name in "SABC"]
    productions = [ProbabilisticProduction(Nonterminal("Unused"), ["a", "b"], prob=1)]
    for at, lhs in enumerate(symbols[: rng.randint(3, 4)]):
        sides: list[list[Any]] = [[rng.choice("ab")]]
        for _ in range(rng.randint(1, 4)):
            side = rng.choices([*symbols, "a", "b"], k=rng.choice([0, 1, 1, 2, 2, 2, 3]))
            if set(side) & {"a", "b"} or set(side) <= set(symbols[at + 1 :]):
                sides.append(side)
        weights = [rng.random() for _ in sides]
        for side, weight in zip(sides, weights, strict=True):
            productions.append(ProbabilisticProduction(lhs, side, prob=weight / sum(weights)))
    return PCFG(symbols[0], productions)


def check_chart(grammar: CFG, sentences: list[list[Any]]) -> None:
    ours, theirs = ChartParser(grammar), nltk.ChartParser(grammar)
    for sentence in sentences:
        assert sorted(map(repr, ours.parse(sentence))) == sorted(map(repr, theirs.parse(sentence)))


def check_viterbi(grammar: PCFG, sentences: list[list[Any]]) -> None:
    ours, theirs = ViterbiParser(grammar), nltk.ViterbiParser(grammar)
    for sentence in sentences:
        expected = [tree.prob() for tree in theirs.parse(sentence)]
        assert [tree.prob() for tree in ours.parse(sentence)] == pytest.approx(expected, 1e-9, 0)


@pytest.mark.parametrize("seed", range(60))
def test_random_grammars(seed: int) -> None:
    check_chart(random_grammar(seed), SENTENCES)
    check_viterbi(random_grammar(seed), SENTENCES)


def test_the_examples(examples: Path) -> None:
    sentences = [sentence.split() for sentence in ENGLISH]
    check_chart(CFG.fromstring((examples / "english.cfg").read_text()), sentences)
    grammar = PCFG.fromstring((examples / "english.pcfg").read_text())
    check_viterbi(grammar, sentences)
    sentence = ["I", "saw", "the", "man", "with", "a", "dog"]
    ours, theirs = (p(grammar).parse_one(sentence) for p in (ViterbiParser, nltk.ViterbiParser))
    assert ours == theirs
    assert [t.logprob() for t in ours.subtrees()] == [t.logprob() for t in theirs.subtrees()]


@pytest.mark.parametrize("kind", [ChartParser, ViterbiParser])
def test_the_interface(kind: Any) -> None:
    grammar = PCFG.fromstring("S -> 'a' S [0.5] | 'b' [0.5]")
    parser = kind(grammar, trace=2)
    assert isinstance(parser, nltk.ParserI)
    assert parser.grammar() is grammar
    tree = parser.parse_one(iter("ab"))
    assert type(tree) is (nltk.Tree if kind is ChartParser else nltk.ProbabilisticTree)
    assert pickle.loads(pickle.dumps(parser)).parse_all(["a", "b"]) == [tree]
    assert [list(trees) for trees in parser.parse_sents(["ab", "ba"])] == [[tree], []]
    assert parser.parse_one(["a"]) is None
    with pytest.raises(ValueError, match=r"does not cover.*'c', 'd'"):
        parser.parse_all("acd")
    with pytest.raises(TypeError, match="not str"):
        kind("S -> 'a'")


def test_symbols_of_any_kind() -> None:
    start, one, text = Nonterminal(("S", 1)), Nonterminal(1), Nonterminal("1")
    words = ["New York", "", 1, "1", ("dog", "N"), "<unk:any>", "\udc80"]
    productions = [Production(start, [one, text])]
    productions += [Production(lhs, [word]) for lhs in (one, text) for word in words]
    parser = ChartParser(CFG(start, productions))
    for left, right in itertools.product(words, words):
        expected = nltk.Tree(("S", 1), [nltk.Tree(1, [left]), nltk.Tree("1", [right])])
        assert parser.parse_all([left, right]) == [expected]


def test_untidy_grammars() -> None:
    check_chart(CFG.fromstring("%start T\nS -> 'a' | 'b'"), SENTENCES)
    check_chart(CFG.fromstring("S -> A | 'b'\nA -> A | S S | 'a'"), SENTENCES[:7])
    check_viterbi(PCFG.fromstring("S -> 'a' [0.2] | 'a' [0.3] | S [0.5] | 'b' [0]"), SENTENCES)
    check_viterbi(PCFG.fromstring("S -> [1]\nT -> 'a' 'b' [1]"), SENTENCES)


def test_trees_are_lazy_and_of_the_class_asked_for() -> None:
    parser = ChartParser(CFG.fromstring("S -> S S | 'a'"))
    tree = next(parser.parse(["a"] * 60, tree_class=nltk.ImmutableTree))
    assert (type(tree), tree.leaves()) == (nltk.ImmutableTree, ["a"] * 60)
    assert len({repr(tree) for tree in parser.parse("a" * 8)}) == 429


@pytest.mark.parametrize("kept", [0, 100, 1 << 21])
def test_trees_come_in_one_order_however_many_are_kept(
    kept: int, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("aglr.nltk._MAX_KEPT", kept)
    rules = "S -> S S S | S S | 'a'"
    wanted = [nltk.Tree.fromstring(str(tree)) for tree in aglr.Parser(rules).parse("a " * 6)]
    assert ChartParser(CFG.fromstring(rules)).parse_all("a" * 6) == wanted


def test_a_deep_tree_does_not_underflow() -> None:
    parser = ViterbiParser(PCFG.fromstring("S -> S 'a' [0.25] | 'b' [0.75]"))
    tree = parser.parse_one("b" + "a" * 3000)
    assert tree.logprob() == pytest.approx(math.log2(0.75) - 6000)


def test_atis(atis: tuple[Path, list[str], list[int]]) -> None:
    path, sentences, counts = atis
    grammar = CFG.fromstring(path.read_text("latin-1"))
    parser = ChartParser(grammar)
    known = {item for production in grammar.productions() for item in production.rhs()}
    for words, count in zip(map(str.split, sentences), counts, strict=True):
        assert (sum(1 for _ in parser.parse(words)) if set(words) <= known else 0) == count


@pytest.mark.parametrize("name", CHART_PARSERS)
def test_every_chart_parser_has_the_trees_of_its_namesake(name: str, examples: Path) -> None:
    ours, theirs = getattr(aglr.nltk, name), getattr(nltk.parse, name)
    is_weighted = issubclass(theirs, nltk.BottomUpProbabilisticChartParser)
    kind, file = (PCFG, "english.pcfg") if is_weighted else (CFG, "english.cfg")
    grammar = kind.fromstring((examples / file).read_text())
    for words in map(str.split, ENGLISH):
        found, wanted = (list(parser(grammar, trace=0).parse(words)) for parser in (ours, theirs))
        assert sorted(map(str, found)) == sorted(map(str, wanted))
        if is_weighted:
            assert [t.prob() for t in found] == pytest.approx([t.prob() for t in wanted])


def test_a_chart_comes_from_nltk_with_a_warning() -> None:
    grammar = CFG.fromstring("S -> S S | 'a'")
    with pytest.warns(UserWarning, match="only NLTK"):
        chart = aglr.nltk.EarleyChartParser(grammar).chart_parse("aaa")
    assert chart.num_edges() == nltk.EarleyChartParser(grammar).chart_parse("aaa").num_edges()


def test_recursive_descent_keeps_the_order() -> None:
    grammar = CFG.fromstring("S -> A S | A A S | \nA -> 'a' 'a' | 'a' | 'a' S 'b'")
    for words in ["aaaa", "aaaba", "b"]:
        wanted = list(nltk.RecursiveDescentParser(grammar).parse(words))
        assert list(aglr.nltk.RecursiveDescentParser(grammar).parse(words)) == wanted
    left_recursive = aglr.nltk.RecursiveDescentParser(CFG.fromstring("S -> S S | 'a'"))
    subtrees = [id(node) for tree in [*left_recursive.parse("aaaa")] for node in tree.subtrees()]
    assert len(subtrees) == len(set(subtrees)) == 5 * 7


@pytest.mark.parametrize("seed", range(20))
def test_shift_reduce_has_nltks_tree_or_else_one_that_it_misses(seed: int) -> None:
    productions = [p for p in random_grammar(seed).productions()[1:] if p.rhs()]
    grammar = CFG(Nonterminal("S"), [*productions, Production(Nonterminal("U"), [*"abab" * 2])])
    ours, theirs = aglr.nltk.ShiftReduceParser(grammar), nltk.ShiftReduceParser(grammar)
    for words in (words for words in SENTENCES if len(words) > 1):
        found, every = list(ours.parse(words)), ChartParser(grammar).parse_all(words)
        assert len(found) == min(len(every), 1)
        assert all(tree in every for tree in found)
        assert list(theirs.parse(words)) in ([], found)


def test_probabilities_on_a_cycle() -> None:
    grammar = PCFG.fromstring("S -> S [0.5] | 'a' [0.5]")
    assert aglr.nltk.InsideChartParser(grammar).parse_all("a")[0].prob() == 0.5


@pytest.mark.parametrize("seed", range(30))
def test_generate(seed: int) -> None:
    grammar = random_grammar(seed)
    for depth, start in itertools.product(range(5), [None, Nonterminal("A")]):
        wanted = list(generate(grammar, start, depth, 300))
        assert list(aglr.nltk.generate(grammar, start, depth, 300)) == wanted


def test_generate_stops_short_of_too_much(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("aglr._nltk_generate._MAX_EXPANSIONS", 500)
    finite = CFG.fromstring("S -> A A A A A A\nA -> 'a' | 'b' | 'c'")
    assert len(list(aglr.nltk.generate(finite))) == 3**6
    for rules in ["S -> S S | 'a'", "S -> 'a' | S S"]:
        with pytest.raises(ValueError, match="recursive"):
            list(aglr.nltk.generate(CFG.fromstring(rules)))
