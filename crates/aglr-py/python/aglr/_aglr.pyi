from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from typing import (
    IO,
    Any,
    Literal,
    TypeAlias,
    TypedDict,
    TypeVar,
    final,
    overload,
    type_check_only,
)

from typing_extensions import Unpack

from ._errors import LimitError

__all__ = [
    "Forest",
    "Online",
    "Parser",
    "Tree",
    "_LarkEarley",
    "_LarkGrammar",
    "_LarkLalr",
    "_LarkLexer",
    "_LarkRecipes",
    "_LarkTokens",
    "_Productions",
    "_Trainer",
    "__version__",
    "induce",
]
__version__: str
_T = TypeVar("_T")
_Sentence: TypeAlias = str | IO[str] | Iterable[str]

@type_check_only
class _Options(TypedDict, total=False):
    format: str | None
    start: str | None
    encoding: str | None
    tokens_file: str | PathLike[str] | None
    import_paths: Sequence[str | PathLike[str]] | None
    dialect: str | None
    spaces: bool
    lexical: Sequence[str] | None
    define: dict[str, str] | None
    flex_file: str | PathLike[str] | None
    engine: str
    lexer: Literal["contextual", "dynamic", "complete"]
    resolve: bool
    ignore_case: bool
    treebank_words: bool | None
    exact: bool
    timeout: float
    max_memory: int
    max_input: int
    max_grammar: int
    max_nesting: int
    max_repetition: int
    max_template_depth: int
    max_regex: int
    max_states: int

@final
class Parser:
    """A compiled grammar. Threads can share it, and it pickles without its files.

    `Parser(grammar)` takes the grammar's text, a `pathlib.Path` or an open file.
    """

    def __new__(
        cls, grammar: str | PathLike[str] | IO[str], **options: Unpack[_Options]
    ) -> Parser: ...
    @staticmethod
    def from_file(path: str | PathLike[str], **options: Unpack[_Options]) -> Parser:
        """Load a grammar file or a saved table. A fault in it raises `GrammarError`."""

    @staticmethod
    def from_string(text: str, **options: Unpack[_Options]) -> Parser:
        """Load a grammar from its text. A fault in it raises `GrammarError`."""

    def parse(self, sentence: _Sentence) -> Forest:
        """Every parse of a text, an open file or a list of words, or else `ParseError`."""

    def tree(self, sentence: _Sentence) -> Tree:
        """One tree, the best under weights, by the quickest way. It raises as `parse` does."""

    def best(self, sentence: _Sentence, k: int = 1) -> list[Tree]:
        """The `k` best trees, the best first. Under weights, this beats asking a forest."""

    def logprob(self, sentence: _Sentence) -> float:
        """The natural logarithm of the sum of the weights of all trees, by the quickest way."""

    def posteriors(self, sentence: _Sentence) -> list[tuple[str, int, int, float]]:
        """Each `(label, start, end, probability)` of a node, with positions counted in words."""

    @overload
    def parse_many(
        self,
        sentences: Iterable[_Sentence],
        *,
        jobs: int | None = None,
        return_errors: Literal[False] = False,
    ) -> list[Forest | None]:
        """Each sentence's forest, or `None` if it is rejected, on `jobs` threads or all cores.

        A sentence at a limit raises a `LimitError` that names it. With `return_errors`, that error
        takes its place in the list, and the other sentences are still parsed.
        """

    @overload
    def parse_many(
        self, sentences: Iterable[_Sentence], *, jobs: int | None = None, return_errors: bool
    ) -> list[Forest | LimitError | None]:
        """Each sentence's forest, or `None` if it is rejected, on `jobs` threads or all cores.

        A sentence at a limit raises a `LimitError` that names it. With `return_errors`, that error
        takes its place in the list, and the other sentences are still parsed.
        """

    def diagnose(self, sentence: _Sentence) -> str | None:
        """The likely cause of a text's rejection, or `None` for a sentence or if none is found."""

    def repair(self, sentence: _Sentence) -> tuple[Forest, list[tuple[str, int, str]]]:
        """The forest after the fewest edits of tokens that make a sentence, and those edits.

        An edit is "insert", "delete" or "replace", the index of a token of the input, and the text
        that is put in or deleted.
        """

    def online(self) -> Online:
        """Start a parse that is fed one word at a time."""

    def train(self, sentences: Iterable[_Sentence], iterations: int = 10) -> Parser:
        """A new parser whose weights fit the sentences, after rounds of inside-outside.

        Sentences without a parse are left out, with a warning.
        """

    def to_cfg(self) -> str:
        """The rules and their weights in NLTK's syntax."""

    def to_ebnf(self) -> str:
        """The rules in the EBNF of the W3C's specifications."""

