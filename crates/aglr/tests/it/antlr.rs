//! ANTLR's grammars: the notation, the lexer, labels, and all that works on any grammar.

use aglr::{BuildError, Error, Event, Format, Layout, Limit, Limits, Method, Parser, Question};
use aglr_table::TableBuilder;

const SUMS: &str = "grammar Sums;
all : e EOF ;
e : <assoc=right> base=e '^' power=e # Power
  | '-' e # Minus
  | e '*' e # Times
  | left=e op=('+' | '-') right=e # Sum
  | 'not' e # Not
  | e '%' # Percent
  | NAME '(' (args+=e (',' args+=e)*)? ')' # Call
  | NUMBER # Number
  ;
NAME : [a-z]+ ;
NUMBER : [0-9]+ ;
NOTE : '/*' (NOTE | .)*? '*/' -> channel(HIDDEN) ;
SPACE : ' '+ -> skip ;";

fn parser(grammar: &str) -> Parser {
    Parser::builder().format(Format::Antlr).build(grammar).unwrap()
}

fn tree(parser: &Parser, text: &str) -> String {
    match parser.tree(text) {
        Ok(tree) => tree.to_string(),
        Err(Error::Rejected(_)) => "rejected".to_owned(),
        Err(error) => panic!("{error}"),
    }
}

/// The tokens that some lexer rules make of a text.
fn tokens(rules: &str, text: &str) -> String {
    let parser = parser(&format!("grammar G; {rules} all : .* ;"));
    let Ok(tree) = parser.tree(text) else { return "rejected".to_owned() };
    let tokens = tree.walk().filter_map(|event| match event {
        Event::Token(token) => Some(format!("{}:{}", token.label(), token.text())),
        _ => None,
    });
    tokens.collect::<Vec<_>>().join(" ")
}

#[test]
fn operators_that_precedence_settles_are_one_reading() {
    let parser = parser(SUMS);
    let cases = [
        ("1+2*3", "(e (e 1) + (e (e 2) * (e 3)))"),
        ("1-2-3", "(e (e (e 1) - (e 2)) - (e 3))"),
        ("1^2^3", "(e (e 1) ^ (e (e 2) ^ (e 3)))"),
        ("1*not 2+3", "(e (e 1) * (e not (e (e 2) + (e 3))))"),
        ("1+2%*3", "(e (e (e (e 1) + (e 2)) %) * (e 3))"),
    ];
    for (text, expected) in cases {
        assert_eq!(tree(&parser, text), format!("(all {expected})"));
        assert_eq!(parser.parse(text).unwrap().count().unwrap(), 1, "{text}");
    }
    let long = ["-1^not 2*3%"; 200].join("+");
    assert_eq!(parser.parse(&long).unwrap().count().unwrap(), 1);
}

#[test]
fn other_readings_come_after_the_first() {
    let parser = parser("grammar G; s : 'if' s ('else' s)?? | 'x' ; S : ' ' -> skip ;");
    let forest = parser.parse("if if x else x").unwrap();
    let trees: Vec<_> = forest.trees().map(|tree| tree.unwrap().to_string()).collect();
    assert_eq!(trees, ["(s if (s if (s x)) else (s x))", "(s if (s if (s x) else (s x)))"]);
    assert_eq!(forest.tree().unwrap().to_string(), trees[0]);
    assert_eq!(parser.plan(Question::Tree).steps()[0].method(), Method::Descent);
}

