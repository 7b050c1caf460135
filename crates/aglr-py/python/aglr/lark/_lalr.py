"""The LALR parser, with a state that Lark's own `InteractiveParser` can work with."""

import dataclasses
from collections.abc import Callable
from typing import Any

import lark.parsers.lalr_parser_state
from lark import Token, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.grammar import NonTerminal, Rule, Terminal
from lark.lexer import LexerState, LexerThread
from lark.parsers.lalr_analysis import Reduce, Shift
from lark.parsers.lalr_interactive_parser import InteractiveParser
from lark.utils import TextSlice

from .._aglr import _LarkLalr, _LarkRecipes
from ._grammar import Grammar
from ._lexer import Lexer


class _Table(dict[int, dict[str, Any]]):
    """The rows of the table in Lark's form, each made when it is first asked for."""

    def __init__(self, native: _LarkLalr) -> None:
        self.native = native

    @property
    def states(self) -> "_Table":
        return self

    def __missing__(self, state: int) -> dict[str, Any]:
        self[state] = {name: _action(it) for name, it in self.native.choices(state).items()}
        return self[state]


@dataclasses.dataclass
class _Configuration:
    """What stands in for Lark's `ParseConf`."""

    parse_table: _Table
    start: str
    start_state: int
    # `InteractiveParser.accepts` empties this in a copy, so that trying a token builds nothing.
    callbacks: Any = True

    @property
    def states(self) -> _Table:
        return self.parse_table


class ParserState(lark.parsers.lalr_parser_state.ParserState[int]):
    """Lark's stacks, which the native parser works on."""

    __slots__ = ()
    parse_conf: Any

    def feed_token(self, token: Token, is_end: bool = False) -> Any:
        configuration = self.parse_conf
        return configuration.parse_table.native.feed(self, token, bool(configuration.callbacks))

    def unexpected_token(self, token: Token) -> UnexpectedToken:
        names = self.parse_conf.parse_table[self.position]
        return UnexpectedToken(token, set(filter(str.isupper, names)), state=self)

    def unexpected_end(self, last: Token | None) -> UnexpectedToken:
        """The end of the input counts as a token at the place of the last one."""
        end = Token.new_borrow_pos("$END", "", last) if last else Token("$END", "", 0, 1, 1)
        return self.unexpected_token(end)


class Lalr:
    def __init__(self, grammar: Grammar, recipes: _LarkRecipes, options: Any) -> None:
        self._native = _LarkLalr(grammar.native, recipes, options.transformer is not None)
        guide = self._native if options.lexer == "contextual" else None
        self._lexer = Lexer(grammar, recipes, options, guide)
        table = _Table(self._native)
        self._configurations: dict[str, Any] = {
            start: _Configuration(table, start, self._native.first_state(grammar.native, start))
            for start in options.start
        }

    def parse(self, text: Any, start: str, on_error: Callable[[Any], bool] | None) -> Any:
        try:
            return self.parse_from_state(self._first_state(text, start))
        except UnexpectedInput as error:
            if on_error is None:
                raise
            first = error
        return _recover(first, on_error)

    def parse_interactive(self, text: Any, start: str) -> InteractiveParser:
        state = self._first_state(text, start)
        return InteractiveParser(self, state, state.lexer)

    def parse_from_state(self, state: ParserState, last_token: Token | None = None) -> Any:
        """Parse to the end of the text. `InteractiveParser.resume_parse` calls this too."""
        if state.lexer.state is None:
            raise TypeError("there is no text to parse")
        try:
            tokens = self._lexer.tokens(state.lexer.state, state)
            return self._native.run(state, tokens, self._lexer.postlexed(tokens), last_token)
        except UnexpectedInput as error:
            error.interactive_parser = InteractiveParser(self, state, state.lexer)
            raise

    def _first_state(self, text: Any, start: str) -> ParserState:
        lexer_state = None if text is None else LexerState(TextSlice.cast_from(text))
        return ParserState(self._configurations[start], LexerThread(self._lexer, lexer_state))


def _recover(error: Any, on_error: Callable[[Any], bool]) -> Any:
    """Show each error to the handler, and parse on for as long as that returns true."""
    while True:
        parser = error.interactive_parser
        lexer_state = parser.lexer_thread.state
        offset = lexer_state.line_ctr.char_pos
        if not on_error(error):
            raise error
        # A character that nothing matches is skipped, unless the handler has moved on itself.
        if isinstance(error, UnexpectedCharacters) and lexer_state.line_ctr.char_pos == offset:
            lexer_state.line_ctr.feed(lexer_state.text.text[offset])
        try:
            return error.interactive_parser.resume_parse()
        except (UnexpectedCharacters, UnexpectedToken) as later:
            # The handler has had its chance to mend the end, and nothing is left to skip.
            if _is_at_end(error) and _is_at_end(later) and later.interactive_parser == parser:
                raise
            error = later


def _is_at_end(error: UnexpectedInput) -> bool:
    return isinstance(error, UnexpectedToken) and error.token.type == "$END"


def _action(choice: int | list[tuple[str, bool]]) -> tuple[Any, Any]:
    if isinstance(choice, int):
        return Shift, choice
    (lhs, _), *rhs = choice
    symbols = [Terminal(name) if is_terminal else NonTerminal(name) for name, is_terminal in rhs]
    return Reduce, Rule(NonTerminal(lhs), symbols)