@final
class Forest:
    """Every parse of one input: at least one, and perhaps infinitely many.

    Iterating gives its trees, and `str` the first ten, one on each line.
    """

    def count(self) -> int | float:
        """The exact number of trees, without making them: an `int`, or `math.inf`."""

    def trees(self) -> Iterator[Tree]:
        """Every tree once, lazily; under weights, the best first."""

    def best(self, k: int = 1) -> list[Tree]:
        """The `k` best trees, the best first, or all of them if they are fewer."""

    def logprob(self) -> float:
        """The natural logarithm of the sum of the weights of all trees."""

    def __iter__(self) -> Iterator[Tree]: ...

@final
class HiddenToken:
    """A token on another channel than the parser's, such as a comment under an ANTLR grammar."""

    @property
    def label(self) -> str:
        """The name of its terminal."""

    @property
    def text(self) -> str:
        """Its text."""

    @property
    def channel(self) -> str:
        """The name of its channel, such as `HIDDEN`."""

    @property
    def span(self) -> tuple[int, int]:
        """Where `text` starts and ends, in characters."""

    @property
    def line(self) -> int:
        """The line on which `text` starts, from 1."""

    @property
    def column(self) -> int:
        """The column at which `text` starts, in characters from 1."""

@final
class Tree:
    """A parse, or a node of one. `str` gives Penn brackets, and a notebook draws it.

    Indexing, iteration and `len` are those of its children. Trees are immutable. They are equal if
    their labels and words are.
    """

    @property
    def label(self) -> str:
        """The name of the rule, or of the token's terminal."""

    @property
    def features(self) -> dict[str, Any] | None:
        """Under a feature grammar, the node's features by name; else, and for a token, `None`.

        A structure is a `dict`, a tuple or set is a `list`, and a formula or variable is its text.
        """

    @property
    def children(self) -> list[Tree]:
        """The nodes directly below, tokens included."""

    @property
    def is_token(self) -> bool:
        """Whether this node is a token."""

    @property
    def text(self) -> str:
        """The part of the input that this node covers."""

    @property
    def span(self) -> tuple[int, int]:
        """Where `text` starts and ends, in characters. Listed words count as joined by spaces."""

    @property
    def line(self) -> int:
        """The line on which `text` starts, from 1."""

    @property
    def column(self) -> int:
        """The column at which `text` starts, in characters from 1."""

    @property
    def end_line(self) -> int:
        """The line of the place just after `text`."""

    @property
    def end_column(self) -> int:
        """The column of the place just after `text`."""

    @property
    def alternative(self) -> str | None:
        """Under an ANTLR grammar, the label after `#` of the alternative that made this node."""

    @property
    def element(self) -> str | None:
        """Under an ANTLR grammar, the label before `=` or `+=` that this node has in its parent."""

    def labelled(self, label: str) -> list[Tree]:
        """The children whose `element` is this label."""

    @property
    def hidden_tokens(self) -> list[HiddenToken]:
        """Of a whole parse, the tokens on other channels than the parser's, such as comments."""

    def leaves(self) -> list[str]:
        """The text of each token, from left to right."""

    def logprob(self) -> float | None:
        """The natural logarithm of a whole parse's weight; `None` below it or without weights."""

    def pretty(self) -> str:
        """The tree as indented lines, one for each node, in the layout of Lark's `pretty`."""

    def __len__(self) -> int: ...
    def __bool__(self) -> bool: ...
    def _rule_lines(self) -> list[int]: ...
    @overload
    def __getitem__(self, key: int, /) -> Tree: ...
    @overload
    def __getitem__(self, key: slice, /) -> list[Tree]: ...
    def __iter__(self) -> Iterator[Tree]: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Online:
    """A parse in progress. `len` gives the number of words pushed, and `copy.copy` forks it."""

    def push(self, word: str) -> None:
        """Add a word. If no sentence goes on with it, raise `ParseError` and change nothing."""

    def undo(self) -> bool:
        """Take back the last word, and tell whether there was one."""

    def is_complete(self) -> bool:
        """Whether the words so far are a sentence."""

    def predict(self) -> dict[str, float | None]:
        """Exactly the possible next words, each with its probability or, unweighted, `None`."""

    def forest(self) -> Forest:
        """Every parse of the words so far. Unless they are a sentence, this raises `ParseError`."""

    def __len__(self) -> int: ...

