use std::collections::BTreeSet;
use std::path::Path;

use aglr_formats::{Dialect, Format, Format::Ebnf, Loaded, Reader, write_ebnf};
use aglr_grammar::{Grammar, Limit, Limits};
use expect_test::expect;
use proptest::prelude::*;

use crate::{count, damaged, edits, fails, load, seeded, strings};

/// Checks that each input of `accepted` has one tree and each of `rejected` none. `¦` parts them.
#[track_caller]
fn check_with(reader: Reader, text: &str, accepted: &str, rejected: &str) -> Loaded {
    let loaded = reader.format(Ebnf).read_str(text).unwrap();
    for (inputs, expected) in [(accepted, 1), (rejected, 0)] {
        for input in inputs.split('¦') {
            assert_eq!(count(&loaded.grammar, input), expected, "{input:?} in {text}");
        }
    }
    loaded
}

#[track_caller]
fn check(text: &str, accepted: &str, rejected: &str) -> Loaded {
    check_with(Reader::new(), text, accepted, rejected)
}

fn messages(loaded: &Loaded) -> String {
    loaded.warnings.iter().map(|warning| format!("{}\n", warning.message())).collect()
}

#[test]
fn classic_bnf_has_bare_terminals() {
    let text = "<signed n> ::= <n> | -<n>\n<n> ::= <d> | <n><d>\n<d> ::= 0 | 1 | ... | 9";
    assert_eq!(messages(&check(text, "-120¦9", "1-¦")), "");
    check("<e> ::= <e> + <t> | <t>\n<t> ::= ( <e> ) | x | <t>*y", "(x+x)*y", "xx¦()");
    check("<s> ::= \" <c> \" | <c> || <c> | <c> <= <c>\n<c> ::= a-z", "\"q\"¦a||b¦a<=b", "q");
    check("<sign> ::= ( | ) | [ | ] | ' | # | ;\n<sign> ::= ε", "(¦]¦'¦#¦;¦", "()");
    check(
        "# Title\n<a> ::= x <b>   # the rest\n\n<b> ::=\n  | y\n  | /* <a> */",
        "xy¦x/*xy*/",
        "x",
    );
    assert_eq!(count(&load(Ebnf, "<e> ::= <e>-<e> | x").grammar, "x-x-x-x"), 5);
}

#[test]
fn bare_brackets_are_judged_by_the_whole_file() {
    let literal = "<v> ::= [ <vs> ] | { <vs> } | 1\n<vs> ::= <v> | <v> , <vs>";
    assert!(messages(&check(literal, "[1,{1}]", "¦11")).contains("taken for terminals"));
    let textbook = "<e> ::= [ - ] <t> { (+|-) <t> }\n<t> ::= x | ( <e> )";
    check(textbook, "-x+(x-x)¦x", "x+¦[-]x");
    check_with(Reader::new().dialect(Dialect::Bnf), "<e> ::= x { , x }", "x{,x}", "x,x");
    check_with(Reader::new().dialect(Dialect::Iso), "<e> ::= [ <e> x ] y", "yxy", "[yx]y");
    check("<b> ::= { {<s>}* } | <s> [ <s> ]\n<s> ::= s", "{}¦{ss}¦s[s]", "ss");
    let sql = "<l> ::= <open> [ { A | B }... ]\n<open> ::=\n  [ !! U+005B\n<bar> ::= |";
    check(sql, "[¦[ABA", "A");
    check("<e> ::= x[0] | <e>+<e>", "x[0]", "x");
    check("<s> ::= go [<when>]\n<when> ::= now", "go¦gonow", "go[now]");
    check("<s> ::= <a> | <b>\n<a> ::= a ;\n<b> ::= b ;", "a;", "a");
    check("; sums\n<e> ::= <t> \"+\" <e> ; a remark\n  | <t>\n<t> ::= \"x\"", "x+x¦x", "x+");
}

