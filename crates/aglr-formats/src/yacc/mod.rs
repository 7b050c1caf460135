//! Yacc and Bison grammars, as Bison 3.8 reads them.

mod code;
mod lex;
mod parse;

use aglr_grammar::{GrammarBuilder, Nonterminal, Pattern, Precedence, RuleInfo, Symbol, Terminal};
use hashbrown::{HashMap, HashSet};

use crate::ReadError;
use crate::context::Context;
use crate::source::{LineCounter, Source};
use lex::Spelling;
use parse::{Alternative, Declared, File, Mention};

/// The tokens that need no declaration.
const BUILT_IN: [&str; 4] = ["error", "YYerror", "YYUNDEF", "YYEOF"];

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let source = context.source(text);
    let file = parse::file(source, context)?;
    let mut symbols = Symbols::new(source, &file);
    symbols.declare_tokens(context)?;
    symbols.declare_nonterminals()?;
    let mut lines = LineCounter::new(text);
    for rule in &file.rules {
        symbols.add(rule, lines.line(rule.offset))?;
    }
    if let Some(start) = file.start.as_ref().or(file.rules.first().map(|rule| &rule.lhs)) {
        let token = || source.error(start.span.clone(), "the start symbol is a token");
        let start = symbols.find(start)?.nonterminal().ok_or_else(token)?;
        symbols.builder.start(start);
    }
    Ok(symbols.builder)
}

/// Turns spellings into the builder's symbols.
struct Symbols<'a> {
    source: Source<'a>,
    file: &'a File<'a>,
    builder: GrammarBuilder,
    /// The token that each string is an alias of.
    aliases: HashMap<&'a Spelling<'a>, &'a Spelling<'a>>,
    known: HashMap<&'a Spelling<'a>, Symbol>,
    precedences: HashMap<&'a Spelling<'a>, Precedence>,
    /// The words that stand for some terminal in a sentence.
    words: HashSet<String>,
    /// What stands for the end of the input in rules.
    end: Option<Nonterminal>,
    actions: usize,
}

impl<'a> Symbols<'a> {
    fn new(source: Source<'a>, file: &'a File<'a>) -> Self {
        let mut aliases = HashMap::new();
        aliases.insert(&Spelling::Name("YYerror"), &Spelling::Name("error"));
        let mut aliased = HashSet::new();
        for Declared { symbol, alias, .. } in &file.tokens {
            let Some(alias) = alias else { continue };
            // As in Bison, a token and a string each keep their first partner.
            if !aliases.contains_key(&alias.spelling) && aliased.insert(&symbol.spelling) {
                aliases.insert(&alias.spelling, &symbol.spelling);
            }
        }
        let (builder, known, precedences, words) = Default::default();
        Symbols { source, file, builder, aliases, known, precedences, words, end: None, actions: 0 }
    }

    /// Makes the terminals, in the order of their first mention.
    fn declare_tokens(&mut self, context: &mut Context<'_>) -> Result<(), ReadError> {
        let file = self.file;
        let used = file.rules.iter().flat_map(|rule| rule.rhs.iter().flatten());
        let implicit = used.filter(|symbol| match symbol.spelling {
            Spelling::Name(name) => BUILT_IN.contains(&name),
            _ => true,
        });
        let declared = file.tokens.iter().map(|token| &token.symbol);
        let likes = file.rules.iter().filter_map(|rule| rule.like.as_ref());
        let all: Vec<_> =
            declared.chain(implicit).chain(likes).map(|m| self.canonical(m)).collect();
        // A name keeps its word when a character or a string is spelled the same.
        self.words.extend(all.iter().filter_map(|spelling| match spelling {
            Spelling::Name(name) => Some((*name).to_owned()),
            _ => None,
        }));
        self.declare_end(context);
        for spelling in all {
            if !self.known.contains_key(spelling) {
                let terminal = self.terminal(spelling);
                self.known.insert(spelling, terminal.into());
            }
        }
        for token in &file.tokens {
            let spelling = self.canonical(&token.symbol);
            if let Some(precedence) = token.precedence
                && self.precedences.insert(spelling, precedence).is_some()
            {
                return Err(self.about(&token.symbol, "is given a precedence twice"));
            }
            let Symbol::Terminal(terminal) = self.find(&token.symbol)? else { continue };
            let info = self.builder.terminal_info(terminal);
            info.precedence = info.precedence.or(token.precedence);
            if let Some(alias @ Spelling::String(text)) = token.alias.as_ref().map(|a| &a.spelling)
                && self.aliases.get(alias) == Some(&spelling)
                && !text.is_empty()
            {
                let text = text.to_string();
                info.pattern.get_or_insert_with(|| Pattern::Literal(text.clone()));
                info.aliases.extend(self.words.insert(text.clone()).then_some(text));
            }
        }
        Ok(())
    }

