import copy
import itertools
import math
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar
from xml.etree import ElementTree

import aglr
import nltk
import pytest
from aglr import Parser

T = TypeVar("T")
TELESCOPE = "I saw the man with a telescope"


def repickled(value: T) -> T:
    return pickle.loads(pickle.dumps(value))


def test_counts_are_exact_or_infinite() -> None:
    catalan = math.comb(198, 99) // 100
    assert Parser.from_string("S -> S S | 'a'").parse(["a"] * 100).count() == catalan
    cyclic = Parser.from_string("S -> S | 'a'").parse("a")
    assert cyclic.count() == math.inf
    assert [str(tree) for tree in cyclic.best(2)] == ["(S a)", "(S (S a))"]


@pytest.mark.parametrize("weights", [("", ""), ("[0.5]", "[0.5]")])
def test_trees_are_lazy_and_each_comes_once(weights: tuple[str, str]) -> None:
    parser = Parser.from_string("S -> S S {} | 'a' {}".format(*weights))
    assert len(set(itertools.islice(parser.parse(["a"] * 60).trees(), 50))) == 50
    for length, count in [(1, 1), (3, 2), (7, 132)]:
        trees = list(parser.parse(["a"] * length).trees())
        assert len(trees) == len(set(trees)) == count


def test_best_trees_and_probabilities(english: Parser) -> None:
    forest = english.parse(TELESCOPE)
    shared = 0.2 * 0.6 * 0.7 * (0.6 * 0.6 * 0.3) * 0.5 * (0.6 * 0.4 * 0.15)
    expected = [math.log(shared * 0.4), math.log(shared * 0.2)]
    assert [tree.logprob() for tree in forest.best(5)] == pytest.approx(expected)
    assert forest.logprob() == pytest.approx(math.log(shared * 0.6))
    assert forest.best() == [english.tree(TELESCOPE.split())]
    assert forest.best(0) == []
    with pytest.raises(aglr.Error, match="diverges"):
        Parser.from_string("S -> S | 'a'").parse("a").logprob()


def test_nodes_of_a_text(examples: Path) -> None:
    text = '{"é": ["ü (x)", 12]}'
    tree = Parser.from_file(examples / "json.lark").tree(text)
    array = tree.children[0].children[1]
    assert (tree.label, array.label, array.leaves()) == ("object", "array", ['"ü (x)"', "12"])
    number = array.children[1]
    assert (number.label, number.text, number.children) == ("NUMBER", "12", [])
    assert (number.is_token, array.is_token) == (True, False)
    assert text[slice(*array.span)] == array.text == '["ü (x)", 12]'
    assert str(number) in str(array)
    assert str(array) in str(tree)
    for node in (tree, array, number):
        restored = repickled(node)
        assert (restored, hash(restored), restored.span) == (node, hash(node), node.span)
        assert (str(restored), restored._repr_svg_()) == (str(node), node._repr_svg_())


def test_drawings_keep_text_as_text() -> None:
    forest = Parser.from_string("S -> '<b>&'").parse("<b>&")
    for drawable in (forest, forest.best()[0]):
        assert "<b>&" in ElementTree.fromstring(drawable._repr_svg_()).itertext()


def test_deep_trees() -> None:
    depth = 100_000
    tree = Parser.from_string("S -> 'a' S | 'b'").tree(["a"] * depth + ["b"])
    restored = repickled(tree)
    assert restored == tree
    assert str(restored) == "(S a " * depth + "(S b)" + ")" * depth
    while tree.children:
        tree = tree.children[-1]
    assert tree.span == (2 * depth, 2 * depth + 1)


def test_rejections_say_where_and_what(english: Parser) -> None:
    with pytest.raises(aglr.ParseError, match="unknown word") as caught:
        english.parse("I saw\n the cat")
    error = repickled(caught.value)
    assert (type(error), str(error)) == (aglr.ParseError, str(caught.value))
    assert (error.position, error.line, error.column, error.found) == (3, 2, 6, "cat")
    assert (error.expected, error.could_end) == (["dog", "man", "park", "saw", "telescope"], False)
    with pytest.raises(aglr.ParseError) as caught:
        english.tree([])
    assert (caught.value.position, caught.value.found) == (0, None)


def test_repair() -> None:
    parser = Parser.from_string("E -> '(' E ')' | E '+' 'n' | 'n'")
    forest, edits = parser.repair("( n + n")
    assert (forest.best(), edits) == ([parser.tree("( n + n )")], [("insert", 4, ")")])
    assert parser.repair(["n"])[1] == []


def test_slips_in_a_grammar_are_warnings() -> None:
    with pytest.warns(UserWarning, match="`T` is used but never defined"):
        assert Parser.from_string("S -> T | 'a'").parse("a").count() == 1