#[test]
fn lexer_rules() {
    assert_eq!(
        tokens("A : '<' .*? '>' ; B : '<' ~'!'+ '!' ; C : . ;", "<a>b!<c>>"),
        "B:<a>b! A:<c> C:>"
    );
    assert_eq!(
        tokens("A : '(' (A | ~[()])* ')' ; B : '(' ;", "((x)(y))(()"),
        "A:((x)(y)) B:( A:()"
    );
    assert_eq!(tokens("A : 'a'+ ; B : 'a'+ EOF ; C : ',' ;", "a,aa"), "A:a C:, B:aa");
    assert_eq!(
        tokens(r"A : [\p{Lu}\p{InCyrillic}]+ ; B : '\u{1F600}' | '\u0061'..'c' ;", "Éж😀b"),
        "A:Éж B:😀 B:b"
    );
    let caseless = r"options { caseInsensitive = true; } A : 'if' ; B options { caseInsensitive = false; } : 'x' ; C : [\u0080-\uFFFF] ;";
    assert_eq!(tokens(caseless, "iFxé"), "A:iF B:x C:é");
    assert_eq!(tokens(caseless, "X"), "rejected");
    assert_eq!(tokens(caseless, "k"), "rejected");
    assert_eq!(tokens("A : 'a'* ; B : 'b' ;", "ab?"), "rejected");
}

#[test]
fn split_grammars_are_found_from_either_file_with_their_imports() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("TagLexer.g4", "lexer grammar TagLexer; import Words; tokens { TEXT } channels { NOTES }
            OPEN : '<' -> pushMode(TAG) ; QUOTE : '\"' -> more, mode(QUOTED) ; POP : '>' -> popMode ;
            mode TAG; NAME : [a-z]+ ; CLOSE : '/>' -> popMode ; GAP : ' ' -> channel(NOTES) ;
            mode QUOTED; END : '\"' -> type(TEXT), mode(DEFAULT_MODE) ; PIECE : . -> more ;"),
        ("Words.g4", "lexer grammar Words; WORD : [a-z]+ ; OPEN : '[' ;"),
        ("TagParser.g4", "parser grammar TagParser; options { tokenVocab = TagLexer; }
            page : (WORD | TEXT | POP | '<' NAME* '/>')* EOF ;"),
    ];
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for name in ["TagLexer.g4", "TagParser.g4"] {
        let parser = Parser::from_file(folder.path().join(name)).unwrap();
        assert_eq!(tree(&parser, "a<b c/>\"<d\"e"), "(page a < b c /> \"<d\" e)");
        for text in ["a>", "[", "\"open"] {
            assert_eq!(tree(&parser, text), "rejected", "{text}");
        }
        assert_eq!(parser.tree("< />").unwrap().hidden_tokens().next().unwrap().channel(), "NOTES");
    }
}

#[test]
fn labels_and_hidden_tokens_are_in_the_tree_and_in_a_saved_table() {
    let written = parser(SUMS);
    let saved =
        Parser::from_bytes(&TableBuilder::new(written.grammar()).build().unwrap().to_bytes())
            .unwrap();
    for parser in [written, saved] {
        let tree = parser.tree("f(1, 2) /* a /* b */ */ - 3").unwrap();
        let sum = tree.root().children().next().unwrap();
        assert_eq!(sum.alternative(), Some("Sum"));
        assert_eq!(sum.element_labels(), [Some("left"), Some("op"), Some("right")]);
        let call = sum.labelled("left").next().unwrap();
        assert_eq!(call.labelled("args").map(|it| it.text()).collect::<Vec<_>>(), ["1", "2"]);
        assert_eq!(
            format!("{:?}", tree.hidden_tokens().collect::<Vec<_>>()),
            r#"[NOTE "/* a /* b */ */"]"#
        );

        let json = parser.tree("1+2/**/").unwrap().display(Layout::Json).to_string();
        let pieces = [
            r#""end":3,"alternative":"Sum","children""#,
            r#""end":1,"alternative":"Number","element":"left","#,
            r#""text":"+","start":1,"end":2,"element":"op"}"#,
            r#"],"hidden":[{"terminal":"NOTE","text":"/**/","start":3,"end":7,"channel":"HIDDEN"}]}"#,
        ];
        assert!(pieces.iter().all(|piece| json.contains(piece)), "{json}");
    }
}

#[test]
fn the_end_can_match_inside_rules() {
    let parser = parser("grammar G; all : line* EOF ; line : 'x' line? (';' | EOF) ;");
    assert_eq!(tree(&parser, "x;xx"), "(all (line x ;) (line x (line x)))");
    assert_eq!(parser.parse("x;xx").unwrap().count().unwrap(), 1);
    let next = parser.predict("x").unwrap();
    assert!(next.is_complete());
    assert_eq!(next.next(), ["';'", "'x'"]);
    let early = self::parser("grammar G; all : line* 'y' ; line : 'x' (';' | EOF) ;");
    assert!(early.tree("x").unwrap_err().to_string().starts_with("the input ends too early"));
}

