import ast
import doctest
import inspect
from pathlib import Path
from typing import Any

import aglr
import aglr.lark
import pytest


@pytest.mark.parametrize("name", ["python.md", "from-lark.md"])
def test_the_manual(name: str, examples: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(examples.parents[1])
    page = (examples.parent / name).read_text("utf-8").replace("```", "\n")
    test = doctest.DocTestParser().get_doctest(page, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, attempted) == (0, page.count(">>> "))


def test_the_front_page() -> None:
    assert tuple(doctest.testmod(aglr)) == (0, 2)
    assert tuple(doctest.testmod(aglr.lark)) == (0, 1)


def test_the_stubs_have_the_docstrings() -> None:
    def check(definitions: list[ast.stmt], owner: Any) -> set[str]:
        kinds = (ast.ClassDef, ast.FunctionDef)
        public = [it for it in definitions if isinstance(it, kinds) and it.name[0] != "_"]
        for definition in public:
            actual = getattr(owner, definition.name)
            assert ast.get_docstring(definition) == inspect.cleandoc(actual.__doc__)
            if isinstance(definition, ast.ClassDef):
                assert check(definition.body, actual) == {n for n in dir(actual) if n[0] != "_"}
        return {definition.name for definition in public}

    stubs = ast.parse(Path(aglr.__file__).with_name("_aglr.pyi").read_text("utf-8"))
    assert "Parser" in check(stubs.body, aglr)
