"""A faulty grammar, a rejected input and a spent budget, kept apart.

The details are plain attributes, set after construction, which is what lets these pickle.
"""


class Error(Exception):
    """The base of aglr's exceptions. It is raised itself when a question has no answer."""

    __module__ = "aglr"


class GrammarError(Error, ValueError):
    """A grammar or a treebank cannot be read, or the options do not fit it."""

    __module__ = "aglr"

    file: str | None = None
    """The file at fault, which may be one that the grammar imports."""
    line: int | None = None
    """The line, from 1."""
    column: int | None = None
    """The column, in characters from 1."""


class ParseError(Error, ValueError):
    """The input is not a sentence of the grammar."""

    __module__ = "aglr"

    position: int
    """The index of the first token with which no sentence goes on."""
    line: int
    """Its line, from 1."""
    column: int
    """Its column, in characters from 1."""
    found: str | None
    """Its text, or `None` if the input ends too early."""
    expected: list[str]
    """Exactly the terminals that could have come there, sorted."""
    could_end: bool
    """Whether the input could have ended there."""


class LimitError(Error):
    """The work stopped at a limit. This says nothing about whether the input is a sentence."""

    __module__ = "aglr"

    index: int | None = None
    """Which of the sentences of `parse_many` reached the limit, from 0."""