#[test]
fn an_input_is_repaired_with_text_that_the_lexer_reads() {
    let parser = parser(SUMS);
    assert_eq!(parser.repair("f(1 + ) /* x */").unwrap().edits().len(), 1);
    let repair = parser.repair("not ? 2 +").unwrap();
    assert_eq!(repair.edits().len(), 2);
    assert!(parser.recognize(repair.text()).is_ok());
    let spaces_count = self::parser("grammar G; s : 'a' 'b' S? 'c' ; S : ' ' ;");
    assert_eq!(spaces_count.repair("ac").unwrap().text(), "abc");
}

#[test]
fn code_is_passed_over_with_one_warning_of_each_kind() {
    let parser = parser(
        r#"grammar G;
        options { superClass = my.Base; language = Java; }
        @parser::members { int f() { return '}' + "{"; } }
        all [int n] returns [int[] v] throws A, b.C locals [int i] @init { /* } */ }
          : {ok()}?<fail={"no"}> x=item[1]<k=v> ( options { greedy = false; } : 'a' {b();} )? {more()}? ;
          catch [E e] { } finally { }
        item : A ;
        A : 'x' { skip(); } ;"#,
    );
    assert_eq!(tree(&parser, "xa"), "(all (item x) a)");
    let warnings: Vec<_> = parser.warnings().iter().map(|warning| warning.message()).collect();
    assert!(
        matches!(warnings[..], [class, predicates, action]
        if class.contains("`my.Base`") && predicates.contains("and 1 more") && action.contains("skipped")),
        "{warnings:?}"
    );
}

#[test]
fn faults_have_their_place() {
    let faults = [
        ("s : t ;", 5, "there is no rule `t`"),
        ("s : t 'a' | 'b' ; t : s ;", 1, "indirect left recursion through `s`, `t`"),
        ("s : ('a'?)* ;", 5, "can repeat without reading"),
        ("s : s 'a' ;", 1, "every alternative"),
        ("s : A ; A : A 'a' | 'b' ;", 9, "left-recursive"),
        ("s : A ; A : 'a' -> pushMode(M) ;", 29, "there is no mode `M`"),
        ("s : 'a' t : 'b' ;", 11, "expected `;`"),
        ("s : 'a' ; s : 'b' ;", 11, "defined twice"),
        ("s : 'a ;", 5, "never closed"),
        ("s : 'a' EOF ; t : 'b' EOF ;", 1, "could be the start: s, t"),
        ("import Gone; s : 'a' ;", 8, "no file `Gone.g4`"),
    ];
    for (rules, column, words) in faults {
        let built = Parser::builder().format(Format::Antlr).build(&format!("grammar G;\n{rules}"));
        let Err(BuildError::Read(error)) = built else { panic!("{rules}") };
        assert_eq!((error.line(), error.column()), (Some(2), Some(column)), "{error}");
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn backtracking_stays_polynomial_and_needs_no_stack() {
    let nested = parser("grammar G; a : b '!' | b '?' ; b : '(' a ')' | 'x' ;");
    let text = format!("{}x?{}", "(".repeat(20_000), ")?".repeat(20_000));
    assert!(nested.tree(&text).is_ok());

    let ambiguous =
        parser("grammar G; s : (a b)* '!' | 'x'* '?' ; a : 'x' | 'x' 'x' ; b : 'x' | 'x' 'x' ;");
    let text = "x".repeat(2000);
    assert!(ambiguous.tree(format!("{text}?")).is_ok());
    assert_eq!(tree(&ambiguous, &text), "rejected");
    let tight = ambiguous.with_limits(Limits::default().with(Limit::Memory, 200_000));
    assert!(matches!(tight.tree(format!("{}?", text.repeat(5))), Err(Error::Limit(_))));
}
