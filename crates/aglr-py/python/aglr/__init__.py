"""Parse with any context-free grammar, and get every parse.

>>> parser = Parser("E -> E '+' E | 'n'")
>>> parser.parse("n + n + n").count()
2

`aglr.nltk` and `aglr.lark` replace NLTK's and Lark's parsers, and `aglr.dask` works on a cluster.
"""

from ._aglr import Forest, HiddenToken, Online, Parser, Tree, induce
from ._aglr import __version__ as __version__
from ._errors import Error, GrammarError, LimitError, ParseError

__all__ = [
    "Error",
    "Forest",
    "GrammarError",
    "HiddenToken",
    "LimitError",
    "Online",
    "ParseError",
    "Parser",
    "Tree",
    "induce",
]
