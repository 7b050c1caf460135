"""ANTLR's grammars, and Yacc grammars with a flex file."""

import pickle
from pathlib import Path

import aglr

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


def test_labels_and_hidden_tokens_survive_pickling() -> None:
    parser = pickle.loads(pickle.dumps(aglr.Parser.from_file(EXAMPLES / "Calc.g4")))
    parsed = parser.tree("/* é */ print 1 +\n/**/ 2")
    for tree in parsed, pickle.loads(pickle.dumps(parsed)):
        (value,) = tree[0].labelled("value")
        assert (tree[0].alternative, value.alternative, value.element) == ("Print", "Sum", "value")
        assert [child.element for child in pickle.loads(pickle.dumps(value))] == [None, "op", None]
        hidden = [(it.label, it.channel, it.span, it.line) for it in tree.hidden_tokens]
        assert hidden == [("COMMENT", "HIDDEN", (0, 7), 1), ("COMMENT", "HIDDEN", (18, 22), 2)]
        assert value.hidden_tokens == []


def test_a_forest_begins_with_antlrs_tree() -> None:
    parser = aglr.Parser.from_file(EXAMPLES / "Calc.g4")
    text = "if 1 if 2 print 3 else print 4"
    forest = parser.parse(text)
    assert forest.count() == 2
    assert forest.best()[0] == parser.tree(text)
    assert len(forest.best()[0][0]) == 3


def test_a_flex_file_makes_a_yacc_grammar_read_text() -> None:
    parser = aglr.Parser.from_file(EXAMPLES / "settings.y", flex_file=EXAMPLES / "settings.l")
    assert pickle.loads(pickle.dumps(parser)).tree("a=1; /* b */").leaves() == ["a", "=", "1", ";"]