    /// Makes the token numbered 0 an empty nonterminal, which is exact if nothing can follow it.
    fn declare_end(&mut self, context: &mut Context<'_>) {
        let numbered = self.file.tokens.iter().find(|token| token.ends_input);
        let end = numbered.map_or(&Spelling::Name("YYEOF"), |token| self.canonical(&token.symbol));
        let mut uses: HashMap<_, Vec<_>> = HashMap::new();
        for rule in &self.file.rules {
            for (place, symbol) in rule.rhs.iter().enumerate() {
                let Some(symbol) = symbol else { continue };
                let last = rule.rhs[place + 1..].iter().all(Option::is_none);
                uses.entry(self.canonical(symbol)).or_default().push((&rule.lhs, symbol, last));
            }
        }
        let Some(&(_, first_use, _)) = uses.get(end).and_then(|uses| uses.first()) else { return };
        let mut ending = vec![end];
        while let Some(spelling) = ending.pop() {
            for (lhs, _, last) in uses.remove(spelling).unwrap_or_default() {
                if !last {
                    let what = "is the end of the input, but the rules let more follow it";
                    let hint = "it is treated as an ordinary token, which the input has to spell";
                    return context.warn(|| self.about(first_use, what).with_hint(hint));
                }
                ending.push(&lhs.spelling);
            }
        }
        let name = &self.source.text[first_use.span.clone()];
        let empty = self.empty_helper(name, 0);
        self.known.insert(end, empty.into());
        self.end = Some(empty);
    }

    fn terminal(&mut self, spelling: &Spelling<'_>) -> Terminal {
        let (text, quote) = match spelling {
            Spelling::Name(name) => {
                let terminal = self.builder.terminal(name);
                self.builder.terminal_info(terminal).recovery = *name == "error";
                return terminal;
            }
            Spelling::Char(c) => (c.to_string(), '\''),
            Spelling::String(text) => (text.to_string(), '"'),
        };
        // A sentence is cut at white space, so that is named by its escape.
        let visible = |c: char| match c {
            ' ' => r"\x20".to_owned(),
            _ if c.is_whitespace() || c.is_control() => c.escape_default().to_string(),
            _ => c.to_string(),
        };
        let mut name: String = text.chars().map(visible).collect();
        while name.is_empty() || !self.words.insert(name.clone()) {
            name = format!("{quote}{name}{quote}");
        }
        let terminal = self.builder.terminal(&name);
        self.builder.terminal_info(terminal).pattern =
            (!text.is_empty()).then_some(Pattern::Literal(text));
        terminal
    }

    fn declare_nonterminals(&mut self) -> Result<(), ReadError> {
        let file = self.file;
        for symbol in file.rules.iter().map(|rule| &rule.lhs).chain(&file.nonterminals) {
            match symbol.spelling {
                Spelling::Name(name) if !self.is_token(symbol) => {
                    self.known.insert(&symbol.spelling, self.builder.nonterminal(name).into());
                }
                _ => return Err(self.about(symbol, "is a token, so it cannot have rules")),
            }
        }
        Ok(())
    }

    fn add(&mut self, rule: &'a Alternative<'a>, line: u32) -> Result<(), ReadError> {
        let mut rhs = Vec::with_capacity(rule.rhs.len());
        for symbol in &rule.rhs {
            rhs.push(match symbol {
                Some(symbol) => self.find(symbol)?,
                None => {
                    self.actions += 1;
                    self.empty_helper(&format!("$@{}", self.actions), line).into()
                }
            });
        }
        // The last terminal counts even if it has no precedence and an earlier one has.
        let last = rule.rhs.iter().rev().flatten().find(|&symbol| self.is_token(symbol));
        let like = rule.like.as_ref().or(last.filter(|_| !self.file.no_default_precedence));
        let mut info = RuleInfo::default();
        info.line = line;
        info.precedence =
            like.and_then(|like| self.precedences.get(self.canonical(like))).map(|p| p.level);
        let lhs = self.find(&rule.lhs)?.nonterminal().expect("left sides were declared");
        self.builder.rule_with(lhs, &rhs, info);
        Ok(())
    }

    fn empty_helper(&mut self, name: &str, line: u32) -> Nonterminal {
        let helper = crate::context::helper(&mut self.builder, name);
        let rule = self.builder.rule(helper, &[]);
        self.builder.rule_info(rule).line = line;
        helper
    }

    fn find(&self, symbol: &'a Mention<'a>) -> Result<Symbol, ReadError> {
        self.known.get(self.canonical(symbol)).copied().ok_or_else(|| {
            let names = self.known.keys().filter_map(|spelling| match spelling {
                Spelling::Name(name) => Some(*name),
                _ => None,
            });
            self.about(symbol, "is not declared as a token and has no rules")
                .with_hint("a token is declared with `%token`")
                .with_nearest(&self.source.text[symbol.span.clone()], names)
        })
    }

    fn is_token(&self, symbol: &'a Mention<'a>) -> bool {
        let known = self.known.get(self.canonical(symbol));
        known.is_some_and(|&known| known.nonterminal().is_none_or(|id| Some(id) == self.end))
    }

    fn canonical(&self, symbol: &'a Mention<'a>) -> &'a Spelling<'a> {
        self.aliases.get(&symbol.spelling).copied().unwrap_or(&symbol.spelling)
    }

    fn about(&self, symbol: &Mention<'_>, what: &str) -> ReadError {
        let written = &self.source.text[symbol.span.clone()];
        self.source.error(symbol.span.clone(), format!("`{written}` {what}"))
    }
}
