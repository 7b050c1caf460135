//! From changes to edits, and to the repaired input.

use aglr_grammar::backbone::Class;
use aglr_grammar::{Budget, Grammar, InputKind, Terminal};
use aglr_input::Span;
use aglr_lex::Sampler;
use aglr_lex::{LongestMatch, LongestMatchCache};
use hashbrown::HashMap;

use crate::edit::{Change, Edit, EditOp};
use crate::tokens::Tokens;

/// Says what can be put into an input, and how it is written.
pub(crate) struct Speller<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) text: &'a str,
    pub(crate) notation: Notation,
    /// The lexer, if the grammar has rules for one in place of patterns.
    pub(crate) own_lexer: Option<&'a LongestMatch>,
    pub(crate) budget: &'a Budget,
}

/// How the damaged input is written, and so the repaired one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Sentence,
    Tagged,
    /// The words may hold white space.
    WordList,
    Text,
}

/// Where a token of the repaired input comes from.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Kept(u32),
    Added(Class),
}

/// How readily a separator is put between an edit and its neighbours.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spacing {
    WhereLikelyToFuse,
    Always,
    /// In some modes of a lexer, white space is a token.
    Never,
}

/// The repaired text as it is being written.
struct Page {
    text: String,
    separator: &'static str,
    spacing: Spacing,
    /// Whether the next text did not follow the last in the input.
    seam: bool,
}