def test_faulty_grammars(tmp_path: Path) -> None:
    path = tmp_path / "bad.cfg"
    with pytest.raises(FileNotFoundError):
        Parser.from_file(path)
    path.write_text("S -> 'a'\nS -> 'b")
    with pytest.raises(aglr.GrammarError) as caught:
        Parser.from_file(path)
    error = repickled(caught.value)
    assert (error.file, error.line, error.column) == (str(path), 2, 6)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"format": "klingon"}, ValueError, "`format`.*klingon"),
        ({"engine": 3}, TypeError, "`engine`"),
        ({"timeout": -1}, ValueError, "`timeout`.*more than 0"),
        ({"colour": 1}, TypeError, "`colour`.*no such option"),
        ({"start": "T"}, aglr.GrammarError, "`T`"),
        ({"max_grammar": 1}, aglr.LimitError, "option `max_grammar`"),
    ],
)
def test_bad_options(options: dict[str, Any], error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        Parser.from_string("S -> 'a' 'b'", **options)


@pytest.mark.parametrize("sentence", [None, 3, b"I saw", ["I", 3]])
def test_bad_inputs(english: Parser, sentence: Any) -> None:
    with pytest.raises(TypeError, match="str"):
        english.parse(sentence)


def test_a_limit_is_no_rejection() -> None:
    parser = repickled(Parser.from_string("S -> S S S | S S | 'a'", timeout=0.05))
    with pytest.raises(aglr.LimitError, match=r"50 ms.*`timeout`"):
        parser.parse_many([["a"] * 20_000])
    with pytest.raises(aglr.LimitError, match=r"50 ms.*`timeout`"):
        parser.parse(["a"] * 20_000)


def test_a_pickle_needs_no_files(tmp_path: Path) -> None:
    folder = tmp_path / "grammar"
    folder.mkdir()
    (folder / "words.lark").write_text("WORD: /[a-z]+/")
    (folder / "main.lark").write_text(
        'start: "x"\nlist: "[" WORD* "]" -> items\n%import .words.WORD\n%ignore " "'
    )
    parser = Parser.from_file(folder / "main.lark", start="list", ignore_case=True)
    shutil.rmtree(folder)
    assert str(repickled(parser).tree("[ab CD]")) == "(items ab CD)"


def test_a_pickle_keeps_precedence_and_resolving(examples: Path) -> None:
    tokens = examples / "calculator.tokens"
    calculator = Parser.from_file(examples / "calculator.y", tokens_file=tokens)
    assert repickled(calculator).parse("1 + 2 * 3").best(2) == [calculator.tree("1 + 2 * 3")]
    resolved = Parser.from_string("E -> E '+' E | 'n'", resolve=True)
    assert repickled(resolved).parse("n + n + n").count() == 1


@pytest.mark.parametrize("jobs", [None, 1, 3])
def test_many_sentences_keep_their_order(jobs: int | None) -> None:
    parser = Parser.from_string("S -> S S | 'a'")
    forests = parser.parse_many(iter(["a a a a", "b", ["a"] * 3] * 200), jobs=jobs)
    assert [forest.count() if forest else None for forest in forests] == [5, None, 2] * 200
    assert parser.parse_many([], jobs=jobs) == []


def test_threads_share_a_parser(english: Parser) -> None:
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(english.tree, [TELESCOPE] * 200)) == {english.tree(TELESCOPE)}


def test_online() -> None:
    online = Parser.from_string("S -> 'knock' | S 'again' | S 'or' S").online()
    assert not online.undo()
    online.push("knock")
    assert online.predict() == {"again": None, "or": None}
    with pytest.raises(aglr.ParseError):
        online.push("knock")
    fork = copy.copy(online)
    fork.push("or")
    assert (len(online), online.is_complete(), len(fork), fork.is_complete()) == (1, True, 2, False)
    with pytest.raises(aglr.ParseError):
        fork.forest()
    assert fork.undo()
    assert [str(tree) for tree in fork.forest().trees()] == ["(S knock)"]


def test_next_word_probabilities() -> None:
    online = Parser.from_string("S -> 'tea' [0.75] | 'milk' [0.25]").online()
    assert online.predict() == pytest.approx({"tea": 0.75, "milk": 0.25})


def test_inducing() -> None:
    trees = ["(S (NP (NNS cats)) (VP (V purr)))", "(S (NP (DT the) (NNS dogs)) (VP (V bark)))"]
    parser = aglr.induce("".join(trees), tags=True)
    assert parser.parse("NNS V").logprob() == pytest.approx(math.log(0.5))
    assert aglr.induce(map(nltk.Tree.fromstring, trees), tags=True).to_cfg() == parser.to_cfg()
    assert repickled(aglr.induce(trees, markov=1)).tree("the cats bark").label == "S"
    with pytest.raises(aglr.GrammarError):
        aglr.induce("(S (NP")
    with pytest.raises(aglr.Error, match="no tree"):
        aglr.induce([])


def test_training() -> None:
    parser = Parser.from_string("S -> 'very' S | 'good'", ignore_case=True)
    with pytest.warns(UserWarning, match="left out 1 of 2"):
        trained = repickled(parser.train(["Very very very good", ["bad"]], iterations=2))
    assert trained.tree("VERY good").logprob() == pytest.approx(math.log(0.75 * 0.25))
    assert parser.tree("good").logprob() is None
    with pytest.raises(aglr.Error, match="nothing to train on"):
        parser.train(["bad"])
    with pytest.raises(TypeError, match="not one str"):
        parser.train("very good")
