"""`aglr.lark` held against Lark: the same trees, places and errors, and Lark never at work."""

import copy
import gc
import itertools
import pickle
import random
import re
import weakref
from pathlib import Path
from typing import Any

import aglr.lark
import lark
import pytest
from lark import Token, Transformer, Tree, v_args
from lark.indenter import Indenter
from lark.reconstruct import Reconstructor
from lark.utils import TextSlice

pytestmark = pytest.mark.filterwarnings("error::aglr.lark.FallbackWarning")

PLACE = ("start_pos", "line", "column", "end_pos", "end_line", "end_column")
MODES = [("lalr", "contextual"), ("lalr", "basic"), ("earley", "basic"), ("earley", "dynamic")]
PROGRAM = r"""
start: _statement*
_statement: let | call ";" | block
let: "let" NAME [":" NAME] ["=" sum] ";"
!block: "{" _statement* "}"
call: NAME "(" [_list{sum}] ")"
_list{x}: x ("," x)*
?sum: atom | sum "+" atom -> add | sum "<<" atom
?atom: NUMBER | STRING | call | "(" sum ")" | NAME -> variable
NAME: /[^\W\d]\w*/
COMMENT: /#.*/
%import common (NUMBER, WS)
%import common.ESCAPED_STRING -> STRING
%ignore WS
%ignore COMMENT
"""
TEXTS = [
    "",
    'let é: t = ((f(1,\n "ü") + x)) << 2; # é\n{ g(); {} let y; }\n',
    "let x = (\n(1));",
    "let x = 1 +",
    "let x = 1 1;",
    "let x =\n ?;",
    "f(; ?",
    "}",
]


def dump(node: Any) -> Any:
    """All that can be seen of a result."""
    if isinstance(node, Tree):
        data = (type(node), type(node.data), str(node.data))
        return (*data, vars(node.meta), [dump(child) for child in node.children])
    if isinstance(node, Token):
        return (node.type, node.value, str(node), *(getattr(node, name) for name in PLACE))
    return [dump(item) for item in node] if isinstance(node, list) else node


def outcome(parser: lark.Lark, text: Any, **arguments: Any) -> Any:
    try:
        return dump(parser.parse(text, **arguments))
    except lark.UnexpectedInput as error:
        expected = set(getattr(error, "expected", None) or getattr(error, "allowed", ()))
        place = (error.pos_in_stream, error.line, error.column)
        token = dump(getattr(error, "token", None))
        words = sorted(str(error).split()) if parser.options.parser == "lalr" else None
        return type(error), place, token, expected, words


def check(grammar: str, texts: list[Any], **options: Any) -> None:
    ours = aglr.lark.Lark(grammar, **options)
    theirs = lark.Lark(grammar, **options)
    for text in texts:
        assert outcome(ours, text) == outcome(theirs, text), text


def random_grammar(rng: random.Random) -> str:
    """Rules with every kind of shaping. A rule uses an earlier one only after a token."""
    names = ["start", rng.choice(["a", "_a"]), rng.choice(["b", "_b"]), "c"]

    def item(later: list[str], may_recurse: bool) -> str:
        recursive = [f'("x" {rng.choice(names)})'] if may_recurse else []
        atom = rng.choice(['"x"', "Y", "_Z", *recursive, *later])
        return rng.choice(["{}"] * 5 + ["[{}]", "{}?", "(Y {})*", '({} "x")+']).format(atom)

    lines = []
    for at, name in enumerate(names):
        sides = []
        for number in range(rng.randint(1, 3)):
            # The first side does not recurse, so that every rule derives some text.
            side = " ".join(item(names[at + 1 :], number > 0) for _ in range(rng.randint(1, 3)))
            sides.append(side + (" -> other" if name[0] != "_" and rng.random() < 0.2 else ""))
        mark = rng.choice(["", "", "!"] + ["?"] * (2 * (name[0] != "_")))
        lines.append(f"{mark}{name}{rng.choice(['', '', '', '.2'])}: {' | '.join(sides)}")
    return "\n".join([*lines, 'Y: "y"', '_Z: "z"', "%ignore /\\n/"])


SHORT_TEXTS = ["\n".join(t) for n in range(5) for t in itertools.product("xyz", repeat=n)]