#[test]
fn bnf_with_quotes() {
    check("<l> ::= \"[\" <i> \"]\"\n<i> ::= \"\" | '|' <i>", "[]¦[||]", "[ ]");
    check("<n> ::= [1-9] [0-9]* (\".\" <d>+)?\n<d> ::= \"0\" | \"5\"", "10.55¦7", "07¦1.");
    check("<s> ::= 'a' { 'b' } [ 'c' ] ;\n<t> ::= 'd' ;", "abbc¦a", "acc¦a;");
    check("<c> ::= <c> 'or' <a> | <a>\n<a> ::= True | (<c>)", "(True)orTrue", "()");
}

#[test]
fn iso_14977() {
    let text = "(* a (* nested *) note = x *)\nsum of money = [ '~' ], whole part, [ '.', 2 * digit ];\n\
                whole part = { digit }- ; digit = '0' | '1' | '\\' ;";
    assert_eq!(messages(&check(text, "~10.01¦\\", "¦1.1")), "");
    check("a = (/ 'x' /), (: 'y' / 'z' :), ? \\t ?, ? U+0041 ?;", "xyz\tA¦\tA", "xx\tA");
    check("name\n  = letter, { letter }\n  ;\nletter = “a” | \"b\" | ... | \"z\";", "aqz", "A");
    check("a = \"\\x0030\"..\"\\x0039\" [ {\"\\\"\"} ];  # a note", "7\"\"", "\\");
    check("a = [a-z] {b} [eE] [\"!\"];\nb = 'A'-'C';", "qABe!¦qE", "q");
}

#[test]
fn wirth_and_go() {
    let text = "Call = name \"(\" [ Call { \",\" Call } ] \")\" | `\\` \"\\n\" | \"\"\"\" .\n\
                name = \"a\" … \"z\" { \"a\" … \"z\" } .";
    check(text, "f(g(),\\\n,\")", "f( )¦f(,)");
    check_with(Reader::new().spaces(true), text, " fg ( g() , \" ) ", "f g()");
}

#[test]
fn w3c_and_gbnf() {
    let text = "[1] A ::= B+ [^'\\] /* it's */ [ WFC: No < here ]\n  | #x20 '\\'\n[2a] B ::= [-#x41-#x43#]";
    check(text, "A-#x¦ \\", "A\\¦A'¦D1");
    let text = "ws ::= | \" \"\nroot ::= (\n  [\\x41\\]]{2,3} | # two\n  \"\\n\" . ) ws";
    check(text, "A]¦AAA ¦\n?", "A¦AAAA¦");
    check("a ::= b-c /[0-9]{2}/ #'x+'\nb-c ::= 'b' ? 'c' *", "12x¦bcc00xx", "b1x");
}

#[test]
fn habits_from_programming_languages() {
    check("a ::= r\"[0-9]+\" b -- a remark\nb ::= 'b' // another", "12b", "b");
    check("a -> ( \"-\" | \"!\" )* \"x\" EOF ;", "-!x", "x-");
}

#[test]
fn exceptions() {
    check("tag = { letter - 'b' }; letter = 'a' | 'b' | 'c';", "aca¦", "ab");
    check("T ::= C* - (C* '?>' C*)\nC ::= [^<]", "a?a>¦¦??", "?>¦a??>a");
    let names = "N ::= (W - K) - 'x'\nW ::= [a-z] W | [a-z]\nK ::= 'if' | 'in' K?";
    check(names, "i¦iff¦xx", "if¦inif¦x");
    check("S ::= P - (A* '((' A*)\nP ::= ('(' P ')')*\nA ::= [()]", "()()¦", "(())¦(");
    check("S ::= ('a'* - '')+ 'b'", "ab", "b");
    fails(Ebnf, "S ::= 'a'* - P\nP ::= ('a' P 'b')?", (1, 7), "`P` is not");
    fails(Ebnf, "S ::= 'a'* - S", (1, 7), "its own two sides");
}

