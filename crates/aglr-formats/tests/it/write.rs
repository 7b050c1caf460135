use aglr_formats::{Format, write_cfg};
use aglr_grammar::GrammarBuilder;
use expect_test::expect;

use crate::{count, load, strings};

#[test]
fn illegal_names_words_and_attributes_survive() {
    let mut builder = GrammarBuilder::new();
    let [tag, comma, legal, part] = ["PRP$", ",", "COMMA", "@NP|x"].map(|n| builder.nonterminal(n));
    let word = builder.terminal("'\"\n");
    builder.nonterminal_info(legal).label = Some("a \"b\"\\".into());
    builder.nonterminal_info(part).inline = true;
    builder.nonterminal_info(part).helper = true;
    builder.weighted_rule(tag, &[comma.into(), legal.into(), part.into()], 1.0);
    builder.weighted_rule(comma, &[word.into()], 1.0);
    builder.weighted_rule(legal, &[], 1e-20 / 3.0);
    builder.weighted_rule(part, &[], 1.0);
    let grammar = builder.build().unwrap();

    let text = write_cfg(&grammar);
    expect![[r##"
        # Some weights do not sum to 1, which NLTK's PCFG class insists on.
        #aglr: word "'%x22%x0A" "'\"\u{a}"
        %start PRP_DOLLAR
        PRP_DOLLAR -> COMMA_2 COMMA _NP_x [1.0]
        COMMA_2 -> "'%x22%x0A" [1.0]
        COMMA -> [0.0000000000000000000033333333333333333]
        _NP_x -> [1.0]

        #aglr: symbol PRP_DOLLAR label "PRP$"
        #aglr: symbol COMMA_2 label ","
        #aglr: symbol COMMA label "a \"b\"\\"
        #aglr: symbol _NP_x inline helper
    "##]]
    .assert_eq(&text);
    let again = load(Format::Cfg, &text).grammar;
    assert!(again.terminal("'\"\n").is_some());
    for (before, after) in grammar.rules().zip(again.rules()).take(3) {
        assert_eq!((before.label(), before.weight()), (after.label(), after.weight()));
    }
    let last = again.rules().last().unwrap().lhs();
    assert_eq!(again.nonterminal_info(last), grammar.nonterminal_info(part));
}

#[test]
fn character_classes_keep_their_tree_counts() {
    let grammar = load(Format::Abnf, "s = *(ALPHA / \"a\" / %x22-27) [%x62-10FFFF]").grammar;
    let again = load(Format::Cfg, &write_cfg(&grammar)).grammar;
    for input in strings("ab'\"~", 2) {
        assert_eq!(count(&again, &input), count(&grammar, &input), "{input}");
    }
    assert!(again.terminal("%x80-10FFFF").is_some());
}

#[test]
fn weights_above_one() {
    let written = |text| write_cfg(&load(Format::Cfg, text).grammar);
    assert_eq!(written("S -> [1.0000000000000002]"), "%start S\nS -> [1.0]\n");
    assert!(written("S -> [1.005]").starts_with("# A weight is above 1"));
}

#[test]
fn names_that_nltk_reads_are_kept() {
    assert_eq!(
        write_cfg(&load(Format::Cfg, "NP₁ -> Ⅷ\nⅧ ->").grammar),
        "%start NP₁\nNP₁ -> Ⅷ\nⅧ ->\n"
    );
}

#[test]
fn overlapping_ranges_share_their_pieces() {
    let nested = |count: u32| {
        let ranges =
            (0..count).map(|n| format!("%x{:X}-{:X} t", 0x4E00 + n, 0x4E00 + 2 * count - n));
        let text = format!("s = {}\nt = \"\"", ranges.collect::<Vec<_>>().join(" / "));
        load(Format::Abnf, &text).grammar
    };
    let length = |count| write_cfg(&nested(count)).len();
    assert!(length(3000) < 20 * length(300));
    let grammar = nested(50);
    let again = load(Format::Cfg, &write_cfg(&grammar)).grammar;
    for input in ('\u{4DFF}'..'\u{4E67}').step_by(3).map(String::from) {
        assert_eq!(count(&again, &input), count(&grammar, &input), "{input}");
    }
}
