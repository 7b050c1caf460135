//! Yacc grammars with flex files.

use aglr::{Event, Limit, Limits, Parser};
use aglr_table::TableBuilder;

/// A grammar that takes any of its tokens in any order.
const ANY_TOKENS: &str = "%token A B C\n%%\ns: %empty | s A | s B | s C | s '+';";

fn parser(flex: &str) -> Parser {
    Parser::builder().flex(flex).build(ANY_TOKENS).unwrap()
}

fn tokens(parser: &Parser, text: &str) -> String {
    let Ok(tree) = parser.tree(text) else { return "rejected".to_owned() };
    let tokens = tree.walk().filter_map(|event| match event {
        Event::Token(token) => Some(format!("{}:{}", token.label(), token.text())),
        _ => None,
    });
    tokens.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(flex: &str, text: &str, expected: &str) {
    assert_eq!(tokens(&parser(flex), text), expected);
}

fn warnings(parser: &Parser) -> String {
    parser
        .warnings()
        .iter()
        .map(|warning| format!("{:?} {}\n", warning.line(), warning.message()))
        .collect()
}

#[test]
fn patterns() {
    let flex = "D [0-9]\nN {D}{2,3}\n%%\nif return A;\n[[:alpha:]]{-}[x-z]+ return B;\n{N}|\"a.\"\\x41 return C;";
    check(flex, "if iff 12345 1 xa.A", "A:if B:iff C:123 C:45 C:a.A");
    check(
        "%option caseless\n%%\nab(?-i:c) return A;\n[^x ] return B;",
        "ABc AC X",
        "A:ABc B:A B:C",
    );
    check("%%\n(?xs: a . /* any */ b ) return A;\n[]/-]+ return B;", "a\nb]-/", "A:a\nb B:]-/");
    check("%%\n[\\x80-\\xff]+ return A;\n\"é!\" return B;", "añ é!", "A:ñ B:é!");
}

#[test]
fn anchors_and_trailing_context() {
    let flex = "%%\n^a return A;\na$ return B;\n[a-z] return C;";
    check(flex, "aaa\naa", "A:a C:a B:a A:a C:a");
    check("%%\n[0-9]+/\"..\" return A;\n[0-9]+\\.? return B;", "1..2.", "A:1 B:2.");
    check("%%\nabc { yyless(1); return A; }\n[a-z]+ return B;", "abc", "A:a B:bc");
    check("%%\na yymore();\nb return A;\n<<EOF>> return C;", "aab", "A:aab C:");
}

#[test]
fn start_conditions() {
    let flex = "%s IN\n%x EX\n%%\n<IN>a return B;\na return A;\n<*>1 BEGIN IN;\n2 BEGIN(EX);\n<EX>{\n  b return C;\n}";
    check(flex, "ab1a2ab1a", "A:a B:a C:b B:a");
    let stack = "%x X\n%%\n<*>\\( yy_push_state(X);\n<X>\\) yy_pop_state();\na return A;";
    check(stack, "a((a)a)a", "A:a A:a");
    let saved = "%x X\n%s Y\n%%\n# { from = YY_START; BEGIN(X); }\n<X># BEGIN(from);\ny BEGIN(Y);\n<Y>a return B;\na return A;";
    check(saved, "#a#ay#a#a", "A:a B:a");
}

#[test]
fn a_counter_nests_comments_and_a_string_keeps_its_pieces() {
    let flex = r#"%x NOTE TEXT
%%
<INITIAL,NOTE>"(*" { depth++; BEGIN(NOTE); }
<NOTE>"*)" { if (--depth == 0) BEGIN(INITIAL); }
\" BEGIN(TEXT);
<TEXT>\\.|[^"] add(yytext);
<TEXT>\" { BEGIN(INITIAL); return B; }
<TEXT><<EOF>> { yyerror("open"); }
a return A;"#;
    check(flex, r#"a (* (* a *) a *) "x\"" a"#, r#"A:a B:"x\"" A:a"#);
    check(flex, "a \"x", "rejected");
}

#[test]
fn macros_and_functions_are_looked_into() {
    let flex = r#"%{
#define GIVE(name) do { count(); return name; } while (0)
%}
%%
"/*" comment();
a GIVE(A);
b { puts("return A;"); return kind(); }
\+ |
- return (int) yytext[0];
%%
int kind(void) { return B; }
void comment(void) { while ((c = input()) != '*' || input() != '/'); }"#;
    check(flex, "a /* a */ b+", "A:a B:b +:+");
    check(flex, "a-", "rejected");
}

#[test]
fn the_parser_chooses_where_the_code_would() {
    let flex = "%%\n[a-z]+ return is_type(yytext) ? TYPE : NAME;\n\\n if (wanted) return END;\n";
    let grammar = "%token TYPE NAME END\n%%\ns: TYPE NAME END | NAME;";
    let parser = Parser::builder().flex(flex).build(grammar).unwrap();
    assert_eq!(tokens(&parser, "\nx\ny\n"), "TYPE:x NAME:y END:\n");
    assert_eq!(parser.parse("x y\n\n").unwrap().count().unwrap(), 2);
    let warnings = warnings(&parser);
    assert!(warnings.contains("Some(2) this rule's action picks its token"), "{warnings}");

    let table = self::parser("%%\n[a-z]+ return keywords[hash(yytext)];\n[0-9] return A;");
    assert_eq!(table.parse("x").unwrap().count().unwrap(), 2);
}

#[test]
fn unmatched_text_is_skipped_unless_that_is_turned_off() {
    check("%%\na return A;", "a?a", "A:a A:a");
    check("%option nodefault\n%%\na return A;", "a?a", "rejected");
    check("%%\na return A;\n. yyerror(\"odd\");", "a?a", "rejected");
    check("%%\na return A;\n! yyterminate();", "a!a", "A:a");
    check("%%\na { yyless(0); }", "a", "rejected");
}

#[test]
fn a_saved_table_keeps_its_lexer() {
    let written = parser("%x X\n%%\n^a+/b { BEGIN(X); return A; }\n<X>b ;\n<X>. return *yytext;");
    let bytes = TableBuilder::new(written.grammar()).build().unwrap().to_bytes();
    let saved = Parser::from_bytes(&bytes).unwrap();
    assert_eq!(tokens(&saved, "aab+"), "A:aa +:+");
    assert_eq!(tokens(&saved, "aa+"), "");
}

#[test]
fn faults_have_their_place() {
    let faults = [
        ("a return A;", (1, 12), "`%%`"),
        ("%%\n{DIGIT} ;", (2, 1), "`DIGIT` is not defined"),
        ("X a{X}\n%%\n{X} ;", (1, 4), "defined by itself"),
        ("%%\n<S>a ;", (2, 2), "no start condition"),
        ("%%\n[a-z ;", (2, 1), "never closed"),
        ("%%\na { f();\n", (2, 3), "never closed"),
        ("%%\n* ;", (2, 1), "something to repeat"),
    ];
    for (flex, (line, column), words) in faults {
        let aglr::BuildError::Read(error) =
            Parser::builder().flex(flex).build(ANY_TOKENS).unwrap_err()
        else {
            panic!("{flex}");
        };
        assert_eq!((error.line(), error.column()), (Some(line), Some(column)), "{error}");
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn text_that_was_read_in_vain_is_not_read_again() {
    let parser = parser("%%\n(a|é)+b return B;\na|é return A;\nc return C;");
    let stretch = "aéa".repeat(50_000);
    let found = tokens(&parser, &format!("{stretch}c{stretch}b{stretch}"));
    let singles = "A:a A:é A:a ".repeat(50_000);
    // Reading on to the end from each letter would take 10¹⁰ steps.
    assert!(found == format!("{singles}C:c B:{stretch}b {}", singles.trim_end()));
}

#[test]
fn rules_count_towards_the_limit_once_for_each_start_condition() {
    let conditions: String = (0..200).map(|index| format!(" S{index}")).collect();
    let flex = format!("%s{conditions}\n%%\n{}", "a return A;\n".repeat(200));
    let limits = Limits::default().with(Limit::GrammarSize, 10_000);
    let error = Parser::builder().limits(limits).flex(flex).build(ANY_TOKENS).unwrap_err();
    assert_eq!(error.limit().and_then(|it| it.limit()), Some(Limit::GrammarSize));
}

#[test]
fn what_long_runs_remember_changes_no_token() {
    // The first rule matches only an even number of letters, so neighbours differ in their outcome.
    let parser = parser("%%\n([ab][ab])+c return B;\nb[ab]{200} return C;\n[abc] return A;");
    let mut random = aglr_testkit::Random::new(1);
    let letter = |_| if random.below(400) == 0 { 'c' } else { ['a', 'b'][random.below(90) / 89] };
    let text: String = (0..20_000).map(letter).collect();
    let mut expected = Vec::new();
    let mut rest = &text[..];
    while !rest.is_empty() {
        let letters = rest.find('c').unwrap_or(rest.len());
        let (name, length) = match letters {
            1.. if letters.is_multiple_of(2) && letters < rest.len() => ("B", letters + 1),
            201.. if rest.starts_with('b') => ("C", 201),
            _ => ("A", 1),
        };
        expected.push(format!("{name}:{}", &rest[..length]));
        rest = &rest[length..];
    }
    assert!(tokens(&parser, &text) == expected.join(" "));
}

#[test]
fn a_character_of_several_tokens_is_repaired_whole() {
    let builder = Parser::builder().flex("%%\na return A;\n. return B;");
    let parser = builder.build("%token A B\n%%\ns: A | B B B B B B B B;").unwrap();
    let repair = parser.repair("aé").unwrap();
    assert_eq!((repair.edits().len(), repair.text()), (2, "a"));
}