impl Speller<'_> {
    /// For each class, whether an input can hold it.
    pub(crate) fn usable(&self, tokens: &Tokens<'_>) -> Vec<bool> {
        let backbone = self.grammar.backbone();
        let can_occur = |&terminal: &Terminal| {
            if let Some(lexer) = self.own_lexer {
                return lexer.can_spell(terminal);
            }
            let info = self.grammar.terminal_info(terminal);
            let skipped = info.ignored && tokens.lexing.as_ref().is_some_and(|it| it.contextual);
            match (self.grammar.input_kind(), &info.pattern) {
                (InputKind::Words, _) => self.word(terminal).is_some(),
                (InputKind::Chars, Some(pattern)) if tokens.lexing.is_none() => {
                    !Sampler::short_texts(pattern).is_empty()
                }
                (_, pattern) => {
                    self.notation == Notation::WordList
                        || (pattern.is_some() && !skipped)
                        || is_layout(tokens, terminal)
                }
            }
        };
        let classes = (0..backbone.class_count()).map(Class::new);
        classes.map(|it| self.is_token(it) && backbone.members(it).iter().any(can_occur)).collect()
    }

    /// Whether a class stands for some input, as the end and Yacc's `error` do not.
    pub(crate) fn is_token(&self, class: Class) -> bool {
        let members = self.grammar.backbone().members(class);
        members.iter().any(|&terminal| !self.grammar.terminal_info(terminal).recovery)
    }

    /// Gives each change its place in the text, and the text that it puts in.
    pub(crate) fn edits(&self, tokens: &mut Tokens<'_>, changes: &[Change]) -> Vec<Edit> {
        let mut spellings = HashMap::new();
        let mut cache = LongestMatchCache::default();
        let edit = |&Change { op, token, added }: &Change| {
            let mut span = tokens.pieces[token].span.range();
            if op == EditOp::Insert {
                // New text goes right after the token before it, as a comma or a bracket would.
                span.start = match token.checked_sub(1) {
                    Some(before) => tokens.pieces[before].span.range().end,
                    None if tokens.len() == 0 => 0,
                    None => span.start,
                };
                span.end = span.start;
            }
            let new = added.map_or_else(String::new, |class| {
                let spell = || {
                    self.spell_after(&mut cache, &self.text[..span.start], class)
                        .unwrap_or_else(|| self.spell(tokens, class))
                };
                spellings.entry(class).or_insert_with(spell).clone()
            });
            Edit { op, token, old: self.text[span.clone()].to_owned(), span, new }
        };
        changes.iter().map(edit).collect()
    }

    /// The words of the repaired input.
    pub(crate) fn words<'e>(&'e self, tokens: &Tokens<'_>, edits: &'e [Edit]) -> Vec<&'e str> {
        let mut words = Vec::new();
        let mut next = 0;
        let word = |at: usize| &self.text[tokens.pieces[at].span.range()];
        for edit in edits {
            words.extend((next..edit.token).map(word));
            words.extend((edit.op != EditOp::Delete).then_some(edit.new.as_str()));
            next = edit.token + usize::from(edit.op != EditOp::Insert);
        }
        words.extend((next..tokens.len()).map(word));
        words
    }

    /// The repaired text. `place` is told of each of its tokens.
    pub(crate) fn write(
        &self,
        tokens: &mut Tokens<'_>,
        changes: &[Change],
        edits: &[Edit],
        spacing: Spacing,
        mut place: impl FnMut(Origin, Span),
    ) -> String {
        let separator = match &mut tokens.lexing {
            Some(lexing) => lexing.separator(),
            None if self.own_lexer.is_some() => " ",
            None => "",
        };
        let text = String::with_capacity(self.text.len() + 16 * edits.len());
        let mut page = Page { text, separator, spacing, seam: false };
        let mut offset = 0;
        let mut next = 0;
        for step in changes.iter().zip(edits).map(Some).chain([None]) {
            let (token, end) =
                step.map_or((tokens.len(), self.text.len()), |(_, it)| (it.token, it.span.start));
            let start = page.push(&self.text[offset..end]).start;
            for at in next..token {
                let Span { start: from, end: to } = tokens.pieces[at].span;
                let moved = |old: u32| old - offset as u32 + start;
                place(Origin::Kept(at as u32), Span { start: moved(from), end: moved(to) });
            }
            let Some((change, edit)) = step else { break };
            page.seam = true;
            if let Some(class) = change.added {
                let terminal = self.grammar.backbone().members(class)[0];
                let span = page.push(if is_layout(tokens, terminal) { "" } else { &edit.new });
                place(Origin::Added(class), span);
                page.seam = true;
            }
            offset = edit.span.end;
            next = token + usize::from(edit.op != EditOp::Insert);
        }
        page.text
    }

    /// A word or a text of the class; failing that, its name.
    fn spell(&self, tokens: &mut Tokens<'_>, class: Class) -> String {
        let words = self.notation != Notation::Text;
        let members = self.grammar.backbone().members(class);
        let Some(&terminal) = members.first() else { return String::new() };
        let pattern = self.grammar.terminal_info(terminal).pattern.as_ref();
        let texts = pattern.filter(|_| !words).map(Sampler::short_texts).unwrap_or_default();
        let text = match &mut tokens.lexing {
            // A name should not come out as a keyword.
            Some(lexing) => [true, false].into_iter().find_map(|rivals| {
                texts.iter().map(String::as_str).find(|text| lexing.spells(text, terminal, rivals))
            }),
            None if words => members.iter().find_map(|&terminal| self.word(terminal)),
            None => None,
        };
        let literal = texts.first().filter(|_| texts.len() == 1).map(String::as_str);
        text.or(literal).unwrap_or(self.grammar.name(terminal)).to_owned()
    }

    /// The text of a class under the grammar's own lexer, whose mode depends on what is before it.
    fn spell_after(
        &self,
        cache: &mut LongestMatchCache,
        before: &str,
        class: Class,
    ) -> Option<String> {
        let lexer = self.own_lexer?;
        let &terminal = self.grammar.backbone().members(class).first()?;
        // If the budget has run out, parsing the repaired text will say so.
        let mut after =
            |before| lexer.spell(cache, before, terminal, None, self.budget).ok().flatten();
        after(before).or_else(|| after("")).map(|spelled| spelled.text)
    }

    /// A word for the terminal that the input's notation can hold.
    fn word(&self, terminal: Terminal) -> Option<&str> {
        if self.grammar.terminal_info(terminal).recovery {
            return None;
        }
        let aliases = self.grammar.terminal_info(terminal).aliases.iter().map(String::as_str);
        let mut words = [self.grammar.name(terminal)].into_iter().chain(aliases);
        words.find(|word| match self.notation {
            Notation::WordList => true,
            Notation::Sentence => !word.is_empty() && word.trim() == *word,
            _ => !word.is_empty() && !word.contains(char::is_whitespace),
        })
    }
}

impl Page {
    /// Appends text, after a separator if it could fuse across a seam, and gives its place.
    fn push(&mut self, text: &str) -> Span {
        if let Some(right) = text.chars().next()
            && std::mem::take(&mut self.seam)
            && let Some(left) = self.text.chars().next_back()
            && !left.is_whitespace()
            && !right.is_whitespace()
            && self.spacing != Spacing::Never
            && (self.spacing == Spacing::Always || may_fuse(left, right))
        {
            self.text.push_str(self.separator);
        }
        self.text.push_str(text);
        (self.text.len() - text.len()..self.text.len()).into()
    }
}

/// Whether two characters side by side could be read as part of one token.
fn may_fuse(left: char, right: char) -> bool {
    let stands_alone = |c| "()[]{},;".contains(c);
    let in_word = |c: char| c.is_alphanumeric() || "_.\"'".contains(c);
    !stands_alone(left) && !stands_alone(right) && in_word(left) == in_word(right)
}

/// Whether the terminal stands for a change of indentation, and so has no text.
fn is_layout(tokens: &Tokens<'_>, terminal: Terminal) -> bool {
    let names = tokens.lexing.as_ref().and_then(|lexing| lexing.lexer.indentation());
    names.is_some_and(|names| terminal == names.indent || terminal == names.dedent)
}
