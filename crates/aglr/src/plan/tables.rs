//! The LR tables that a parser's options call for.

use std::sync::OnceLock;

use aglr_grammar::lexer_rules::LexerRules;
use aglr_grammar::{Grammar, InputKind, Limit, LimitError, SearchOrder};
use aglr_table::{Columns, Table, TableBuilder, TableKind};

use crate::error::BuildError;
use crate::options::{Engine, Lexer, Options};

/// The LALR table of a grammar with at most this many items takes about a millisecond.
pub(crate) const SMALL_GRAMMAR: usize = 1000;
/// A table that is only an optimisation is given up at this many states.
const OPTIONAL_STATES: u64 = 20_000;

/// The whole tables of a parser. They may be one and the same.
#[derive(Default)]
pub(super) struct Tables {
    /// For plain LR and the contextual lexer. It is LALR(1), unless it is pruned and LR(1).
    pub(super) plain_lr: Option<Table>,
    /// For a general LR engine, which without one builds SLR states as the input needs them.
    pub(super) general: Option<Table>,
}

/// Builds tables, or takes the saved one where it serves.
struct Source<'a> {
    grammar: &'a Grammar,
    saved: Option<&'a Table>,
    options: &'a Options,
    /// The first whole table. Precedence, the lexer and the engine often want the same one.
    built: OnceLock<Table>,
}

impl Tables {
    pub(super) fn new(
        grammar: &Grammar,
        saved: Option<&Table>,
        options: &Options,
    ) -> Result<Self, BuildError> {
        let source = Source { grammar, saved, options, built: OnceLock::new() };
        if source.may_prune() {
            let exact = source.exact()?;
            if exact.is_pruned() {
                if !matches!(options.engine, Engine::Auto | Engine::Tomita) {
                    return Err(BuildError::Precedence(options.engine));
                }
                return Ok(Tables { plain_lr: Some(exact.clone()), general: Some(exact) });
            }
        }
        Ok(Tables { general: source.for_general_engine()?, plain_lr: source.for_plain_lr()? })
    }
}

impl Source<'_> {
    fn resolves(&self) -> bool {
        self.options.resolve || self.saved.is_some_and(Table::is_resolved)
    }

    fn may_prune(&self) -> bool {
        self.resolves() || self.grammar.has_precedence()
    }

    fn is_small(&self) -> bool {
        self.grammar.backbone().item_count() <= SMALL_GRAMMAR
    }

    /// The kind of table that the user named, or else saved.
    fn kind(&self) -> Option<TableKind> {
        self.options.table.or(self.saved.map(Table::kind))
    }

    /// The table that precedence and resolving apply to. With less than LALR look-ahead, they
    /// would let a reduction that leads nowhere beat a shift.
    fn exact(&self) -> Result<Table, LimitError> {
        self.whole(self.kind().filter(|&kind| kind == TableKind::Lr1).unwrap_or(TableKind::Lalr))
    }

    fn for_plain_lr(&self) -> Result<Option<Table>, LimitError> {
        let input_kind = self.grammar.input_kind();
        let lexer_needs_it = input_kind == InputKind::Text
            && self.options.lexer == Lexer::Contextual
            && self.grammar.extension::<LexerRules>().is_none();
        if lexer_needs_it || self.already_built(TableKind::Lalr).is_some() {
            return self.whole(TableKind::Lalr).map(Some);
        }
        let is_automatic = self.options.engine == Engine::Auto && self.options.preferred.is_none();
        // A large grammar of words is for a natural language, where plain LR would not get far.
        // One with an order of trees is searched from the top, and needs no table for its first.
        let needs_none =
            input_kind == InputKind::Words || self.grammar.extension::<SearchOrder>().is_some();
        let may_pay = !needs_none || self.is_small() || self.saved.is_some();
        Ok(if is_automatic && may_pay { self.optional() } else { None })
    }

    fn for_general_engine(&self) -> Result<Option<Table>, LimitError> {
        let wanted = match self.options.engine {
            Engine::Auto => self.options.preferred,
            requested => Some(requested),
        };
        if !wanted.is_some_and(Engine::is_lr) {
            return Ok(None);
        }
        match self.kind() {
            // Only a whole table shows an engine that precedence has removed nothing.
            _ if self.may_prune() => self.exact().map(Some),
            // A whole table numbers its states as the printed one does, which a trace needs.
            None if self.options.preferred.is_some() && self.is_small() => Ok(self.optional()),
            None => Ok(None),
            // The lazy table is this one.
            Some(TableKind::Slr) if self.saved.is_none() => Ok(None),
            Some(kind) => self.whole(kind).map(Some),
        }
    }

    fn already_built(&self, kind: TableKind) -> Option<&Table> {
        self.built.get().filter(|table| table.kind() == kind)
    }

    fn whole(&self, kind: TableKind) -> Result<Table, LimitError> {
        if let Some(table) = self.already_built(kind) {
            return Ok(table.clone());
        }
        self.within(kind, u64::MAX).inspect(|table| _ = self.built.set(table.clone()))
    }

    /// The LALR(1) table, unless it is too large to be worth building.
    fn optional(&self) -> Option<Table> {
        self.within(TableKind::Lalr, OPTIONAL_STATES).ok()
    }

    fn within(&self, kind: TableKind, max_states: u64) -> Result<Table, LimitError> {
        if let Some(saved) = self.saved.filter(|saved| saved.kind() == kind) {
            return Ok(if self.resolves() { saved.resolved() } else { saved.clone() });
        }
        let limits = &self.options.limits;
        let max_states = limits.get(Limit::TableStates).min(max_states);
        TableBuilder::new(self.grammar)
            .kind(kind)
            .columns(Columns::WordClasses)
            .resolve(self.resolves())
            .limits(limits.clone().with(Limit::TableStates, max_states))
            .build()
    }
}
