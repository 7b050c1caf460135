//! The tokens of a Yacc grammar, as C refers to them.

use aglr_grammar::Terminal;
use aglr_grammar::lexer_rules::Outcome;
use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(in crate::yacc) struct TokenCodes<'a> {
    pub(in crate::yacc) names: HashMap<&'a str, Terminal>,
    /// The tokens that are written as a character, sorted.
    pub(in crate::yacc) bytes: Vec<(u8, Terminal)>,
    /// What `%define api.token.prefix` puts before each name.
    pub(in crate::yacc) prefix: &'a str,
    /// The name of the token numbered 0.
    pub(in crate::yacc) end_name: Option<&'a str>,
    /// That token, where the grammar has it as a terminal.
    pub(in crate::yacc) end: Option<Terminal>,
    /// The terminals that occur in rules. Others only name a precedence.
    pub(in crate::yacc) used: HashSet<Terminal>,
}

impl TokenCodes<'_> {
    /// What returning this name means, if it is that of a token. C++ has `make_NAME` for each.
    pub(super) fn named(&self, word: &str) -> Option<Outcome> {
        let bare = [word.strip_prefix(self.prefix), word.strip_prefix("make_")];
        bare.into_iter().flatten().chain([word]).find_map(|name| match self.names.get(name) {
            _ if name == "YYEOF" || Some(name) == self.end_name => Some(Outcome::Stop),
            terminal => terminal.copied().map(Outcome::Token),
        })
    }

    /// What returning this character means, if the grammar has it.
    pub(super) fn of_byte(&self, byte: u8) -> Option<Outcome> {
        let known = self.bytes.iter().find(|(known, _)| *known == byte);
        if byte == 0 {
            Some(Outcome::Stop)
        } else {
            known.map(|&(_, terminal)| Outcome::Token(terminal))
        }
    }
}