#[test]
fn white_space_has_one_owner() {
    let text = "sum ::= num ('+' num | digit)*\nnum ::= digit* '.'?\ndigit ::= [0-9] [a-z]?";
    let reader = || Reader::new().lexical(["num"]);
    check_with(reader(), text, " 1a. + + .1 a ¦  ¦", "1 .");
    let marked = "s ::= A b\n@terminals\nA ::= 'a' 'a'\nb ::= 'b' - 'c' 'b'";
    check_with(Reader::new().spaces(true), marked, "aa\n bb ¦aabb", "a abb¦aab b");
    let keywords = "s ::= (NAME - 'if') '=' 'x'\nNAME ::= [a-z]+";
    check_with(Reader::new().spaces(true), keywords, "iff = x", "if = x¦i f = x");
    let unmarked =
        check_with(Reader::new().spaces(true), "<s> ::= open the door", "open the door", "op en");
    assert!(messages(&unmarked).contains("no rule is marked as lexical"));
    let error = Reader::new().lexical(["nun"]).read_str(text).unwrap_err();
    assert_eq!(error.hint(), Some("did you mean `num`?"));
}

#[test]
fn prose_matches_nothing_until_it_is_defined() {
    let text = "s = 'ok' | ? any  digit ? | id | nl ;\nnl = (* a line end *) ;";
    expect![[r#"
        the prose `any digit` matches nothing
        --define 'id=REGEX' fills in a name that has no rule
        the prose `a line end` matches nothing
    "#]]
    .assert_eq(&messages(&check(text, "ok", "1¦")));
    let reader =
        Reader::new().define("? any digit ?", r"\d").define("id", "^[a-c]+$").define("nl", r"\n");
    assert_eq!(messages(&check_with(reader, text, "1¦abc¦\n", "d¦12")), "");

    let bare = "<s> ::= <c> | NUM <x>\n<c> ::= any character but: \\, '";
    let reader = Reader::new().define("any character but: \\, '", r"[^\\']").define("<x>", "x");
    check_with(reader.define("NUM", "[0-9]"), bare, "a¦1x", "'¦NUMx");
    assert!(messages(&load(Ebnf, bare)).contains("matches nothing"));
    let error = |name, regex| Reader::new().define(name, regex).read_str(bare).unwrap_err();
    assert!(error("y", "y").message().contains("no rule or prose"));
    assert!(error("x", "(").message().contains("unclosed group"));
}

#[test]
fn the_start_of_a_bottom_up_grammar_is_at_its_top() {
    let text = "digit = '1';\nnumber = digit, {digit};\nsum = number, ['+', sum];\nother = '?';";
    assert!(messages(&check(text, "11+1", "?")).contains("`sum` is taken for the start"));
    check_with(Reader::new().start("number"), text, "11", "1+1");
}

#[test]
fn a_file_is_in_the_format_that_its_content_shows() {
    let cases = [
        ("g.bnf", "word = 1*ALPHA *( \"-\" / \"'\" ) ; a, b", Format::Abnf),
        ("g.bnf", "S -> 'a' S [0.5] | 'b' [0.5]", Format::Cfg),
        ("g.ebnf", "start: \"a\" /'/", Format::Lark),
        ("g.ebnf", "S = D N.\nD: the.\nN: dog.", Format::Gram),
        ("g.bnf", "%%\ns: 'a';", Format::Yacc),
        ("g.ebnf", "s = \"a\" t;\nt = \"b\";", Ebnf),
        ("g.ebnf", "S = \"a\" T.\nT = \"b\".", Ebnf),
        ("g.ebnf", "s -> 'a' {s}", Ebnf),
        ("g.ebnf", "s: 'a' [s]", Ebnf),
        ("g.txt", "(* Note: x *)\ns = 'a', s | 'b';", Ebnf),
        ("g.txt", "<s t> ::= a", Ebnf),
        ("g.txt", "s = \"//\" / t\nDoe, et al.   [Page 7]\nt = \"b\"", Format::Abnf),
        ("g.txt", "s = \"a\"* t\nt = \"b\"", Ebnf),
        ("g.bnf", "E ::= E + id | id", Format::Cfg),
        ("g.bnf", "s = \"a\" t\nt = \"b\"", Format::Abnf),
        ("g.ebnf", "s = \"a\" t\nt = \"b\"", Ebnf),
        ("g.ebnf", "s = 1*DIGIT", Format::Abnf),
        ("g.txt", "S = \"a\" { S } .", Ebnf),
        ("g.gram", "#JSGF V1.0;\npublic <s> = a;", Format::Jsgf),
    ];
    for (name, text, format) in cases {
        let loaded = Reader::new().read_bytes(text.as_bytes(), Some(Path::new(name)));
        assert_eq!(loaded.unwrap().format, format, "{text}");
    }
    let error = Reader::new().spaces(true).read_str("S -> 'a'").unwrap_err();
    assert!(error.message().starts_with("--spaces is for BNF and EBNF"));
}

#[test]
fn faults_and_limits() {
    fails(Ebnf, "a ::= 'x' (b\nb ::= 'y'", (1, 11), "never closed");
    fails(Ebnf, "a = 'x' | 'y;", (1, 11), "never closed");
    fails(Ebnf, "a = { 'x' ) ;", (1, 11), "does not match");
    fails(Ebnf, "a ::= !'x' b", (1, 7), "look-ahead");
    fails(Ebnf, "a = 'z'..'a';", (1, 5), "must go up");
    fails(Ebnf, "<a> ::= x\n\nSome heading\n<b> ::= y", (3, 1), "expected a rule");
    let limits = Limits::default().with(Limit::GrammarSize, 20_000);
    let cases = [
        (format!("a ::= {}", "(".repeat(5000)), Limit::Nesting),
        (format!("a ::= 'x'{}", "?".repeat(5000)), Limit::Nesting),
        ("a ::= 'x'{99999999999}".to_owned(), Limit::Repetition),
        (format!("<a> ::={}", " x".repeat(50_000)), Limit::GrammarSize),
        ("a ::= [ab]* - ([ab]* 'a' [ab]{30})".to_owned(), Limit::GrammarSize),
    ];
    for (text, limit) in cases {
        let error = Reader::new().format(Ebnf).limits(limits.clone()).read_str(&text).unwrap_err();
        assert_eq!(error.limit().and_then(|it| it.limit()), Some(limit), "{}", error.message());
    }
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let reader = Reader::new().format(Ebnf).limits(Limits::default().with(Limit::Nesting, 9999));
    let depth = Limit::Nesting.most() as usize - 1;
    for open in ["('b' | 'a' ", "('a' - "] {
        let text = format!("s ::= {}'c'{}", open.repeat(depth), ")".repeat(depth));
        assert!(reader.clone().spaces(true).read_str(&text).is_ok());
    }
}

#[test]
fn written_grammars_have_their_options_and_loops_back() {
    let written = |format, text| write_ebnf(&load(format, text).grammar);
    let lark = r#"start: "let"i NAME ["=" value] ("," value)*
        value: NAME | /\d(?!x)/ | "\"'" | "[" value+ "]"
        NAME: /[a-z_][a-z0-9]{0,8}/
        %ignore " ""#;
    expect![[r#"
        /* aglr: w3c */
        /* aglr: spaces */
        /* Not carried over: the lexer's choice among tokens; ignored text other than white space. */

        start ::= TOKEN NAME ("=" value)? ("," value)*
        value ::= NAME | TOKEN_6 | '"' "'" | "[" value+ "]"

        @terminals

        TOKEN ::= [Ll] [Ee] [Tt]
        NAME ::= [_a-z] ([0-9a-z]{0,8})
        TOKEN_6 ::= /* [\d](?!x) */
    "#]].assert_eq(&written(Format::Lark, lark));
    expect![[r#"
        /* aglr: w3c */
        /* aglr: spaces */
        /* Not carried over: weights; the need for a space between two words. */

        S ::= NP_x "runs"
        NP_x ::= "I"?
    "#]]
    .assert_eq(&written(Format::Cfg, "S -> NP/x 'runs' [1]\nNP/x -> 'I' [0.5] | [0.5]"));
}

const LONGEST: usize = 4;

/// An expression in the W3C's notation, with its strings of up to `LONGEST` letters.
#[derive(Clone, Debug)]
struct Sample {
    text: String,
    language: BTreeSet<String>,
}

fn concatenate(left: &BTreeSet<String>, right: &BTreeSet<String>) -> BTreeSet<String> {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| format!("{a}{b}")));
    pairs.filter(|both| both.len() <= LONGEST).collect()
}

fn combine(a: Sample, operator: &str, b: Sample) -> Sample {
    let empty = BTreeSet::from([String::new()]);
    let star = || (0..LONGEST).fold(empty.clone(), |all, _| &all | &concatenate(&all, &a.language));
    let language = match operator {
        " " => concatenate(&a.language, &b.language),
        "|" => &a.language | &b.language,
        "-" => &a.language - &b.language,
        "?" => &a.language | &empty,
        "*" => star(),
        _ => concatenate(&a.language, &star()),
    };
    let right = if "?*+".contains(operator) { "" } else { &b.text };
    Sample { text: format!("(({}) {operator} ({right}))", a.text).replace(" ()", ""), language }
}

fn expression() -> impl Strategy<Value = Sample> {
    let leaves =
        [("'a'", "a"), ("[ab]", "a,b"), ("'ba'", "ba"), ("''", ""), ("bs", ",b,bb,bbb,bbbb")];
    let leaves = leaves.map(|(text, set)| Sample {
        text: text.to_owned(),
        language: set.split(',').map(Into::into).collect(),
    });
    prop::sample::select(Vec::from(leaves)).prop_recursive(4, 12, 2, |inner| {
        let operators = prop::sample::select(vec![" ", " ", "|", "-", "-", "?", "*", "+"]);
        (inner.clone(), operators, inner).prop_map(|(a, operator, b)| combine(a, operator, b))
    })
}

fn language(grammar: &Grammar) -> BTreeSet<String> {
    strings("ab", LONGEST).into_iter().filter(|input| count(grammar, input) > 0).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_language_is_that_of_the_expression_and_survives_writing(sample in expression()) {
        let grammar = load(Ebnf, &format!("s ::= {}\nbs ::= '' | 'b' bs", sample.text)).grammar;
        prop_assert_eq!(&language(&grammar), &sample.language);
        let written = write_ebnf(&grammar);
        prop_assert_eq!(&language(&load(Ebnf, &written).grammar), &sample.language, "{}", written);
    }
}

const SAMPLES: [(Format, &str); 6] = [
    (
        Ebnf,
        "# t\n<a é> ::= [ - ] <b> { (+|*) <b> }... | \" <b> \" ;\n<b> ::= a | ... | z | ε !! c\n",
    ),
    (Ebnf, "<a> ::= \"é\"+ [0-9]* ( '|' <b> )? ; c\n  | any character\n<b> ::= \"\\n\"\n"),
    (
        Ebnf,
        "(* (* é *) *) a b = 2 * c, { c - 'x' }-, ? é ? ; c = (/ “a” /) | \"\\x0030\"..\"9\";\n",
    ),
    (Ebnf, "A = b { `\\` b } .\nb = \"a\" … \"é\" | /* c */ \"\"\"\" .\n"),
    (Ebnf, "[1] root ::= B{1,3} [^é#x20\\]] /a+/ [ VC: x ]\n@terminals\nB ::= (. - '-')* r'b'\n"),
    (
        Format::Jsgf,
        "#JSGF V1.0;\ngrammar g;\npublic <a> = /2/ [é] (b | <c>)+ {t} | /1/ \"x y\";\n<c> = <NULL>;",
    ),
];

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_files_are_read_and_written_or_refused_with_a_report(
        sample in 0..SAMPLES.len(),
        spaces: bool,
        edits in edits(),
    ) {
        let (format, text) = SAMPLES[sample];
        let reader = Reader::new().format(format).spaces(spaces && format == Ebnf);
        match reader.read_str(&damaged(text, edits)) {
            Ok(loaded) => {
                let written = write_ebnf(&loaded.grammar);
                let again = Reader::new().read_str(&written);
                prop_assert!(again.is_ok(), "{}\n{:?}", written, again.err());
            }
            Err(error) => prop_assert!(error.to_string().starts_with("error: ")),
        }
    }
}
