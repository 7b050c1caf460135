//! Reading, unifying and printing. The printed forms are NLTK's.

use aglr_unify::grammar::{Budget, Limit};
use aglr_unify::{Store, Value};

fn unified(left: &str, right: &str) -> Option<String> {
    let budget = &Budget::default();
    let mut store = Store::new();
    let [left, right] = [left, right].map(|text| store.read(text, budget).unwrap());
    store.unify(left, right, budget).unwrap().map(|both| store.get(both).to_string())
}

fn printed(text: &str) -> String {
    let mut store = Store::new();
    let structure = store.read(text, &Budget::default()).unwrap();
    store.get(structure).to_string()
}

#[test]
fn structures_print_as_in_nltk() {
    let cases = [
        ("VP[ +b, -a, N = sg, ]/NP", "VP[N='sg', -a, +b]/NP[]"),
        ("A/?x", "A[]/?x[]"),
        (
            r#"[a='it\'s', b=03, c=None, d=True, e=-2, f="\x41\n"]"#,
            r#"[a="it's", b=3, c=None, +d, e=-2, f='A\n']"#,
        ),
        ("[G=(1)[H->(1)], F->(1)]", "[F=(1)[H->(1)], G->(1)]"),
        (
            "[L=[a, ?x, [], <kim>], T=(a, 'b c'), E=(/), S={q, p, q}, N={/}]",
            "[E=(), L=['a', ?x, [], kim], N={/}, S={p, q}, T=(a, b c)]",
        ),
        ("[C=(a + (b, c)), O=(?x + a), U={{a} + {b, a}}]", "[C=(a, b, c), O=(?x+a), U={a, b}]"),
        ("É[P=3sg, Q=a-b, R=é,\n  S=x # why\n]", "É[P='3sg', Q='a-b', R='é', S='x']"),
    ];
    for (text, expected) in cases {
        assert_eq!(printed(text), expected);
    }
}

#[test]
fn formulas_are_reduced_and_print_as_in_nltk() {
    let cases = [
        (
            "aa(x) & bb(x) & cc(x) | -dd(x) -> e1 = y",
            "(((aa(x) & bb(x) & cc(x)) | -dd(x)) -> (e1 = y))",
        ),
        ("all x y.pp(x) & qq(y)", "(all x y.pp(x) & qq(y))"),
        ("some x.(not pp(x) or x != jo iff tt)", "exists x.((-pp(x) | -(x = jo)) <-> tt)"),
        (r"(\P Q.exists x.(P(x) & Q(x)))(dog, \y.bark(y))", "exists x.(dog(x) & bark(x))"),
        (r"\y.((\x.exists y.see(x,y))(y))", r"\y.exists z1.see(y,z1)"),
        (r"(\x y.see(x))(y)", r"\z1.see(y)"),
        (r"exists x.(aa(x) & exists x.bb(x))", "exists x.(aa(x) & exists x.bb(x))"),
        (r"(\P.P(aa,bb))(pp & qq)", "((pp & qq)(aa))(bb)"),
        ("app(?f,?a)", "?f(?a)"),
        ("DRS([x],[dog(x)]) + ([],[bark(x)])", "([x],[dog(x), bark(x)])"),
    ];
    for (formula, expected) in cases {
        assert_eq!(printed(&format!("[SEM=<{formula}>]")), format!("[SEM=<{expected}>]"));
    }
}

