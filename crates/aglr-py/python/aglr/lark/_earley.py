"""What Lark's Earley parser gives, with its errors.

Lark's `state` of an error is a set of Earley items, which serves to compare two errors in
`match_examples`. Here it is the set of expected terminals.
"""

import functools
from typing import Any

from lark import Token, Tree, UnexpectedCharacters, UnexpectedEOF, UnexpectedInput, UnexpectedToken
from lark.lexer import LexerState
from lark.utils import TextSlice

from .._aglr import _LarkEarley, _LarkRecipes
from ._grammar import Grammar
from ._lexer import Lexer


class Earley:
    def __init__(self, grammar: Grammar, recipes: _LarkRecipes, options: Any) -> None:
        self._lexer = Lexer(grammar, recipes, options) if options.lexer == "basic" else None
        make_ambiguous = None
        if options.ambiguity == "explicit":
            make_ambiguous = functools.partial(options.tree_class or Tree, "_ambig")

        @functools.cache
        def parser_of(start: str) -> _LarkEarley:
            return _LarkEarley(grammar.native, recipes, start, options.lexer, make_ambiguous)

        # One is made now, which shows any fault. A grammar may have hundreds of start symbols.
        parser_of(options.start[0])
        self._parser_of = parser_of

    def parse(self, text: Any, start: str, on_error: None) -> Any:
        parser = self._parser_of(start)
        if self._lexer is not None:
            return _parse_tokens(parser, self._lexer, TextSlice.cast_from(text))
        if isinstance(text, TextSlice):
            if not text.is_complete_text():
                raise TypeError("a dynamic lexer cannot read a slice of a text")
            text = text.text
        return parser.parse_text(text, functools.partial(_rejected_text, text))


def _parse_tokens(parser: _LarkEarley, lexer: Lexer, text: Any) -> Any:
    tokens: list[Token] = []
    lexing_error: Exception | None = None
    try:
        tokens.extend(lexer.lex(LexerState(text), None))
    except Exception as error:
        # Lark lexes as it parses, so an earlier token that is out of place is the error. This
        # token is of no terminal, so the parser gets no further.
        lexing_error = error
        tokens.append(Token("", ""))

    def rejected(index: int | None, expected: list[str]) -> Exception:
        state = frozenset(expected)
        if index is None:
            return UnexpectedEOF(expected, state=state)
        if lexing_error is None or index < len(tokens) - 1:
            return UnexpectedToken(tokens[index], set(expected), state=state)
        if isinstance(lexing_error, UnexpectedCharacters):
            lexing_error.state = state
        return lexing_error

    return parser.parse_tokens(tokens, rejected)


def _rejected_text(text: str, offset: int | None, expected: list[str]) -> UnexpectedInput:
    state = frozenset(expected)
    if offset is None:
        return UnexpectedEOF(expected, state=state)
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    return UnexpectedCharacters(text, offset, line, column, allowed=set(expected), state=state)
