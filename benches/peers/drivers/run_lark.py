"""Usage: run_lark.py tally|digest GRAMMAR INPUT. Parses with Lark's LALR mode."""

import json
import sys
import time
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from lark import Lark, Token, Tree

JSON_KINDS = ["object", "array", "pair", "string", "number", "true false null"]


def walk(tree: Tree[Token]) -> Iterator[Tree[Token] | Token]:
    """Every node before its children."""
    stack: list[Tree[Token] | Token] = [tree]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Tree):
            stack.extend(reversed(node.children))


def tally(tree: Tree[Token]) -> list[int]:
    """The number of nodes of each kind in a JSON tree."""
    labels = Counter(str(node.data) for node in walk(tree) if isinstance(node, Tree))
    return [sum(labels[label] for label in kind.split()) for kind in JSON_KINDS]


def digest(tree: Tree[Token]) -> list[int]:
    """The number of nodes, and a checksum of their labels, texts and shape."""
    nodes = checksum = 0
    for node in walk(tree):
        text = f"{node.data}/{len(node.children)}" if isinstance(node, Tree) else node
        nodes, checksum = nodes + 1, zlib.crc32(text.encode(), checksum)
    return [nodes, checksum]


def main(question: str, grammar: str, source: str) -> None:
    text = Path(source).read_bytes().decode()
    started = time.perf_counter()
    parser = Lark.open(grammar, parser="lalr", maybe_placeholders=False)
    loaded = time.perf_counter()
    tree = parser.parse(text)
    parse = time.perf_counter() - loaded
    answer = {"tally": tally, "digest": digest}[question](tree)
    print(json.dumps({"load": loaded - started, "parse": parse, "answer": answer}))


if __name__ == "__main__":
    main(*sys.argv[1:])