#[test]
fn unification_follows_nltk() {
    let cases = [
        ("[F=?x, G=?x]", "[F=[N=sg], G=[P=3]]", Some("[F=(1)[N='sg', P=3], G->(1)]")),
        ("[F=?x, G=[H=?x]]", "[F=?y, G=?y]", Some("[F=(1)[H->(1)], G->(1)]")),
        ("[F=?x]", "[G=?x]", Some("[F=?x, G=?x2]")),
        ("[+F]", "[F=1]", Some("[+F]")),
        ("[F=3]", "[F='3']", None),
        ("A", "A/B", None),
        ("A/?x", "A/B", Some("A[]/B[]")),
        ("[F=[a, ?x], G=?x]", "[F=[a, b]]", Some("[F=['a', 'b'], G='b']")),
        ("[F=[a, ?x]]", "[F=[a, b, c]]", None),
        ("[E=?x, F=(a, ?x)]", "[E=b, F=(a, b)]", None),
        ("[F={(a, b), c}]", "[F={c, (a, b)}]", Some("[F={(a, b), c}]")),
        ("[F=a]", "[F={a, b}]", None),
        (r"[F=<\x.pp(x)>]", r"[F=<\y.pp(y)>]", Some(r"[F=<\x.pp(x)>]")),
        ("[F=<pp(?x)>]", "[F=<pp(jo)>]", None),
        ("[A=?a, F=<pp(?a)>]", "[A=jo]", Some("[A='jo', F=<pp(jo)>]")),
    ];
    for (left, right, expected) in cases {
        assert_eq!(unified(left, right).as_deref(), expected, "{left} and {right}");
    }
}

#[test]
fn faults_have_a_message_and_a_place() {
    let cases = [
        ("A[F=a,F=b]", 6, "the feature `F` is given twice"),
        ("A[F=a G=b]", 6, "expected `,` or `]`, found `G`"),
        ("A[F=a\nB -> 'b'", 1, "this bracket is never closed"),
        ("A[F='a]", 4, "this quote is never closed"),
        ("A[F->(1)]", 5, "no structure before this in its category has the tag (1)"),
        ("A[F=<pp(jo>]", 10, "expected `)`, found `>`"),
        ("A[F=<pp &>]", 9, "expected a formula, found `>`"),
        ("A[F=]", 4, "expected a value, found `]`"),
    ];
    for (text, at, message) in cases {
        let error = Store::new().read(text, &Budget::default()).unwrap_err();
        assert_eq!((error.span().start, &*error.to_string()), (at, message));
    }
}

#[test]
fn what_has_no_end_reaches_a_limit() {
    let budget = &Budget::default();
    let deep = |open: &str| format!("[F={}", open.repeat(100_000));
    let formula = |open: &str| format!("[F=<{}x>]", open.repeat(100_000));
    let omega = r"[F=<(\P.P(P))(\P.P(P))>]".to_owned();
    for text in
        [deep("[F="), deep("["), deep("("), formula("("), formula("-"), formula("a & "), omega]
    {
        let error = Store::new().read(&text, budget).unwrap_err();
        assert_eq!(error.limit().and_then(|error| error.limit()), Some(Limit::Nesting));
    }
    let mut store = Store::new();
    let [left, right] =
        ["[F=?x, G=(a, ?x)]", "[F=?y, G=?y]"].map(|text| store.read(text, budget).unwrap());
    assert_eq!(store.unify(left, right, budget).unwrap_err().limit(), Some(Limit::Nesting));
}

#[test]
fn parts_can_be_read_and_given_as_json() {
    let mut store = Store::new();
    let text = r#"VP[+AUX, AGR=(1)[PER=3, SELF->(1)], L=['"', ?x], SEM=<\x.walk(x)>]/NP"#;
    let id = store.read(text, &Budget::default()).unwrap();
    let structure = store.get(id);
    assert_eq!(structure.category(), Some("VP"));
    assert_eq!(structure.slash().and_then(|slash| slash.category()), Some("NP"));
    let Some(Value::Structure(agreement)) = structure.get("AGR") else {
        panic!("AGR is a structure")
    };
    assert!(matches!(agreement.get("PER"), Some(Value::Integer(3))));
    assert!(
        matches!(agreement.get("SELF"), Some(Value::Structure(inner)) if inner.id() == agreement.id())
    );
    let json = r#"{"*slash*":{"*type*":"NP"},"AGR":{"PER":3,"SELF":"(1)[PER=3, SELF->(1)]"},"AUX":true,"L":["\"","?x"],"SEM":"\\x.walk(x)"}"#;
    assert_eq!(structure.to_json(), json);
}
