use aglr_grammar::{Grammar, GrammarBuilder, Limit, Limits, Pattern};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::*;

/// Terminals in order of rank: `/regex`, `~ignored regex`, `^caseless`, a `DECLARED` name or a
/// literal.
fn grammar(terminals: &[&str]) -> Grammar {
    let mut builder = GrammarBuilder::new();
    for (rank, &written) in terminals.iter().enumerate() {
        let named = written.split_once(": ").filter(|_| !written.starts_with('/'));
        let (name, written) = named.unwrap_or((written, written));
        let terminal = builder.fresh_terminal(name);
        let info = builder.terminal_info(terminal);
        info.pattern = match written.split_at(written.ceil_char_boundary(1)) {
            ("/" | "~", source) => Some(Pattern::Regex(source.to_owned())),
            ("^", text) => Some(Pattern::CaselessLiteral(text.to_owned())),
            _ if written.ends_with("DENT") => None,
            _ => Some(Pattern::Literal(written.to_owned())),
        };
        (info.rank, info.ignored) = (rank as u32, written.starts_with('~'));
    }
    let start = builder.nonterminal("start");
    builder.rule(start, &[]);
    builder.build().unwrap()
}

/// The terminals' names, then how lexing ended. The second pass takes the fast path.
fn lex(terminals: &[&str], classes: u64, text: &str) -> String {
    let grammar = grammar(terminals);
    let options = Options { indentation: Indentation::detect(&grammar), ..Options::default() };
    let limits = Limits::default().with(Limit::RegexSize, 8 << 20);
    let lexer = Lexer::with_options(&grammar, &limits, options).unwrap();
    let mut cache = lexer.cache();
    let context = lexer.context(&mut cache, &[classes]);
    let mut pass = || {
        let mut indenter = Indenter::default();
        let mut out = String::new();
        let mut at = 0;
        loop {
            match indenter.next(&lexer, &mut cache, context, text, at) {
                Lexed::Token(token) => {
                    out += &format!("{} ", grammar.name(token.terminal));
                    at = token.span.range().end;
                }
                Lexed::Limit(_) => return out + "Limit",
                last => return format!("{out}{last:?}"),
            }
        }
    };
    let first = pass();
    assert_eq!(first, pass());
    first
}

#[test]
fn keywords_rename_their_hosts() {
    let terminals = ["N: /[a-z]+", "~ +", "if", "^do"];
    assert_eq!(lex(&terminals, !0, "if iffy do DO dot ?"), "if N ^do ^do N NoMatch(18)");
    assert_eq!(lex(&terminals, 0b1000, "if iffy"), "if if NoMatch(5)");
    assert_eq!(lex(&terminals, 0b10, "if"), "N End");
    assert_eq!(lex(&[r"N: /(.)\1+", "aa", "~ "], !0, "aa aaa bb"), "aa N N End");
}

#[test]
fn word_boundaries_know_unicode() {
    assert_eq!(lex(&[r"K: /\bor\b", "C: /."], !0, "oré or éor"), "C C C C K C C C C End");
}