def readings(node: Any) -> set[str]:
    """The trees that an explicitly ambiguous tree stands for."""
    if not isinstance(node, Tree):
        return {repr(dump(node))}
    if node.data == "_ambig":
        return set().union(*map(readings, node.children))
    return {f"{node.data}{it}" for it in itertools.product(*map(readings, node.children))}


@pytest.mark.parametrize(("parser", "lexer"), MODES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"propagate_positions": True},
        {"propagate_positions": True, "maybe_placeholders": False, "keep_all_tokens": True},
        {"propagate_positions": lambda child: child != ";"},
    ],
)
def test_a_small_language(parser: str, lexer: str, options: dict[str, Any]) -> None:
    check(PROGRAM, TEXTS, parser=parser, lexer=lexer, **options)


@pytest.mark.parametrize("seed", range(40))
def test_random_lalr_grammars(seed: int) -> None:
    rng = random.Random(seed)
    while True:
        grammar = random_grammar(rng)
        try:
            lark.Lark(grammar, parser="lalr")
            break
        except lark.GrammarError as error:
            if "Reduce/Reduce" in str(error):
                with pytest.raises(lark.GrammarError):
                    aglr.lark.Lark(grammar, parser="lalr")
    for positions in (False, True):
        kinds = (aglr.lark.Lark, lark.Lark)
        ours, theirs = (
            kind(grammar, parser="lalr", propagate_positions=positions) for kind in kinds
        )
        for text in SHORT_TEXTS:
            try:
                wanted = outcome(theirs, text)
            except AttributeError:
                # Lark 1.3 fails where a rule with tokens collapses to a tree without any.
                assert positions
                continue
            # Lark's look-ahead sets can be larger than LALR's, and so can its expected terminals.
            compared = 3 if wanted and wanted[0] is lark.UnexpectedToken else None
            found = outcome(ours, text)
            assert (found and found[:compared]) == (wanted and wanted[:compared]), text


@pytest.mark.parametrize("seed", range(20))
def test_random_ambiguous_grammars(seed: int) -> None:
    rng = random.Random(seed)
    while True:
        grammar = random_grammar(rng)
        try:
            theirs = lark.Lark(grammar, ambiguity="explicit")
            break
        except lark.GrammarError:
            continue
    ours = aglr.lark.Lark(grammar, ambiguity="explicit")
    resolving = aglr.lark.Lark(grammar)
    for text in SHORT_TEXTS:
        try:
            wanted = readings(theirs.parse(text))
        except lark.UnexpectedInput:
            assert outcome(ours, text) == outcome(theirs, text)
            continue
        assert readings(ours.parse(text)) == wanted
        assert readings(resolving.parse(text)) <= wanted


@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
def test_operators_group_as_in_lark(ambiguity: str) -> None:
    grammar = '?e: e "+" e | e "*" e -> times | "-" e | /[0-9]/'
    check(grammar, ["1+2+3", "1*2+3", "-1+2*3"], start="e", ambiguity=ambiguity)


def test_empty_readings_come_last_as_in_lark() -> None:
    check('start: a? b?\na: "x"*\nb: "y"', ["", "x"])
    check('start: a a\n!a: "x"*', ["x"])


def test_a_token_that_can_begin_with_ignored_text_takes_it() -> None:
    for rule in [
        "start: /a/ EQ /b/",
        "start: x EQ x\nx: /[ab]/",
        "start: x+ y\nx: /[ab]/\ny: EQ /b/",
    ]:
        check(rule + '\nEQ: / *=/\n%ignore " "', ["a  = b"])


def test_a_transformer_runs_at_each_reduction() -> None:
    class Evaluate(Transformer):
        NUMBER = float
        variable = staticmethod(len)

        @v_args(inline=True)
        def add(self, left: Any, right: Any) -> Any:
            return [left, right]

        def let(self, children: list[Any]) -> Any:
            return Tree("binding", children[::-1])

    class Defaults(Transformer):
        def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
            return Tree(data if data[0] == "_" else data.upper(), children)

    for transformer in (Evaluate(), Defaults()):
        check(PROGRAM, TEXTS, parser="lalr", transformer=transformer, propagate_positions=True)


@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_tree_classes(parser: str) -> None:
    class Plain(Tree):
        pass

    class Reversed(Tree):
        def __init__(self, data: str, children: list[Any]) -> None:
            super().__init__(data, children if data[0] == "_" else children[::-1])

    for tree_class in (Plain, Reversed):
        check(PROGRAM, TEXTS, parser=parser, tree_class=tree_class, propagate_positions=True)


