"""The options for BNF and EBNF, and import paths."""

import pickle
from pathlib import Path

import aglr
import pytest

SUM = "sum = number, {'+', number}; number = digit, {digit};"


def test_spaces_and_definitions_survive_pickling_and_writing() -> None:
    parser = aglr.Parser(SUM, lexical=["number"], define={"digit": "[0-9]"}, dialect="iso")
    for same in parser, pickle.loads(pickle.dumps(parser)), aglr.Parser(parser.to_ebnf()):
        assert same.parse("12 + 3").count() == 1
        with pytest.raises(aglr.ParseError):
            same.parse("1 2")


def test_a_definition_must_name_something() -> None:
    with pytest.raises(aglr.GrammarError, match="did you mean `digit`"):
        aglr.Parser(SUM, spaces=True, define={"digits": "[0-9]"})


def test_imports_are_found_on_the_import_paths(tmp_path: Path) -> None:
    (tmp_path / "numbers.lark").write_text("NUM: /[0-9]+/\n")
    parser = aglr.Parser("start: NUM\n%import numbers.NUM", import_paths=[tmp_path])
    assert parser.parse("12").count() == 1
