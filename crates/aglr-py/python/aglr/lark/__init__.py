"""A replacement for Lark's parser: write `from aglr.lark import Lark`, and change nothing else.

>>> Lark('start: WORD ["!" WORD]\\nWORD: /[a-z]+/').parse("hello").children
[Token('WORD', 'hello'), None]

Trees, tokens, transformers and exceptions are Lark's own, and can be imported from here too.
"""

try:
    import lark as _lark
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("aglr.lark needs Lark: pip install lark", name="lark") from error

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
    Token,
    Transformer,
    Transformer_NonRecursive,
    Tree,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
    Visitor,
    logger,
    v_args,
)

from ._parser import FallbackWarning, Lark

__all__ = [
    "Discard",
    "FallbackWarning",
    "GrammarError",
    "Lark",
    "LarkError",
    "LexError",
    "ParseError",
    "ParseTree",
    "Token",
    "Transformer",
    "Transformer_NonRecursive",
    "Tree",
    "UnexpectedCharacters",
    "UnexpectedEOF",
    "UnexpectedInput",
    "UnexpectedToken",
    "Visitor",
    "logger",
    "v_args",
]


def __getattr__(name: str) -> object:
    """Whatever else Lark's package has at its top, such as `exceptions` and `visitors`."""
    if name.startswith("_") and name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_lark, name)