def test_lexer_callbacks_see_ignored_tokens_and_steer_the_parser() -> None:
    seen: list[Token] = []
    callbacks = {
        "COMMENT": seen.append,
        "NAME": lambda token: token.update(type="LET") if token == "var" else token,
    }
    check(PROGRAM, ["# a\nvar x; # b\n # c"], parser="lalr", lexer_callbacks=callbacks)
    assert len(seen) == 6
    assert dump(seen[:3]) == dump(seen[3:])


@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_a_post_lexer(parser: str) -> None:
    class Blocks(Indenter):
        NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_INDENT", "_DEDENT", 4
        OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)

    grammar = r"""
    start: tree+
    tree: /\w+/ ["(" ")"] _NL [_INDENT tree+ _DEDENT]
    _NL: /(\n *)+/
    %declare _INDENT _DEDENT
    """
    texts = ["a\n b(\n)\n  c\n d\ne\n", "a\n b"]
    check(grammar, texts, parser=parser, postlex=Blocks(), propagate_positions=True)


def test_interactive_parsing_and_recovery() -> None:
    def steps(kind: Any) -> list[Any]:
        parser = kind(PROGRAM, parser="lalr", propagate_positions=True)
        interactive = parser.parse_interactive(TEXTS[1])
        log = []
        for token in interactive.iter_parse():
            values = [it for it in interactive.parser_state.value_stack if isinstance(it, Token)]
            log.append([dump(token), dump(values), interactive.accepts()])
        log.append(dump(interactive.as_immutable().feed_eof().result))

        def mend(error: Any) -> bool:
            state = error.interactive_parser.parser_state
            log.append([error.line, error.column, len(state.value_stack)])
            if getattr(error, "token", "") == "let":
                error.interactive_parser.feed_token(Token("SEMICOLON", ";"))
                error.interactive_parser.feed_token(error.token)
            return True

        for text in ["let é = ?1 2\n let b;", "{ f(1"]:
            log.append(outcome(parser, text, on_error=mend))
        return log

    assert steps(aglr.lark.Lark) == steps(lark.Lark)


def test_lexing_alone_and_slices() -> None:
    for options, keeps in itertools.product(
        [{}, {"parser": None, "lexer": "basic"}], [False, True]
    ):
        ours, theirs = (kind(PROGRAM, **options) for kind in (aglr.lark.Lark, lark.Lark))
        assert dump(list(ours.lex(TEXTS[1], keeps))) == dump(list(theirs.lex(TEXTS[1], keeps)))
    check(PROGRAM, [TextSlice("é?\n f(é); ?", 2, -1)], parser="lalr")


def test_options_that_change_terminals() -> None:
    def edit(terminal: Any) -> None:
        terminal.pattern.value = terminal.pattern.value.replace("let", "var")

    texts = ["LET x;", "var x;", "let x;"]
    check(PROGRAM, texts, parser="lalr", edit_terminals=edit)
    check(PROGRAM, texts, parser="lalr", g_regex_flags=re.I)
    for parser, priority in itertools.product(["lalr", "earley"], ["normal", "invert", None]):
        check('start: A | B\nA: "a"\nB.2: /a/', ["a"], parser=parser, priority=priority)
    grammar = r"start: /[^\W\d]\w*/ /\W/ /[\W1]/"
    check(grammar, ["வணக்கம்!1", "e\u0301\u0301!", "1!!"], parser="lalr", regex=True)


@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_several_starts(parser: str) -> None:
    kinds = (aglr.lark.Lark, lark.Lark)
    ours, theirs = (kind(PROGRAM, parser=parser, start=["sum", "let"]) for kind in kinds)
    for start, text in itertools.product(["sum", "let"], ["1 + 2", "let x;"]):
        assert outcome(ours, text, start=start) == outcome(theirs, text, start=start)
    with pytest.raises(lark.exceptions.ConfigurationError):
        ours.parse("1")


