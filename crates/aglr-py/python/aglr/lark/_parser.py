"""The class `Lark`: which work aglr takes, and which it leaves to Lark."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import lark
from lark import Token, UnexpectedInput
from lark.common import LexerConf
from lark.exceptions import ConfigurationError
from lark.lark import LarkOptions
from lark.lexer import LexerState, TerminalDef
from lark.load_grammar import load_grammar
from lark.utils import TextSlice

from .._errors import Error
from ._earley import Earley
from ._grammar import FLAG_LETTERS, Grammar, always_accepted, regex_module
from ._lalr import Lalr
from ._lexer import Lexer
from ._trees import make_recipes

# Bound now, as a program may go on to put our class in the place of `lark.Lark`.
_Original = lark.Lark

_LEXERS = {
    "lalr": ("basic", "contextual"),
    "earley": ("basic", "dynamic", "dynamic_complete"),
    None: ("basic",),
}
_KNOWN_FLAGS = sum(map(int, FLAG_LETTERS))
# Lark's own machinery, which only Lark can supply.
_INTERNALS = ("parser", "_callbacks", "_parse_tree_builder")


class FallbackWarning(UserWarning):
    """Lark itself does this work, and takes as long as it always does."""


class _Engine:
    """All that aglr makes of a grammar and its options."""

    def __init__(self, text: str, source_path: Any, options: Any) -> None:
        self._options = options
        self.grammar = Grammar(text, source_path, options)
        self._recipes = make_recipes(self.grammar, options)
        self.parser: Lalr | Earley | None = None
        self._lexer: Lexer | None = None
        if options.parser is None:
            self.lexer()
        else:
            kind = Lalr if options.parser == "lalr" else Earley
            self.parser = kind(self.grammar, self._recipes, options)

    def lexer(self) -> Lexer:
        """The basic lexer, whichever one the parser uses."""
        if self._lexer is None:
            self._lexer = Lexer(self.grammar, self._recipes, self._options)
        return self._lexer


class Lark(_Original):
    """Lark's parser on aglr's engines. It takes Lark's arguments, and gives Lark's objects.

    What aglr cannot do goes to Lark itself, with a `FallbackWarning`.
    """

    # `None` if this object is wholly Lark's.
    _engine: _Engine | None = None
    _twin: Any = None

    def __init__(self, grammar: Any, **options: Any) -> None:
        self.options = _with_defaults(options)
        self.source_path = self.options.source_path or getattr(grammar, "name", "<string>")
        if hasattr(grammar, "read"):
            grammar = grammar.read()
        self._arguments = {**options, "source_path": self.source_path}
        reason = _obstacle(grammar, self.options)
        if reason is None:
            self.source_grammar = grammar
            try:
                self._engine = _Engine(grammar, self.source_path, self.options)
            except (Error, UnicodeEncodeError) as error:
                reason = f"aglr cannot use this grammar ({_first_line(error)})"
        if reason is not None:
            # If the grammar or an option is at fault, this raises just what Lark raises.
            _Original.__init__(self, grammar, **self._arguments)
            _warn(reason)
        elif self.options.strict:
            # Its checks are made while building, and are Lark's own. Parsing is still ours.
            self._lark()

    def parse(
        self,
        text: Any,
        start: str | None = None,
        on_error: Callable[[UnexpectedInput], bool] | None = None,
    ) -> Any:
        """The tree of a text, or what the transformer makes of it."""
        if self._engine is None:
            return _Original.parse(self, text, start, on_error)
        if on_error is not None and self.options.parser != "lalr":
            raise NotImplementedError("`on_error` needs parser='lalr'")
        if self._engine.parser is None:
            raise ConfigurationError("with parser=None, a text can only be lexed")
        reason = _obstacle_in(text)
        if reason is None:
            try:
                return self._engine.parser.parse(text, self._start(start), on_error)  # type: ignore[arg-type]
            except Error as error:
                # Round a cycle with a priority, no tree is the best, and Lark picks one anyhow.
                if self.options.parser == "lalr":
                    raise
                reason = f"aglr cannot parse this text ({error})"
        _warn(reason)
        return self._lark().parse(text, start, on_error)

    def parse_interactive(self, text: Any = None, start: str | None = None) -> Any:
        """Lark's `InteractiveParser`, which takes a token at a time. It needs `parser="lalr"`."""
        if self._engine is None:
            return _Original.parse_interactive(self, text, start)
        if not isinstance(self._engine.parser, Lalr):
            raise ConfigurationError("`parse_interactive` needs parser='lalr'")
        if text is not None and (reason := _obstacle_in(text)):
            _warn(reason)
            return self._lark().parse_interactive(text, start)
        return self._engine.parser.parse_interactive(text, self._start(start))

    def lex(self, text: Any, dont_ignore: bool = False) -> Iterator[Token]:
        """The tokens that the basic lexer and the post-lexer find."""
        if self._engine is None:
            return _Original.lex(self, text, dont_ignore)
        if reason := _obstacle_in(text):
            _warn(reason)
            return self._lark().lex(text, dont_ignore)
        lexer = self._engine.lexer()
        tokens = lexer.tokens(LexerState(TextSlice.cast_from(text)), None, dont_ignore)
        return lexer.postlexed(tokens) or tokens

    def save(self, f: Any, exclude_options: Any = ()) -> None:
        """Write the parser in Lark's format. Lark builds its own tables for that."""
        _Original.save(self if self._engine is None else self._lark(), f, exclude_options)

    def _load(self, f: Any, **kwargs: Any) -> Any:
        _warn("a saved parser holds only Lark's tables; build it from its grammar instead")
        return _Original._load(self, f, **kwargs)

    def __getattr__(self, name: str) -> Any:
        # This is reached only for attributes that Lark's constructor would have set.
        if self._engine is not None and name in _INTERNALS:
            _warn(f"the attribute `{name}` is part of Lark's own machinery")
            return getattr(self._lark(), name)
        if self._engine is not None and name in _DESCRIPTIONS:
            setattr(self, name, _DESCRIPTIONS[name](self, self._engine))
            return getattr(self, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __getstate__(self) -> dict[str, Any]:
        if self._engine is None:
            return vars(self)
        made = {"_engine", "_twin", "options", *_DESCRIPTIONS}
        return {name: value for name, value in vars(self).items() if name not in made}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Building is quick, so a copy or an unpickled parser is built again from its text.
        if "options" not in state:
            Lark.__init__(self, self.source_grammar, **self._arguments)

    def _start(self, start: str | None) -> str:
        starts = self.options.start
        if start is None and len(starts) == 1:
            return starts[0]
        if start is None or start not in starts:
            raise ConfigurationError(f"`start` must be one of {starts}, not {start!r}")
        return start

    def _lark(self) -> lark.Lark:
        """The same parser as Lark builds it."""
        if self._twin is None:
            self._twin = _Original(self.source_grammar, **self._arguments)
        twin: lark.Lark = self._twin
        return twin


def _loaded_grammar(parser: Lark, _: _Engine) -> Any:
    options = parser.options
    text = parser.source_grammar
    return load_grammar(text, parser.source_path, options.import_paths, options.keep_all_tokens)[0]


def _rules(parser: Lark, _: _Engine) -> Any:
    return parser.grammar.compile(parser.options.start, set(always_accepted(parser.options)))[1]


def _lexer_conf(parser: Lark, engine: _Engine) -> LexerConf:
    options = parser.options
    terminals: list[TerminalDef] = list(parser.terminals)
    return LexerConf(
        terminals,
        regex_module(options),
        engine.grammar.ignored,
        options.postlex,
        options.lexer_callbacks,
        options.g_regex_flags,
    )


# The attributes that describe the grammar, for tools like `Reconstructor` and Hypothesis. Parsing
# needs none of them, so each is made on first use: `grammar` and `rules` by Lark's reader.
_DESCRIPTIONS: dict[str, Callable[[Lark, _Engine], Any]] = {
    "grammar": _loaded_grammar,
    "rules": _rules,
    "terminals": lambda _, engine: list(engine.grammar.terminals.values()),
    "_terminals_dict": lambda _, engine: engine.grammar.terminals,
    "ignore_tokens": lambda _, engine: engine.grammar.ignored,
    "lexer": lambda _, engine: engine.lexer(),
    "lexer_conf": _lexer_conf,
}


def _with_defaults(arguments: dict[str, Any]) -> Any:
    """Lark's options, with each "auto" settled as Lark settles it."""
    options: Any = LarkOptions(arguments)
    if options.lexer == "auto" and options.parser == "lalr":
        options.lexer = "contextual"
    elif options.lexer == "auto" and options.parser == "earley":
        options.lexer = "dynamic" if options.postlex is None else "basic"
    if options.ambiguity == "auto" and options.parser == "earley":
        options.ambiguity = "resolve"
    if options.priority == "auto":
        options.priority = "normal"
    return options


def _obstacle(grammar: Any, options: Any) -> str | None:
    """What aglr cannot do of all this, or Lark would refuse."""
    ambiguities = ("resolve", "explicit") if options.parser == "earley" else ("auto",)
    is_dynamic = options.lexer in ("dynamic", "dynamic_complete")
    positions = options.propagate_positions
    unsupported = {
        "parser": options.parser not in _LEXERS,
        "lexer": options.lexer not in _LEXERS.get(options.parser, ()),
        "ambiguity": options.ambiguity not in ambiguities,
        "priority": options.priority not in ("normal", "invert", None),
        "use_bytes": options.use_bytes,
        "_plugins": options._plugins,
        "g_regex_flags": options.g_regex_flags & ~_KNOWN_FLAGS,
        "postlex": is_dynamic and options.postlex is not None,
        "lexer_callbacks": is_dynamic and options.lexer_callbacks,
        "cache": options.cache and options.parser != "lalr",
        "propagate_positions": not (isinstance(positions, bool) or callable(positions)),
        "start": not options.start,
    }
    for name, is_unsupported in unsupported.items():
        if is_unsupported:
            return f"aglr does not support {name}={getattr(options, name)!r}"
    return None if isinstance(grammar, str) else "the grammar is not given as text"


def _obstacle_in(text: Any) -> str | None:
    whole = text.text if isinstance(text, TextSlice) else text
    if not isinstance(whole, str):
        return f"aglr reads only str, not {type(whole).__name__}"
    if not whole.isascii():
        try:
            whole.encode()
        except UnicodeEncodeError:
            return "the text has a lone surrogate"
    return None


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0].removeprefix("error: ")


def _warn(reason: str) -> None:
    warnings.warn(f"{reason}, so Lark itself does the work", FallbackWarning, stacklevel=3)
