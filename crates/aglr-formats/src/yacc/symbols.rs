//! From the symbols as a Yacc file spells them to those of the grammar.
//!
//! A token can be spelled as a name, as a character, or as a string that is the alias of a name.
//! Every look-up first makes the spelling *canonical*: after `%token LE "<="`, both `LE` and `"<="`
//! are the name `LE`, and so one terminal with one precedence.

use aglr_grammar::{GrammarBuilder, Nonterminal, Pattern, Precedence, RuleInfo, Symbol, Terminal};
use hashbrown::{HashMap, HashSet};

use super::flex::TokenCodes;
use super::lex::Spelling;
use super::parse::{Alternative, Declared, Element, File, Mention};
use crate::ReadError;
use crate::context::Context;
use crate::source::{LineCounter, Source};

/// The tokens that need no declaration.
const BUILT_IN: [&str; 4] = ["error", "YYerror", "YYUNDEF", "YYEOF"];

/// A symbol on the right side of a rule.
struct Use<'a> {
    lhs: &'a Mention<'a>,
    symbol: &'a Mention<'a>,
    /// Whether no symbol follows it in that rule.
    is_last: bool,
}

/// Turns spellings into the builder's symbols.
pub(super) struct Symbols<'a> {
    source: Source<'a>,
    file: &'a File<'a>,
    pub(super) builder: GrammarBuilder,
    /// The token that each string is an alias of.
    aliases: HashMap<&'a Spelling<'a>, &'a Spelling<'a>>,
    known: HashMap<&'a Spelling<'a>, Symbol>,
    precedences: HashMap<&'a Spelling<'a>, Precedence>,
    /// The words that stand for some terminal in a sentence.
    words: HashSet<String>,
    /// What stands for the end of the input in rules.
    end: Option<Nonterminal>,
    /// The number of mid-rule actions so far, by which Bison names them.
    actions: usize,
}

impl<'a> Symbols<'a> {
    /// Makes all symbols and rules of a file.
    pub(super) fn of(
        source: Source<'a>,
        file: &'a File<'a>,
        context: &mut Context<'_>,
    ) -> Result<Self, ReadError> {
        let mut symbols = Symbols::new(source, file);
        symbols.declare_tokens(context)?;
        symbols.declare_nonterminals()?;
        let mut lines = LineCounter::new(source.text);
        for rule in &file.rules {
            symbols.add(rule, lines.line(rule.offset))?;
        }
        if let Some(start) = file.start.as_ref().or(file.rules.first().map(|rule| &rule.lhs)) {
            let token = || source.error(start.span.clone(), "the start symbol is a token");
            let start = symbols.find(start)?.nonterminal().ok_or_else(token)?;
            symbols.builder.start(start);
        }
        Ok(symbols)
    }

