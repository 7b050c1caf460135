"""Sentences as people type them."""

import warnings

import aglr
import pytest

GRAMMAR = "S -> 'the' 'hen' 'slept' '.'"


def test_each_assumption_is_one_warning() -> None:
    parser = aglr.Parser(GRAMMAR)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert str(parser.tree("The hen slept.")) == "(S The hen slept .)"
        parser.parse("The hen slept.")
    assert ["capital" in str(warning.message) for warning in caught] == [True, False]


def test_a_list_of_words_is_never_cut() -> None:
    with pytest.raises(aglr.ParseError):
        aglr.Parser(GRAMMAR).parse(["the", "hen", "slept."])


def test_a_cause_names_the_keyword_argument() -> None:
    parser = aglr.Parser(GRAMMAR)
    assert "ignore_case=True" in (parser.diagnose("the HEN slept .") or "")
    assert parser.diagnose("the hen slept .") is None