def test_imports(tmp_path: Path) -> None:
    (tmp_path / "far").mkdir()
    (tmp_path / "far" / "words.lark").write_text("pair: word word\nword: /[a-z]/")
    (tmp_path / "near.lark").write_text("list: pair+\n%import .words.pair")
    (tmp_path / "main.lark").write_text(
        "start: list number\n%import .near.list\n%import python.number"
    )
    for paths in (
        [str(tmp_path / "far")],
        [lambda _, path: (path, (tmp_path / "far" / path).read_text())],
    ):
        kinds = (aglr.lark.Lark, lark.Lark)
        ours, theirs = (kind.open(tmp_path / "main.lark", import_paths=paths) for kind in kinds)
        assert ours.parse("abcd0x1") == theirs.parse("abcd0x1")
    ours = aglr.lark.Lark.open_from_package("lark", "lark.lark", ["grammars"], parser="lalr")
    assert ours.parse(PROGRAM) == lark.Lark(ours.source_grammar, parser="lalr").parse(PROGRAM)


@pytest.mark.parametrize(
    ("grammar", "options"),
    [
        ("start: missing", {}),
        ("start: /a*/", {"parser": "lalr"}),
        ('a: "a"', {}),
        ('start: "a"', {"parser": "lalr", "lexer": "dynamic"}),
        ('start: "a"', {"speed": "high"}),
        ("start: A\n%import nowhere.A", {}),
    ],
)
def test_a_fault_raises_what_lark_raises(grammar: str, options: dict[str, Any]) -> None:
    with pytest.raises((lark.LarkError, OSError)) as theirs:
        lark.Lark(grammar, **options)
    with pytest.raises(theirs.type, match=re.escape(str(theirs.value))):
        aglr.lark.Lark(grammar, **options)


@pytest.mark.parametrize(
    ("grammar", "options", "text"),
    [
        ("start: /./", {"parser": "cyk"}, "a"),
        ("start: /./", {"use_bytes": True}, b"a"),
        ("start: /./", {}, "\udc80"),
        ("start: /[_[:alpha:]]/", {"regex": True}, "b"),
        ('start: WORD\n%import common (WORD, LETTER)\n%extend LETTER: "é"', {}, "é"),
        ('start: a+\na.1: "a" |', {}, "a"),
    ],
)
def test_what_is_left_goes_to_lark_with_a_warning(grammar: str, options: Any, text: Any) -> None:
    with pytest.warns(aglr.lark.FallbackWarning):
        tree = aglr.lark.Lark(grammar, **options).parse(text)
    assert tree == lark.Lark(grammar, **options).parse(text)


def test_the_parser_is_a_lark_to_other_tools() -> None:
    ours, theirs = (
        kind(PROGRAM, parser="lalr", maybe_placeholders=False)
        for kind in (aglr.lark.Lark, lark.Lark)
    )
    assert isinstance(ours, lark.Lark)
    assert ours.rules == theirs.rules
    assert {it.name for it in ours.terminals} == {it.name for it in theirs.terminals}
    assert ours.get_terminal("LET").pattern == theirs.get_terminal("LET").pattern
    tree = ours.parse("let x = f(1);")
    assert ours.parse(Reconstructor(ours).reconstruct(tree)) == tree
    for twin in (copy.deepcopy(ours), pickle.loads(pickle.dumps(ours))):
        assert twin.parse("let x = f(1);") == tree


def test_memory_is_given_back_and_the_collector_left_as_it_was() -> None:
    class Owner(Transformer):
        def __init__(self) -> None:
            self.parser = aglr.lark.Lark(PROGRAM, parser="lalr", transformer=self)

        def let(self, children: list[Any]) -> None:
            assert gc.isenabled()

    owner = Owner()
    owner.parser.parse("let x;")
    references = [weakref.ref(owner)]
    for parser in ("lalr", "earley"):
        tree = aglr.lark.Lark(PROGRAM, parser=parser, propagate_positions=True).parse(TEXTS[1])
        references += [weakref.ref(it) for node in tree.iter_subtrees() for it in (node, node.meta)]
    del owner, tree
    assert gc.isenabled()
    gc.collect()
    assert not any(reference() for reference in references)


def test_a_large_tree_is_not_left_for_the_young_collections() -> None:
    tree = aglr.lark.Lark("start: /a/+", parser="lalr").parse("a" * 60_000)
    assert len(tree.children) == 60_000
    assert len(gc.get_objects(0)) + len(gc.get_objects(1)) < 1000


@pytest.mark.parametrize("options", [{"parser": "lalr"}, {}, {"ambiguity": "explicit"}])
def test_a_deep_tree(options: dict[str, Any]) -> None:
    tree = aglr.lark.Lark('start: "(" start? ")"', **options).parse("(" * 5000 + ")" * 5000)
    assert sum(1 for _ in tree.iter_subtrees()) == 5000
