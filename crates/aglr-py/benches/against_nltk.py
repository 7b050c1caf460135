"""Times `aglr.nltk.ChartParser` against NLTK's left-corner parser, and checks that they agree.

Usage: python against_nltk.py GRAMMAR.cfg SENTENCES.txt

Each time is one run that starts from NLTK's grammar object, so it includes making the parser.
"""

import sys
import time
from pathlib import Path

import nltk
from aglr.nltk import ChartParser


def time_aglr(grammar: nltk.CFG, sentences: list[list[str]]) -> tuple[float, float, list[int]]:
    """The seconds to each sentence's first tree, those to all trees, and the numbers of trees."""
    start = time.perf_counter()
    parser = ChartParser(grammar)
    for sentence in sentences:
        parser.parse_one(sentence)
    middle = time.perf_counter()
    parser = ChartParser(grammar)
    counts = [len(parser.parse_all(sentence)) for sentence in sentences]
    return middle - start, time.perf_counter() - middle, counts


def time_nltk(grammar: nltk.CFG, sentences: list[list[str]]) -> tuple[float, float, list[int]]:
    """The same for NLTK, whose time for a first tree is taken as that of the chart alone."""
    charting, counts, start = 0.0, [], time.perf_counter()
    parser = nltk.LeftCornerChartParser(grammar)
    for sentence in sentences:
        before = time.perf_counter()
        chart = parser.chart_parse(sentence)
        charting += time.perf_counter() - before
        counts.append(len(list(chart.parses(grammar.start()))))
    return charting, time.perf_counter() - start, counts


def main(grammar_file: str, sentence_file: str) -> None:
    grammar = nltk.CFG.fromstring(Path(grammar_file).read_text("latin-1"))
    known = {item for production in grammar.productions() for item in production.rhs()}
    lines = Path(sentence_file).read_text("latin-1").splitlines()
    sentences = [words for words in map(str.split, lines) if known.issuperset(words)]
    *ours, counts = time_aglr(grammar, sentences)
    *theirs, expected = time_nltk(grammar, sentences)
    if counts != expected:
        sys.exit("the numbers of trees differ")
    print(f"{len(sentences)} of {len(lines)} sentences have only known words; {sum(counts)} trees")
    for task, fast, slow in zip(["first tree", "all trees"], ours, theirs, strict=True):
        print(f"{task}: aglr {fast:.3f} s, NLTK {slow:.1f} s, ratio {slow / fast:.0f}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
