"""Usage: run_nltk.py viterbi|left-corner|aglr GRAMMAR SENTENCES.

Parses with one of NLTK's parsers, or with aglr's stand-in for them.
"""

import importlib
import inspect
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nltk  # type: ignore[import-untyped]

Answerer = Callable[[list[str]], float]


def untimed(parser: Any) -> dict[str, None]:
    """The options that turn off the time limit of recent NLTK versions."""
    known = inspect.signature(parser).parameters
    return {"max_time": None} if "max_time" in known else {}


def viterbi(text: str) -> Answerer:
    """Answers with the natural logarithm of the best probability, or 1 if rejected."""
    grammar = nltk.PCFG.fromstring(text)
    parser = nltk.ViterbiParser(grammar, **untimed(nltk.ViterbiParser))

    def answer(words: list[str]) -> float:
        tree = parser.parse_one(words)
        return 1 if tree is None else math.log(tree.prob())

    return answer


def left_corner(text: str) -> Answerer:
    """Answers with the length of a whole parse, from the chart and without any tree."""
    grammar = nltk.CFG.fromstring(text)
    parser = nltk.LeftCornerChartParser(grammar, **untimed(nltk.ChartParser))

    def answer(words: list[str]) -> float:
        chart = parser.chart_parse(words)
        whole = chart.select(start=0, end=len(words), lhs=grammar.start())
        return len(words) if any(edge.is_complete() for edge in whole) else 0

    return answer


def aglr(text: str) -> Answerer:
    """Answers with the number of leaves of one tree."""
    chart_parser = importlib.import_module("aglr.nltk").ChartParser
    parser = chart_parser(nltk.CFG.fromstring(text))

    def answer(words: list[str]) -> float:
        tree = parser.parse_one(words)
        return 0 if tree is None else len(tree.leaves())

    return answer


def main(name: str, grammar: str, source: str) -> None:
    sentences = [line.split() for line in Path(source).read_text().splitlines()]
    load, rejected = {
        "viterbi": (viterbi, 1),
        "left-corner": (left_corner, 0),
        "aglr": (aglr, 0),
    }[name]
    started = time.perf_counter()
    answer = load(Path(grammar).read_text(encoding="latin-1"))
    loaded = time.perf_counter()
    answers = []
    for words in sentences:
        try:
            answers.append(answer(words))
        except ValueError:  # A word that the grammar lacks.
            answers.append(rejected)
    parse = time.perf_counter() - loaded
    print(json.dumps({"load": loaded - started, "parse": parse, "answer": answers}))


if __name__ == "__main__":
    main(*sys.argv[1:])