def induce(
    trees: str | Iterable[object],
    *,
    tags: bool = False,
    parent: bool = False,
    markov: int | None = None,
    split: int | None = None,
    grammars: int | None = None,
    seed: int = 0,
    **options: Unpack[_Options],
) -> Parser:
    """The parser of the weighted grammar that a treebank implies.

    `trees` is text in Penn brackets, or trees that print so, as aglr's and NLTK's do. `tags` makes
    the tags the terminals, `parent` tells phrases apart by their parents, and `markov` makes each
    child depend on only so many before it.

    `split` instead learns latent subcategories in so many rounds, on all cores, which parses far
    better. `grammars` says how many such grammars vote, and the same `seed` gives the same result.
    """

@final
class _Trainer:
    def __new__(cls, parser: Parser) -> _Trainer: ...
    def first_weights(self) -> list[float]: ...
    def expect(
        self, weights: list[float], sentences: Iterable[_Sentence]
    ) -> tuple[list[float], int, int]: ...
    def maximize(self, weights: list[float], counts: list[float]) -> list[float]: ...
    def finish(self, weights: list[float], skipped: int, sentences: int) -> Parser: ...

@final
class _Productions:
    def __new__(cls, rules: list[tuple[int, ...]], weights: list[float] | None) -> _Productions: ...
    def all(
        self,
        words: list[str],
        tokens: list[Any],
        labels: list[Any],
        make_node: Callable[[Any, list[Any]], _T],
        is_plain_tree: bool = False,
        max_kept: int = 0,
    ) -> Iterable[_T] | None: ...
    def best(
        self,
        words: list[str],
        tokens: list[Any],
        labels: list[Any],
        make_node: Callable[[Any, list[Any]], _T],
    ) -> _T | None: ...

@final
class _LarkGrammar:
    def __new__(cls, text: str, settings: Any) -> _LarkGrammar: ...
    @property
    def terminals(self) -> list[dict[str, Any]]: ...

@final
class _LarkRecipes:
    def __new__(
        cls,
        grammar: _LarkGrammar,
        classes: Any,
        maker_of: Callable[[str, bool], Any],
        method_of: Callable[[str], Any] | None,
        propagate_positions: bool | Callable[[Any], bool],
    ) -> _LarkRecipes: ...

@final
class _LarkLexer:
    def __new__(
        cls,
        grammar: _LarkGrammar,
        recipes: _LarkRecipes,
        always_expected: list[str],
        callbacks: dict[str, Any],
        no_match: Callable[[Any, Any, int | None], Exception],
    ) -> _LarkLexer: ...
    def tokens(self, lexer_state: Any, parser_state: Any, keeps_ignored: bool) -> _LarkTokens: ...

@final
class _LarkTokens:
    def __iter__(self) -> _LarkTokens: ...
    def __next__(self) -> Any: ...

@final
class _LarkLalr:
    def __new__(
        cls, grammar: _LarkGrammar, recipes: _LarkRecipes, has_transformer: bool
    ) -> _LarkLalr: ...
    def first_state(self, grammar: _LarkGrammar, start: str) -> int: ...
    def guide(self, tokens: _LarkTokens) -> None: ...
    def choices(self, state: int) -> dict[str, int | list[tuple[str, bool]]]: ...
    def feed(self, parser_state: Any, token: Any, builds: bool) -> Any: ...
    def run(
        self, parser_state: Any, tokens: _LarkTokens, stream: Iterator[Any] | None, last_token: Any
    ) -> Any: ...

@final
class _LarkEarley:
    def __new__(
        cls,
        grammar: _LarkGrammar,
        recipes: _LarkRecipes,
        start: str,
        lexer: str,
        make_ambiguous: Callable[[list[Any]], Any] | None,
    ) -> _LarkEarley: ...
    def parse_text(
        self, text: str, rejected: Callable[[int | None, list[str]], Exception]
    ) -> Any: ...
    def parse_tokens(
        self, tokens: list[Any], rejected: Callable[[int | None, list[str]], Exception]
    ) -> Any: ...
