"""The basic and the contextual lexer, behind Lark's `Lexer` interface, and their errors."""

from collections.abc import Iterator
from typing import Any

import lark.lexer
from lark import Token, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lexer import LexerState, PatternRE, PatternStr, TerminalDef

from .._aglr import _LarkLalr, _LarkLexer, _LarkRecipes, _LarkTokens
from ._grammar import Grammar, always_accepted, regex_module


class Lexer(lark.lexer.Lexer):
    """With a `guide`, it looks only for the terminals that this parser can take next."""

    def __init__(
        self, grammar: Grammar, recipes: _LarkRecipes, options: Any, guide: _LarkLalr | None = None
    ) -> None:
        self._grammar = grammar
        self._options = options
        self._guide = guide
        self._allowed: dict[int | None, frozenset[str]] = {}
        callbacks = dict(options.lexer_callbacks or {})
        always = always_accepted(options)
        self._native = _LarkLexer(grammar.native, recipes, always, callbacks, self._no_match)

    def lex(self, lexer_state: LexerState, parser_state: Any) -> Iterator[Token]:
        tokens = self.tokens(lexer_state, parser_state)
        return self.postlexed(tokens) or tokens

    def tokens(
        self, lexer_state: LexerState, parser_state: Any, keeps_ignored: bool = False
    ) -> _LarkTokens:
        """The tokens before any post-lexer. Without a parser's state, all terminals are tried."""
        tokens = self._native.tokens(lexer_state, parser_state, keeps_ignored)
        if self._guide is not None and parser_state is not None:
            self._guide.guide(tokens)
        return tokens

    def postlexed(self, tokens: _LarkTokens) -> Iterator[Token] | None:
        postlex = self._options.postlex
        return iter(postlex.process(tokens)) if postlex else None

    def _no_match(self, lexer_state: Any, parser_state: Any, state: int | None) -> UnexpectedInput:
        allowed = set(self._allowed_in(state))
        previous = lexer_state.last_token
        place = lexer_state.line_ctr
        error = UnexpectedCharacters(
            lexer_state.text.text,
            place.char_pos,
            place.line,
            place.column,
            allowed=allowed,
            state=parser_state,
            token_history=[previous] if previous else None,
            terminals_by_name=self._grammar.terminals,
        )
        if state is None:
            return error
        # The text may be a token of the grammar that is merely out of place.
        try:
            token = next(self.tokens(lexer_state, None))
        except (UnexpectedCharacters, StopIteration):
            return error
        return UnexpectedToken(
            token,
            allowed,
            state=parser_state,
            token_history=[previous],
            terminals_by_name=self._grammar.terminals,
        )

    def _allowed_in(self, state: int | None) -> frozenset[str]:
        """The terminals that Lark's error lists: not the keywords that a listed pattern matches."""
        if state not in self._allowed:
            tried = list(self._grammar.terminals.values())
            if self._guide is not None and state is not None:
                names = {*self._guide.choices(state), *always_accepted(self._options)}
                names.update(self._grammar.ignored)
                tried = [terminal for terminal in tried if terminal.name in names]
            hosts = [terminal for terminal in tried if isinstance(terminal.pattern, PatternRE)]
            listed = {it.name for it in tried if not any(self._hosts(host, it) for host in hosts)}
            listed.difference_update(self._grammar.ignored)
            self._allowed[state] = frozenset(listed or ["<END-OF-FILE>"])
        return self._allowed[state]

    def _hosts(self, host: TerminalDef, keyword: TerminalDef) -> bool:
        word = keyword.pattern
        if not isinstance(word, PatternStr) or host.priority != keyword.priority:
            return False
        if not set(word.flags) <= set(host.pattern.flags):
            return False
        flags = self._options.g_regex_flags
        found = regex_module(self._options).match(host.pattern.to_regexp(), word.value, flags)
        return found is not None and found[0] == word.value
