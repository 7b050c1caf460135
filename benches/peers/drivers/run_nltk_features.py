"""Usage: run_nltk_features.py GRAMMAR SENTENCES.

Counts the trees of each sentence with NLTK's `FeatureChartParser`.
"""

import json
import sys
import time
from pathlib import Path

import nltk  # type: ignore[import-untyped]
from run_nltk import untimed


def main(grammar: str, source: str) -> None:
    sentences = [line.split() for line in Path(source).read_text().splitlines()]
    started = time.perf_counter()
    rules = nltk.grammar.FeatureGrammar.fromstring(
        Path(grammar).read_text(encoding="utf-8")
    )
    parser = nltk.FeatureChartParser(rules, **untimed(nltk.ChartParser))
    loaded = time.perf_counter()
    counts = [sum(1 for _ in parser.parse(words)) for words in sentences]
    parse = time.perf_counter() - loaded
    print(json.dumps({"load": loaded - started, "parse": parse, "answer": counts}))


if __name__ == "__main__":
    main(*sys.argv[1:])
