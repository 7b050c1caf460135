"""Reading a grammar as Lark's options ask: where imports are found, and how terminals change."""

import functools
import importlib
import os
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

from lark.lexer import PatternRE, PatternStr, TerminalDef
from lark.load_grammar import PackageResource, stdlib_loader

from .._aglr import _LarkGrammar
from .._errors import GrammarError

# The flags that `g_regex_flags` may have. Unicode is the default anyway.
FLAG_LETTERS = {re.I: "i", re.M: "m", re.S: "s", re.X: "x", re.U: ""}
_PRIORITY_FACTORS = {"normal": 1, "invert": -1, None: 0}
# Native priorities have 32 bits.
_MAX_PRIORITY = 2**31 - 1

# What `\w` matches in the `regex` module. Unlike that of `re`, it has the combining marks.
_WORD = r"\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}"
_CLASS_OR_ESCAPE = re.compile(r"\[\^?\]?(?:\\.|[^\]\\])*\]|\\.", re.S)
# POSIX classes and fuzzy counts mean something else without the `regex` module.
_ONLY_IN_REGEX = re.compile(r"\[:\^?[a-z]+:\]|(?<![\\pPN])\{[\d<=]*[deis](?:[<,+:][^{}]*)?\}")


class _Settings(NamedTuple):
    """The fields are described in the native module, in `lark/grammar.rs`."""

    starts: list[str]
    keep_all_tokens: bool
    maybe_placeholders: bool
    kept_terminals: list[str] | None
    find_import: Any
    edit_terminals: Any
    regex_flags: str
    priority_factor: int


class Grammar:
    """A grammar that aglr has read. A fault, or what it cannot read, raises `aglr.GrammarError`."""

    def __init__(self, text: str, source_path: Any, options: Any) -> None:
        edits = options.edit_terminals or options.regex
        settings = _Settings(
            starts=list(options.start),
            keep_all_tokens=options.keep_all_tokens,
            maybe_placeholders=options.maybe_placeholders,
            kept_terminals=always_accepted(options) if options.parser else None,
            find_import=_Importer(source_path, options).find,
            edit_terminals=functools.partial(_edit, options) if edits else None,
            regex_flags="".join(v for k, v in FLAG_LETTERS.items() if options.g_regex_flags & k),
            priority_factor=_PRIORITY_FACTORS[options.priority],
        )
        self.native = _LarkGrammar(text, settings)

    @functools.cached_property
    def terminals(self) -> dict[str, TerminalDef]:
        """The terminals that the lexer knows, by name."""
        return {it["name"]: _terminal_def(it) for it in self.native.terminals}

    @functools.cached_property
    def ignored(self) -> list[str]:
        return [it["name"] for it in self.native.terminals if it["is_ignored"]]


def always_accepted(options: Any) -> list[str]:
    """The terminals that the post-lexer wants to see in every state."""
    return [] if options.postlex is None else list(options.postlex.always_accept)


def regex_module(options: Any) -> Any:
    """The module in whose syntax the patterns are."""
    return importlib.import_module("regex") if options.regex else re


class _Importer:
    """Looks for an imported file in `import_paths`, beside the importer, and in Lark's package."""

    def __init__(self, source_path: Any, options: Any) -> None:
        self._import_paths = options.import_paths
        # The native reader knows files by a string, while Lark's loaders have names of any type.
        self._names: dict[str | None, Any] = {None: source_path}
        # The built-in libraries match what Lark's do, and faster. But they are spelled otherwise,
        # which an editor of terminals would see, and a flag could change.
        self._takes_built_in = not (options.edit_terminals or options.g_regex_flags & (re.S | re.X))

    def find(
        self, importer: str | None, path: str, is_relative: bool, is_built_in: bool
    ) -> tuple[str, str] | None:
        base = _folder_of(self._names[importer]) if is_relative else None
        places = [*self._import_paths, *([] if base is None else [base])]
        if not (is_built_in and self._takes_built_in):
            places.append(stdlib_loader)
        for place in places:
            try:
                name, text = _load(place, base, path)
            except OSError:
                continue
            self._names[str(name)] = name
            return str(name), text
        return None


def _load(place: Any, base: Any, path: str) -> tuple[Any, str]:
    if callable(place):
        name, text = place(base, path)
        return name, text
    if isinstance(place, PackageResource):
        raise FileNotFoundError("only its package's loader can read a resource")
    name = os.path.join(place, path)
    return name, Path(name).read_text("utf-8")


def _folder_of(name: Any) -> Any:
    if isinstance(name, PackageResource):
        return name._replace(path=os.path.dirname(name.path))
    if name == "<string>":
        # A grammar that is written in a program imports from beside the main script.
        name = getattr(sys.modules["__main__"], "__file__", None)
        name = name and os.path.abspath(name)
    return os.path.dirname(name) if name else os.getcwd()


def _terminal_def(definition: dict[str, Any]) -> TerminalDef:
    kind = PatternRE if definition["is_regex"] else PatternStr
    pattern = kind(definition["pattern"], definition["flags"], definition["written"])
    return TerminalDef(definition["name"], pattern, definition["priority"])


def _edit(options: Any, definitions: list[dict[str, Any]]) -> list[dict[str, Any]]:
    for definition in definitions:
        if options.edit_terminals:
            terminal = _terminal_def(definition)
            options.edit_terminals(terminal)
            if terminal.name != definition["name"]:
                raise GrammarError("`edit_terminals` renames a terminal")
            definition["pattern"] = terminal.pattern.value
            definition["is_regex"] = isinstance(terminal.pattern, PatternRE)
            definition["flags"] = "".join(terminal.pattern.flags)
            definition["priority"] = max(-_MAX_PRIORITY, min(terminal.priority, _MAX_PRIORITY))
        if options.regex and definition["is_regex"]:
            if found := _ONLY_IN_REGEX.search(definition["pattern"]):
                raise GrammarError(f"only the `regex` module can read `{found[0]}`")
            definition["pattern"] = _CLASS_OR_ESCAPE.sub(_widen, definition["pattern"])
    return definitions


def _widen(match: re.Match[str]) -> str:
    r"""A class or an escape, with `\w` and `\W` as the `regex` module has them."""
    text = match[0] if match[0][0] == "[" else f"[{match[0]}]"
    members = re.findall(r"\\.|.", text, re.S)
    if r"\w" not in members and r"\W" not in members:
        return match[0]
    others = "".join(_WORD if it == r"\w" else it for it in members if it != r"\W")
    if r"\W" not in members:
        return others
    # A class cannot hold the complement of another, so that is said outside it.
    if others.startswith("[^"):
        return f"[{_WORD}]" if others == "[^]" else f"(?:(?={others})[{_WORD}])"
    return f"[^{_WORD}]" if others == "[]" else f"(?:{others}|[^{_WORD}])"
