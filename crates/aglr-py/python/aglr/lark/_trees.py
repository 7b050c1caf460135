"""Which class or which method of the transformer makes the nodes of each rule."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from lark import Token, Transformer, Tree
from lark.parse_tree_builder import apply_visit_wrapper, inplace_transformer
from lark.tree import Meta
from lark.visitors import Transformer_InPlace

from .._aglr import _LarkRecipes
from ._grammar import Grammar

_CONSTRUCTION = ("__new__", "__init__", "__setattr__", "meta")


class _Classes(NamedTuple):
    token: type
    tree: type
    meta: type
    new_tree: type


class _Maker(NamedTuple):
    data: str
    function: Callable[[list[Any]], Any] | None


def make_recipes(grammar: Grammar, options: Any) -> _LarkRecipes:
    transformer = options.transformer
    tree_class = options.tree_class or Tree
    default = getattr(transformer, "__default__", None)
    if getattr(default, "__func__", None) is Transformer.__default__:
        # It makes a `Tree` whatever `tree_class` says, and native code does that faster.
        default = None
        tree_class = Tree
    is_plain = _is_made_like_tree(tree_class)

    def maker_of(label: str, is_alias: bool) -> _Maker:
        # Lark labels a node with the token that named its rule, unless it made the name up.
        data = label if is_alias or "__" in label else Token("RULE", label)
        if transformer is not None and (method := getattr(transformer, label, None)) is not None:
            return _Maker(data, _taking_children(transformer, method, data))
        if default:
            return _Maker(data, lambda children: default(data, children, None))
        if is_plain or (label.startswith("_") and not is_alias):
            return _Maker(data, None)
        return _Maker(data, functools.partial(tree_class, data))

    def method_of(name: str) -> Any:
        return getattr(transformer, name, None) if name in grammar.terminals else None

    return _LarkRecipes(
        grammar.native,
        _Classes(Token, Tree, Meta, new_tree=tree_class if is_plain else Tree),
        maker_of,
        None if transformer is None else method_of,
        options.propagate_positions,
    )


def _is_made_like_tree(tree_class: Any) -> bool:
    """Whether an instance can be made by setting its attributes, without calling the class."""
    return (
        type(tree_class) is type
        and issubclass(tree_class, Tree)
        and all(getattr(tree_class, name) is getattr(Tree, name) for name in _CONSTRUCTION)
    )


def _taking_children(transformer: Any, method: Any, data: str) -> Any:
    """A transformer's method as a function of the list of children, whatever `v_args` it has."""
    if (wrapper := getattr(method, "visit_wrapper", None)) is not None:
        return apply_visit_wrapper(method, data, wrapper)
    return inplace_transformer(method) if isinstance(transformer, Transformer_InPlace) else method