    /// The tokens as a lexer written in C refers to them.
    pub(super) fn token_codes(&self) -> TokenCodes<'a> {
        let mut codes = TokenCodes { prefix: self.file.token_prefix, ..TokenCodes::default() };
        let end = self.end_token();
        for (&spelling, symbol) in &self.known {
            match (spelling, symbol.terminal()) {
                (Spelling::Name(name), terminal) if spelling == end => {
                    codes.end_name = Some(name);
                    codes.end = terminal;
                }
                (Spelling::Name(name), Some(terminal)) if !BUILT_IN.contains(name) => {
                    codes.names.insert(name, terminal);
                }
                (&Spelling::Char(c), Some(terminal)) => {
                    codes.bytes.extend(u8::try_from(c).ok().map(|byte| (byte, terminal)));
                }
                _ => {}
            }
        }
        codes.bytes.sort_unstable();
        let used = self.file.rules.iter().flat_map(Alternative::symbols);
        codes.used =
            used.filter_map(|symbol| self.known.get(self.canonical(symbol))?.terminal()).collect();
        codes
    }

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
        Symbols {
            source,
            file,
            builder: GrammarBuilder::new(),
            aliases,
            known: HashMap::new(),
            precedences: HashMap::new(),
            words: HashSet::new(),
            end: None,
            actions: 0,
        }
    }

    /// Makes the terminals, in the order of their first mention.
    fn declare_tokens(&mut self, context: &mut Context<'_>) -> Result<(), ReadError> {
        let file = self.file;
        let used = file.rules.iter().flat_map(Alternative::symbols);
        let implicit = used.filter(|symbol| match symbol.spelling {
            Spelling::Name(name) => BUILT_IN.contains(&name),
            _ => true,
        });
        let declared = file.tokens.iter().map(|token| &token.symbol);
        let precs = file.rules.iter().filter_map(|rule| rule.prec.as_ref());
        let all: Vec<_> =
            declared.chain(implicit).chain(precs).map(|m| self.canonical(m)).collect();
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
                return Err(self.error_about(&token.symbol, "is given a precedence twice"));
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

    /// The token that stands for the end of the input.
    fn end_token(&self) -> &'a Spelling<'a> {
        let numbered = self.file.tokens.iter().find(|token| token.ends_input);
        numbered.map_or(&Spelling::Name("YYEOF"), |token| self.canonical(&token.symbol))
    }

    /// Makes the token numbered 0 an empty nonterminal, which is exact if nothing can follow it.
    fn declare_end(&mut self, context: &mut Context<'_>) {
        let end = self.end_token();
        let mut uses: HashMap<_, Vec<_>> = HashMap::new();
        for rule in &self.file.rules {
            let mut symbols = rule.symbols().peekable();
            while let Some(symbol) = symbols.next() {
                let one_use = Use { lhs: &rule.lhs, symbol, is_last: symbols.peek().is_none() };
                uses.entry(self.canonical(symbol)).or_default().push(one_use);
            }
        }
        let Some(first_use) = uses.get(end).map(|uses| uses[0].symbol) else { return };
        // A rule that ends with the end of the input must itself come last wherever it is used.
        let mut ending = vec![end];
        while let Some(spelling) = ending.pop() {
            for Use { lhs, is_last, .. } in uses.remove(spelling).unwrap_or_default() {
                if !is_last {
                    let what = "is the end of the input, but the rules let more follow it";
                    let hint = "it is treated as an ordinary token, which the input has to spell";
                    return context.warn(|| self.error_about(first_use, what).with_hint(hint));
                }
                ending.push(&lhs.spelling);
            }
        }
        let name = &self.source.text[first_use.span.clone()];
        let empty = self.empty_helper(name, 0);
        self.known.insert(end, empty.into());
        self.end = Some(empty);
    }

    /// A new terminal, with a name that no other has and that can be typed as a word.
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
                _ => return Err(self.error_about(symbol, "is a token, so it cannot have rules")),
            }
        }
        Ok(())
    }

    fn add(&mut self, rule: &'a Alternative<'a>, line: u32) -> Result<(), ReadError> {
        let mut rhs = Vec::with_capacity(rule.rhs.len());
        for element in &rule.rhs {
            rhs.push(match element {
                Element::Symbol(symbol) => self.find(symbol)?,
                Element::MidRuleAction => {
                    self.actions += 1;
                    self.empty_helper(&format!("$@{}", self.actions), line).into()
                }
            });
        }
        // The last terminal counts even if it has no precedence and an earlier one has.
        let last = rule.symbols().rev().find(|&symbol| self.is_token(symbol));
        let prec = rule.prec.as_ref().or(last.filter(|_| !self.file.no_default_precedence));
        let mut info = RuleInfo::default();
        info.line = line;
        info.precedence =
            prec.and_then(|prec| self.precedences.get(self.canonical(prec))).map(|p| p.level);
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
            self.error_about(symbol, "is not declared as a token and has no rules")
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

    /// The error that says something about a symbol, at its place.
    fn error_about(&self, symbol: &Mention<'_>, what: &str) -> ReadError {
        let written = &self.source.text[symbol.span.clone()];
        self.source.error(symbol.span.clone(), format!("`{written}` {what}"))
    }
}