#[test]
fn tokens_may_be_very_long() {
    let body = "x".repeat(1_100_000);
    assert_eq!(lex(&[r#"S: /"(?:(?!\$\{)[^"])*""#], !0, &format!("\"{body}\"")), "S End");
    assert_eq!(lex(&[r#"S: /(['"])(?:(?!\1).)*\1"#], !0, &format!("'{body}'")), "S End");
    assert_eq!(lex(&[r"H: /<(\w)(?s:.)*?\1"], !0, &format!("<a{body}a")), "H End");
}

#[test]
fn backtracking_meets_no_choice_over_and_over() {
    assert_eq!(lex(&[r"/(a|a)*\1b"], !0, &"a".repeat(200)), "NoMatch(0)");
    assert_eq!(lex(&[r"A: /((?:a*)*)*\1b|a+"], !0, &"a".repeat(30)), "A End");
}

#[test]
fn backtracking_stops_at_the_limits_of_time_and_memory() {
    let lexer = Lexer::new(&grammar(&[r"/(a*)a*a*\1b"]), &Limits::default()).unwrap();
    let mut cache = lexer.cache();
    let text = "a".repeat(300_000);
    let context = lexer.full_context(&mut cache);
    for (limit, value) in [(Limit::Time, 0), (Limit::Memory, 100_000)] {
        let limits = Limits::default().with(limit, value);
        cache.set_budget(&limits.start());
        assert_eq!(lexer.next(&mut cache, context, &text, 0), Lexed::Limit(limits.exceeded(limit)));
    }
}

#[test]
fn groups_are_read_again() {
    assert_eq!(lex(&[r"A: /(?i)(é+)-\1"], !0, "éÉ-Éé"), "A End");
    assert_eq!(lex(&[r"A: /(?:(a)|b)+(?(1)c|d)"], !0, "abcbdbc"), "A A NoMatch(5)");
    assert_eq!(lex(&[r"A: /(?:(?>(a))b|ac)\1?", "a"], !0, "abaaca"), "A A a End");
    assert_eq!(lex(&[r"A: /(a)(?:|b)*\1?", "b"], !0, "ab"), "A b End");
}

#[test]
fn an_empty_turn_ends_a_loop() {
    assert_eq!(lex(&[r"A: /x(?:[a-z]*|\d)+", "1"], !0, "xa1"), "A 1 End");
    assert_eq!(lex(&[r"A: /x(?:(?=1)|.){0,3}", "1"], !0, "xa1"), "A 1 End");
    assert_eq!(lex(&[r"A: /x(?:\d|[a-z]*)+", "1"], !0, "xa1"), "A End");
}

#[test]
fn large_counts_need_no_automaton() {
    assert_eq!(lex(&[r"W: /\w{2,20000}"], !0, &"é".repeat(20_003)), "W W End");
}

/// Each of these would take billions of steps if every run went to its end.
#[test]
fn long_stretches_are_not_read_over_and_over() {
    let cases: [(&[&str], &str); 3] = [
        (&[r"~<[^>]*>", "/(?s:.)"], "<"),
        (&[r"/a(?=[^;]*;)", "/(?s:.)"], "a"),
        (&["~ ", "~ +", ";"], " "),
    ];
    for (terminals, unit) in cases {
        let lexer = Lexer::new(&grammar(terminals), &Limits::default()).unwrap();
        let mut cache = lexer.cache();
        let text = unit.repeat(60_000) + ";";
        cache.set_budget(&Limits::default().start());
        let context = lexer.full_context(&mut cache);
        let mut at = 0;
        while let Lexed::Token(token) = lexer.next(&mut cache, context, &text, at) {
            at = token.span.range().end;
        }
        let mut out = Candidates::default();
        lexer.candidates(&mut cache, Lengths::Preferred, &[!0], &text, 0, &mut out).unwrap();
        assert_eq!((at, out.tokens.is_empty()), (text.len(), false));
    }
}

#[test]
fn remembering_long_runs_changes_no_token() {
    let terminals = ["/a[^c]*c", "/b[^d]*?d(?:[ab]*c)?", "/[ab](?![^d]*c)", "/[ab]+d", "/."];
    let grammar = grammar(&terminals);
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for memory in [30_000, !0] {
        let lexer = Lexer::new(&grammar, &Limits::default().with(Limit::Memory, memory)).unwrap();
        let mut letter = |_| {
            ['a', 'b', 'c', 'd'][rng.random_range(0..2) + 2 * usize::from(rng.random_ratio(1, 200))]
        };
        let text: String = (0..4200).map(&mut letter).collect();
        let mut caches = [lexer.cache(), lexer.cache()];
        caches[0].set_budget(&Limits::default().start());
        for at in (0..text.len()).step_by(37) {
            let [with, without] = caches.each_mut().map(|cache| {
                let context = lexer.full_context(cache);
                let mut out = Candidates::default();
                let all = [Lengths::Preferred, Lengths::All].map(|lengths| {
                    lexer.candidates(cache, lengths, &[!0], &text, at, &mut out).unwrap();
                    out.tokens.clone()
                });
                (lexer.next(cache, context, &text, at), all)
            });
            assert_eq!(with, without);
        }
    }
}

#[test]
fn literals_and_backtracking_give_every_candidate() {
    let grammar = grammar(&["a", "^A", "aa", "^aa", "aaa", r"/(a+)\1"]);
    let lexer = Lexer::new(&grammar, &Limits::default()).unwrap();
    let mut out = Candidates::default();
    lexer
        .candidates(&mut lexer.cache(), Lengths::All, &[0b101_1110], "aaaaa", 0, &mut out)
        .unwrap();
    let found: Vec<_> = out.tokens.iter().map(|t| (t.terminal.index(), t.span.end)).collect();
    assert_eq!(found, [(0, 1), (1, 1), (2, 2), (3, 2), (5, 2), (5, 4)]);
}

#[test]
fn a_heredoc_ends_at_its_first_mark() {
    let lexer = Lexer::new(&grammar(&[r"/<(\w+)\n(?s:.)*?\1"]), &Limits::default()).unwrap();
    let mut out = Candidates::default();
    let text = "<EOF\ntext\nEOF\n".repeat(3);
    lexer.candidates(&mut lexer.cache(), Lengths::All, &[0b10], &text, 0, &mut out).unwrap();
    assert_eq!(out.tokens.iter().map(|token| token.span.end).collect::<Vec<_>>(), [13]);
}

#[test]
fn faulty_patterns_are_refused() {
    let error = |pattern: &str| Lexer::new(&grammar(&[pattern]), &Limits::default()).unwrap_err();
    let message = "the pattern of `A` cannot be used: it matches the empty string";
    assert_eq!(error("A: /a*").to_string(), message);
    assert!(matches!(error("/(a"), LexerError::Pattern { .. }));
    assert!(matches!(error("/((a{999}){999}){999}"), LexerError::Limit(_)));
    assert!(matches!(error(r"/((a{9999}){9999})\1"), LexerError::Limit(_)));
    assert!(matches!(error(&format!("/{}", r"\w".repeat(20_000))), LexerError::Limit(_)));
    assert!(matches!(error(r"/(?<=a+)b"), LexerError::Pattern { .. }));
}

#[test]
fn indentation_opens_and_closes_blocks() {
    let terminals = [r"NL: /(\n *)+", "a", "(", ")", "INDENT", "DEDENT"];
    let blocks = "a NL INDENT ( a ) NL INDENT a NL DEDENT DEDENT a End";
    assert_eq!(lex(&terminals, !0, "a\n (\na)\n  a\na"), blocks);
    assert_eq!(lex(&terminals, !0, "a\n  a\n a"), "a NL INDENT a NL DEDENT BadDedent(7)");
    assert_eq!(lex(&terminals, 0b110, "a\n a"), "a NL INDENT a NL DEDENT End");
}

#[test]
fn ignored_text_adds_no_tokens() {
    let lexer = Lexer::new(&grammar(&["/[0-9]+", "~ ", "~ +"]), &Limits::default()).unwrap();
    let mut cache = lexer.cache();
    let mut out = Candidates::default();
    let mut spans = |lengths, at| {
        lexer.candidates(&mut cache, lengths, &[0b11], "   12  ", at, &mut out).unwrap();
        (out.tokens.iter().map(|t| (t.span.start, t.span.end)).collect::<Vec<_>>(), out.at_end)
    };
    assert_eq!(spans(Lengths::Preferred, 0), (vec![(3, 5)], false));
    assert_eq!(spans(Lengths::All, 0), (vec![(3, 4), (3, 5)], false));
    assert_eq!(spans(Lengths::All, 5), (vec![], true));
}

#[test]
fn one_token_without_a_rival_takes_the_fast_way() {
    let grammar = grammar(&["/[0-9]+", r"/[0-9]+\.[0-9]+", "/[a-z]+", "if", "~ +"]);
    let lexer = Lexer::new(&grammar, &Limits::default()).unwrap();
    let mut cache = lexer.cache();
    let context = lexer.context(&mut cache, &[0b1_1110]);
    let mut out = Candidates::default();
    for (text, count) in [(" 12;", 1), ("1.5;", 2), ("  if;", 2), ("iffy;", 2), ("of;", 1)] {
        lexer.candidates(&mut cache, Lengths::Preferred, &[0b1_1110], text, 0, &mut out).unwrap();
        assert_eq!(out.tokens.len(), count, "{text}");
        let only = (count == 1).then(|| out.tokens[0]);
        assert_eq!(lexer.only_candidate(&cache, context, text, 0), only, "{text}");
    }
}

#[test]
fn short_texts_are_readable_and_repeat_their_groups() {
    let first =
        |source: &str| Sampler::short_texts(&Pattern::Regex(source.into())).into_iter().next();
    assert_eq!(first(r"(?i)and").unwrap(), "and");
    assert_eq!(first(r"-|\+").unwrap(), "-");
    assert_eq!(first(r"<(\w+)>.*</\1>(?!x)").unwrap(), "<a></a>");
    assert_eq!(first(r"(a{9999}){9999}"), None);
    assert_eq!(first(r"[^\s\S]"), None);
}

#[test]
fn random_texts_match_their_patterns() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let budget = Limits::default().start();
    for _ in 0..100 {
        let source = random_regex(&mut rng, 3, true);
        let whole = fancy_regex::Regex::new(&format!("^(?:{source})$")).unwrap();
        let pattern = Pattern::Regex(source);
        let sampler = Sampler::new(&pattern).unwrap();
        let mut texts = Sampler::short_texts(&pattern);
        texts.push(sampler.random_text(|count| rng.random_range(0..count), &budget).unwrap());
        assert!(texts.iter().all(|text| whole.is_match(text).unwrap()), "{pattern:?} {texts:?}");
    }
}

#[test]
fn characters_fall_into_atoms() {
    let mut builder = grammar(&["a", "b"]).to_builder();
    let a = builder.terminal("a");
    let b = builder.terminal("b");
    builder.terminal_info(a).pattern = Some(Pattern::Chars(vec![(0, 0x63)]));
    builder.terminal_info(b).pattern = Some(Pattern::Chars(vec![(0x63, 0x63), (0xE9, 0x10FFFF)]));
    let alphabet = Alphabet::new(&builder.build().unwrap(), false);
    assert_eq!(alphabet.atom_count(), 4);
    let lattice = alphabet.lattice("\0cd\u{10FFFF}");
    let tokens: Vec<_> = lattice.tokens().iter().map(|t| (t.from, t.terminal)).collect();
    assert_eq!(tokens, [(0, Some(a)), (1, Some(a)), (1, Some(b)), (2, None), (3, Some(b))]);
}

/// A regular expression that cannot match the empty string.
fn random_regex(rng: &mut ChaCha8Rng, depth: u32, plain: bool) -> String {
    if depth == 0 {
        return ["a", "b", "é", " ", ".", "[ab]", "[^a]"].choose(rng).unwrap().to_string();
    }
    let [x, y] = [(); 2].map(|()| random_regex(rng, depth - 1, plain));
    let z = random_regex(rng, 0, plain);
    match rng.random_range(0..if plain { 6 } else { 14 }) {
        0 => x + &y,
        1 => format!("(?:{x}|{y})"),
        2 => format!("(?:{x})+"),
        3 => format!("(?:{x})*?{y}"),
        4 => format!("{x}(?:{y})?"),
        5 => x,
        6 => format!("{x}(?={y})"),
        7 => format!("(?!{x}){y}"),
        8 => format!("{x}(?<!{z}a)"),
        9 => format!("(?<={z}){x}"),
        10 => format!(r"{x}\b"),
        11 => format!("{x}$"),
        12 => format!("(?:{x}){{1,2}}?{y}"),
        _ => format!("(?>{x}){y}"),
    }
}

#[test]
fn random_patterns_match_as_a_backtracking_matcher_does() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for round in 0..300 {
        let plain = round % 3 == 0;
        let sources = [(); 3].map(|()| random_regex(&mut rng, 3, plain));
        let written = sources.clone().map(|source| format!("/{source}"));
        // The small memory limit makes the table start afresh many times.
        let limits =
            Limits::default().with(Limit::Memory, if round % 2 == 0 { 60_000 } else { !0 });
        let grammar = grammar(&written.each_ref().map(String::as_str));
        let lexer = Lexer::new(&grammar, &limits).unwrap();
        let mut cache = lexer.cache();
        let mut out = Candidates::default();
        let context = lexer.full_context(&mut cache);
        let compile = |source: String| fancy_regex::Regex::new(&source).unwrap();
        let regexes = sources.each_ref().map(|source| compile(format!(r"\G(?:{source})")));
        let whole = compile(format!("^(?:{})$", sources[0]));
        let text: String =
            (0..12).map(|_| ['a', 'b', 'é', ' '].choose(&mut rng).unwrap()).collect();
        for (at, _) in text.char_indices() {
            let matches = grammar.terminals().zip(&regexes).filter_map(|(terminal, regex)| {
                Some(Lexeme {
                    terminal,
                    span: regex.find_from_pos(&text, at).unwrap()?.range().into(),
                })
            });
            let matches: Vec<_> = matches.collect();
            let first = matches.first().map_or(Lexed::NoMatch(at), |&token| Lexed::Token(token));
            assert_eq!(lexer.next(&mut cache, context, &text, at), first, "{sources:?} {text:?}");
            lexer.candidates(&mut cache, Lengths::Preferred, &[!0], &text, at, &mut out).unwrap();
            assert_eq!(out.tokens, matches, "{sources:?} {text:?}");
            let dynamic = lexer.context(&mut cache, &[!0]);
            if let Some(only) = lexer.only_candidate(&cache, dynamic, &text, at) {
                assert_eq!(matches, [only], "{sources:?} {text:?}");
            }
            if plain {
                lexer.candidates(&mut cache, Lengths::All, &[0b10], &text, at, &mut out).unwrap();
                let fits =
                    |&end: &usize| text.get(at..end).is_some_and(|s| whole.is_match(s).unwrap());
                let ends = out.tokens.iter().map(|token| token.span.range().end);
                assert!(ends.eq((at..=text.len()).filter(fits)), "{sources:?} {text:?}");
            }
        }
    }
}
