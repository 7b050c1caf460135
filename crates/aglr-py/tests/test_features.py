"""Feature grammars, natively and in place of NLTK's parser, which is the reference."""

import itertools
import pickle
import random
import re
from pathlib import Path
from typing import Any

import aglr
import aglr.nltk
import nltk
import pytest
from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import InstantiateVarsChart

SENTENCES = [list(words) for n in range(1, 4) for words in itertools.product("xy", repeat=n)]
# NLTK raises an exception where a variable is bound to a list, so there are none.
GROUND = ["a", "b", "1", "True", "[P=a]", "[Q=b]", "(a, b)", "{a, b}", r"<\x.pp(x)>"]
MEANINGS = ["?s1", "<both(?s1,?s2)>", "<both(?s2,?s1)>", r"<(\x.see(x,?s1))(?s2)>"]


def random_grammar(seed: int) -> str:
    """A grammar without cycles, and without rules that differ only in the names of variables."""
    rng = random.Random(seed)

    def category(name: str, values: list[str], meaning: str) -> str:
        features = [f"{it}={rng.choice(values)}" for it in "FG" if rng.random() < 0.4]
        slash = "/B" if rng.random() < 0.05 else ""
        return f"{name}[{', '.join([*features, f'SEM={meaning}'])}]{slash}"

    lines = ["% start S"]
    for word, name in itertools.product("xy", "SAB"):
        meaning = rng.choice(["<kim>", "<lee>"])
        lines.append(f"{category(name, rng.sample(GROUND, 2), meaning)} -> '{word}'")
    for lhs, first, second in rng.sample(list(itertools.product("SAB", repeat=3)), 6):
        values = ["?v", "?v", "?v", "[P=?w]", "[Q=?w]", rng.choice(GROUND)]
        rhs = f"{category(first, values, '?s1')} {category(second, values, '?s2')}"
        features = category(lhs, values, "{}")
        lines += [f"{features.replace('SEM={}', f'SEM={it}')} -> {rhs}" for it in meanings(rng)]
    return "\n".join(lines)


def meanings(rng: random.Random) -> list[str]:
    return rng.sample(MEANINGS, rng.choice([1, 1, 1, 1, 2]))


def shown(tree: Any) -> str:
    """A tree on one line, without the numbers that tell variables apart."""
    text = str(tree) if isinstance(tree, aglr.Tree) else tree.pformat(margin=10**6)
    return re.sub(r"(\?[a-z])\d+", r"\1", text)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(5))
def test_random_grammars_give_the_trees_of_nltk(seed: int) -> None:
    text = random_grammar(seed)
    grammar = FeatureGrammar.fromstring(text)
    theirs = nltk.FeatureChartParser(grammar)
    stand_in = aglr.nltk.FeatureChartParser(grammar)
    native = aglr.Parser(text, format="fcfg")
    for sentence in SENTENCES:
        expected = sorted(map(shown, theirs.parse(sentence)))
        assert sorted(map(shown, stand_in.parse(sentence))) == expected
        if expected:
            assert sorted(map(shown, native.parse(sentence).trees())) == expected
        else:
            with pytest.raises(aglr.ParseError):
                native.parse(sentence)


def test_labels_are_nltks_objects(examples: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(nltk.data, "path", [str(examples)])
    parser = aglr.nltk.load_parser("agreement.fcfg")
    for copy in [parser, pickle.loads(pickle.dumps(parser))]:
        [tree] = copy.parse(["every", "dog", "barks"])
        meaning = nltk.sem.Expression.fromstring("all x.(dog(x) -> bark(x))")
        assert tree.label()["SEM"] == meaning
        assert tree[0].label()["NUM"] == "sg"
    assert parser.parse_one(["every", "dogs", "bark"]) is None
    with pytest.raises(ValueError, match="does not cover"):
        parser.parse(["cats"])
    assert isinstance(aglr.nltk.load_parser("english.pcfg"), aglr.nltk.InsideChartParser)


def test_stored_variables_are_instantiated() -> None:
    grammar = FeatureGrammar.fromstring(
        "% start S\nS[SEM=<see(?a,?b)>] -> N[SEM=?a] N[SEM=?b]\nN[SEM=<@x>] -> 'it'"
    )
    parser = aglr.nltk.FeatureChartParser(grammar, chart_class=InstantiateVarsChart)
    [tree] = parser.parse(["it", "it"])
    names = re.fullmatch(r"see\((z\d+),(z\d+)\)", str(tree.label()["SEM"]))
    assert names is not None
    assert names[1] != names[2]


def test_shared_structures_and_cycles_of_rules() -> None:
    grammar = FeatureGrammar.fromstring(
        "S -> A[F=[P=1], G=[P=2]] | A[F=[P=1], G=[P=1]] 'z' | B\n"
        "A[F=(1)[], G->(1)] -> 'x'\nB -> B | 'y'"
    )
    parser = aglr.nltk.FeatureChartParser(grammar)
    assert [len(parser.parse_all(words)) for words in ["x", "xz", "y"]] == [0, 1, 2]


def test_native_nodes_have_features(examples: Path) -> None:
    parser = aglr.Parser(examples / "agreement.fcfg")
    tree = parser.tree("these sheep bark")
    for subject in [tree[0], pickle.loads(pickle.dumps(tree[0]))]:
        assert subject.label == "NP"
        assert subject[1].features == {"NUM": "pl", "SEM": "sheep"}
        assert str(subject[1]) == "(N[NUM='pl', SEM=<sheep>] sheep)"
        assert subject[1][0].features is None
    assert tree[0][1] != parser.tree("every sheep barks")[0][1]
    assert aglr.Parser("S -> 'a'").tree("a").features is None
    with pytest.raises(aglr.ParseError, match="`these dog`: NUM is pl in Det but sg in N"):
        parser.parse("these dog bark")
