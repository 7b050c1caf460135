"""What a newcomer tries without reading the manual, and what a batch does at a limit."""

import io
import pickle
from pathlib import Path

import aglr
import aglr.dask
import dask.bag
import pytest

LISTS = 'start: item*\nitem: WORD | "(" item* ")"\nWORD: /\\w+/\n%ignore /\\s+/'
VERSION = 'v = DIGIT "." DIGIT'


def place(node: aglr.Tree) -> tuple[int, ...]:
    return (*node.span, node.line, node.column, node.end_line, node.end_column)


def test_the_constructor(examples: Path) -> None:
    path = examples / "english.cfg"
    with path.open() as file:
        sources = [path, file, path.read_text(), io.StringIO(path.read_text())]
        assert [aglr.Parser(it).parse("I saw a man").count() for it in sources] == [1] * 4
    with pytest.raises(aglr.GrammarError, match="from_file"):
        aglr.Parser(str(path))


def test_an_open_file_is_its_text_or_for_a_batch_its_lines() -> None:
    assert aglr.Parser(LISTS).tree(io.StringIO("\ufeffa\nb\n")).leaves() == ["a", "b"]
    forests = aglr.Parser(VERSION, format="abnf").parse_many(io.StringIO("\ufeff1.2\r\nx\n3.4"))
    assert [forest and forest.count() for forest in forests] == [1, None, 1]
    with pytest.raises(TypeError, match="text mode"):
        aglr.Parser(LISTS).parse(io.BytesIO(b"a"))


def test_an_error_says_where() -> None:
    with pytest.raises(aglr.ParseError, match=r"^line 2, column 3: unexpected `\)`"):
        aglr.Parser(LISTS).parse("a\né )")


def test_nodes_are_sequences_with_places() -> None:
    tree = aglr.Parser(LISTS).tree("é\r\n né (b\nc) ()")
    assert [child.text for child in tree] == ["é", "né", "(b\nc)", "()"]
    assert (len(tree), tree[-1], tree[1:3]) == (4, tree.children[3], tree.children[1:3])
    assert tree[-1]
    assert place(tree[2]) == (7, 12, 2, 5, 3, 3)
    assert tree[2].pretty() == "item\n  item\tb\n  item\tc\n"
    for index in (4, -5):
        with pytest.raises(IndexError):
            tree[index]


def test_a_pickled_subtree_has_its_own_text_and_keeps_its_place() -> None:
    node = aglr.Parser(LISTS).tree("é\n" * 5000 + " (b\n c)")[-1]
    assert len(pickle.dumps(node)) < 400
    restored = pickle.loads(pickle.dumps(node))
    assert [place(it) for it in (restored, *restored)] == [place(it) for it in (node, *node)]


def test_a_forest_prints_and_iterates() -> None:
    parser = aglr.Parser("S -> S S | 'a'")
    forest = parser.parse("a a a")
    assert list(forest) == list(forest.trees())
    assert str(forest).splitlines() == [str(tree) for tree in forest]
    assert (repr(forest), repr(parser.parse("a"))[-8:]) == ("<aglr.Forest of 2 trees>", " 1 tree>")
    assert str(parser.parse("a " * 6)).splitlines()[10:] == ["... of 42 trees"]


def test_a_sentence_at_a_limit_is_named_or_passed_over() -> None:
    parser = aglr.Parser("S -> 'a' S | 'a'", max_input=30)
    sentences = ["a", "b", "a " * 40, "a a"]
    with pytest.raises(aglr.LimitError, match="sentence 2 ") as caught:
        parser.parse_many(sentences)
    assert caught.value.index == 2
    kinds = [type(it) for it in parser.parse_many(sentences, return_errors=True)]
    assert kinds == [aglr.Forest, type(None), aglr.LimitError, aglr.Forest]

    bag = dask.bag.from_sequence(sentences)
    with pytest.raises(aglr.LimitError, match="the sentence 'a a a"):
        aglr.dask.count(parser, bag).compute(scheduler="synchronous")
    counts = aglr.dask.count(parser, bag, return_errors=True).compute(scheduler="synchronous")
    assert (counts[:2], type(counts[2]), counts[3]) == ([1, 0], aglr.LimitError, 1)


def test_lines_that_dask_reads(tmp_path: Path) -> None:
    (tmp_path / "lines").write_bytes("\ufeff1.2\r\nx\r\n3.4\r\n".encode())
    bag = dask.bag.read_text(str(tmp_path / "lines"))
    for grammar in (VERSION, VERSION + " [CR] LF"):
        counts = aglr.dask.count(aglr.Parser(grammar, format="abnf"), bag)
        assert counts.compute(scheduler="synchronous") == [1, 0, 1]
