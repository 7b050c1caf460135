"""Questions about weights without a forest, and latent subcategories."""

import pickle
from pathlib import Path

import aglr
import pytest

TREES = (Path(__file__).parents[3] / "docs/examples/tiny.ptb").read_text()


def test_the_parser_answers_as_its_forest_does() -> None:
    parser = aglr.Parser("S -> S S [0.3] | S S S [0.1] | 'a' [0.6]")
    forest = parser.parse("a a a a")
    assert parser.logprob("a a a a") == pytest.approx(forest.logprob())
    best = [tree.logprob() for tree in parser.best("a a a a", 100)]
    assert best == pytest.approx([tree.logprob() for tree in forest.trees()])
    assert ("S", 0, 4, pytest.approx(1.0)) in parser.posteriors("a a a a")
    with pytest.raises(aglr.ParseError):
        parser.logprob("a b")


def test_subcategories_are_learnt_and_not_shown() -> None:
    parser = aglr.induce(TREES, split=2, seed=1)
    assert parser.to_cfg() == aglr.induce(TREES, split=2, seed=1).to_cfg()
    assert parser.to_cfg() != aglr.induce(TREES, split=2, seed=2).to_cfg()
    with pytest.warns(UserWarning, match="Penn Treebank"):
        tree = str(parser.tree("the goat baked a pie."))
    assert tree == "(ROOT (S (NP (DT the) (NN goat)) (VP (VBD baked) (NP (DT a) (NN pie))) (. .)))"
    assert str(pickle.loads(pickle.dumps(parser)).tree("the goat baked a pie .")) == tree
    assert ("NP", 0, 2, pytest.approx(1.0, abs=0.01)) in parser.posteriors("the goat baked a pie .")


def test_exact_gives_the_best_derivation() -> None:
    parser = aglr.induce(TREES, split=1, exact=True)
    sentence = "the goat baked a pie ."
    assert parser.tree(sentence).logprob() == pytest.approx(
        parser.parse(sentence).best()[0].logprob()
    )


def test_options_are_checked() -> None:
    with pytest.raises(aglr.Error, match="one or the other"):
        aglr.induce(TREES, split=1, parent=True)
    with pytest.raises(ValueError, match="`split`"):
        aglr.induce(TREES, grammars=2)
