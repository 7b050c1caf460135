"""Usage: run_lark_class.py lark|aglr.lark lalr|earley|build GRAMMAR INPUT [OPTION...].

Times the class `Lark` of either module. `build` times making an LALR parser, and the others a
parse. Each OPTION is one of Lark's, and is turned on.
"""

import gc
import importlib
import json
import sys
import time
import warnings
import zlib
from pathlib import Path
from typing import Any

from lark import Token, Tree

PLACE = ("start_pos", "line", "column", "end_pos", "end_line", "end_column")


def digest(tree: Any) -> list[int]:
    """The number of nodes, and a checksum of all that they hold, positions included."""
    nodes = checksum = 0
    stack = [tree]
    while stack:
        node = stack.pop()
        facts: Any = None
        if isinstance(node, Tree):
            facts = (str(node.data), len(node.children), sorted(vars(node.meta).items()))
            stack.extend(node.children)
        elif isinstance(node, Token):
            facts = (node.type, node.value, [getattr(node, name) for name in PLACE])
        nodes += 1
        checksum = zlib.crc32(repr(facts).encode(), checksum)
    return [nodes, checksum]


def main(module: str, task: str, grammar: str, source: str, *options: str) -> None:
    # Work that is handed back to Lark comes with a warning, and must not be timed as aglr's.
    warnings.simplefilter("error", UserWarning)
    kind = importlib.import_module(module).Lark
    algorithm = "earley" if task == "earley" else "lalr"
    text = Path(source).read_bytes().decode()
    # Lark builds the parser of its own syntax on first use.
    kind('start: "a"', parser=algorithm)
    gc.collect()
    started = time.perf_counter()
    parser = kind.open(grammar, parser=algorithm, **dict.fromkeys(options, True))
    loaded = time.perf_counter()
    tree = parser.parse(text)
    # aglr pauses the collector, whose next run then looks at every new object. That counts too.
    gc.collect(0)
    seconds = loaded - started if task == "build" else time.perf_counter() - loaded
    print(json.dumps({"load": loaded - started, "parse": seconds, "answer": digest(tree)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
