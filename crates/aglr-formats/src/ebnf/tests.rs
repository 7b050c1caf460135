//! The shapes of the styles. The readers' own tests check languages and counts of trees.

use aglr_grammar::{Budget, RuleInfo};
use bumpalo::Bump;
use expect_test::{Expect, expect};

use super::{Alternative, Expr, Form, Lowering, Place, Repeat, Style, Use};

/// Lowers `s: (a | b) c?? ([a b] c)+`.
fn check(style: Style, expect: Expect) {
    let arena = &Bump::new();
    let place = Place::default();
    let mut lowering = Lowering::new(arena, style, Budget::default());
    let [a, b, c] = ["a", "b", "c"]
        .map(|name| Expr::leaf(arena, Use::from(lowering.builder.terminal(name)), place));
    let option = |form, body| Expr::repeat(arena, Repeat { form, ..Repeat::OPTIONAL }, body, place);
    let pair = option(Form::Brackets, Expr::sequence(arena, &[a, b], place));
    let round = Expr::sequence(arena, &[pair, c], place);
    let parts = [
        Expr::choice(arena, &[a, b], place),
        option(Form::Lazy, c),
        Expr::repeat(arena, Repeat::PLUS, round, place),
    ];
    let expr = Expr::sequence(arena, &parts, place);
    let start = lowering.builder.nonterminal("s");
    lowering.rule(start, "s", &[Alternative { expr, info: RuleInfo::default() }]).unwrap();
    let grammar = lowering.finish().build().unwrap();
    let mut shown = String::new();
    for rule in grammar.rules() {
        shown += &match &*rule.info().placeholders {
            [] => format!("{rule}\n"),
            placeholders => format!("{rule} with placeholders {placeholders:?}\n"),
        };
    }
    expect.assert_eq(&shown);
}

#[test]
fn larks_style_multiplies_out_groups_and_records_placeholders() {
    check(
        Style::Lark { placeholders: true },
        expect![[r#"
        s -> 'a' 'c' __s_plus_0
        s -> 'a' __s_plus_0
        s -> 'b' 'c' __s_plus_0
        s -> 'b' __s_plus_0
        __s_plus_0 -> 'a' 'b' 'c'
        __s_plus_0 -> 'c' with placeholders [0, 0]
        __s_plus_0 -> __s_plus_0 'a' 'b' 'c'
        __s_plus_0 -> __s_plus_0 'c' with placeholders [1, 1]
    "#]],
    );
}

#[test]
fn the_compact_style_multiplies_out_only_options() {
    check(
        Style::Compact,
        expect![[r#"
        s -> s~2 s~1
        s -> s~2 'c' s~1
        s~1 -> 'c'
        s~1 -> 'a' 'b' 'c'
        s~1 -> s~1 'c'
        s~1 -> s~1 'a' 'b' 'c'
        s~2 -> 'a'
        s~2 -> 'b'
    "#]],
    );
}

#[test]
fn the_ordered_style_has_a_helper_for_each_decision() {
    check(
        Style::Ordered,
        expect![[r#"
        s -> s~3 s~4 s~2
        s~1 -> 'a' 'b'
        s~1 ->
        s~2 -> s~1 'c'
        s~2 -> s~2 s~1 'c'
        s~3 -> 'a'
        s~3 -> 'b'
        s~4 ->
        s~4 -> 'c'
    "#]],
    );
}
