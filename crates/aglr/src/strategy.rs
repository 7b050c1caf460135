//! Choosing engines. The choice changes the speed, never the answer.

use std::sync::OnceLock;

use aglr_chart::Viterbi;
use aglr_forest::Runner;
use aglr_grammar::backbone::Item;
use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::{Grammar, InputKind};
use aglr_gss::TableSource;
use aglr_table::{Table, TableKind};

use crate::builder::Options;
use crate::tables::{SMALL_GRAMMAR, Tables};
use crate::{BuildError, Engine, Lexer};

/// A sentence of this many tokens is likely to be mostly deterministic, whatever the table says.
const LONG_INPUT: usize = 4096;
/// No engine can afford dense ambiguity at this length, so if plain LR gives up, the likelier cause
/// is right recursion that one token of look-ahead does not end.
const VERY_LONG_INPUT: usize = 10_000;
/// Earley's predictor is too slow to be worth Leo's items on a grammar with more items.
const EARLEY_ITEMS: usize = 5000;

/// Which engines a parser uses.
pub(crate) struct Strategy {
    grammar: Grammar,
    /// The engine that can take any input. It is never `Auto`.
    general: Engine,
    /// The whole table of an LR engine, which otherwise builds a lazy one.
    table: Option<Table>,
    /// The table of the deterministic LR loop and the contextual lexer.
    lalr: Option<Table>,
    /// Whether `auto` was free to choose, and so may try fast paths first.
    automatic: bool,
    reason: String,
    prototype: OnceLock<Runner>,
    leo: OnceLock<Option<Runner>>,
    guess: OnceLock<Option<Table>>,
    viterbi: OnceLock<Option<Viterbi>>,
    beam: Option<f64>,
}

impl Strategy {
    pub(crate) fn new(
        grammar: &Grammar,
        saved: Option<&Table>,
        options: &Options,
    ) -> Result<Self, BuildError> {
        let tables = Tables::new(grammar, saved, options);
        let strategy = |general, table, lalr, automatic, reason: &str| Strategy {
            grammar: grammar.clone(),
            general,
            table,
            lalr,
            automatic,
            reason: reason.to_owned(),
            prototype: OnceLock::new(),
            leo: OnceLock::new(),
            guess: OnceLock::new(),
            viterbi: OnceLock::new(),
            beam: options.beam,
        };
        let auto = options.engine == Engine::Auto;
        let exact = tables.prunes().then(|| tables.exact()).transpose()?;
        if let Some(table) = exact.clone().filter(Table::is_pruned) {
            if !auto && options.engine != Engine::Tomita {
                return Err(BuildError::Precedence(options.engine));
            }
            let reason = "precedence or resolving removes actions from the table";
            return Ok(strategy(
                Engine::Tomita,
                exact,
                Some(table),
                auto,
                if auto { reason } else { "as asked" },
            ));
        }

        let lexes = grammar.input_kind() == InputKind::Text && options.lexer == Lexer::Contextual;
        let lalr = match exact.filter(|table| table.kind() == TableKind::Lalr) {
            None if lexes => Some(tables.whole(TableKind::Lalr)?),
            known => known,
        };
        let wanted = if auto {
            options.preferred.or(options.table.map(|_| Engine::Drit))
        } else {
            Some(options.engine)
        };
        if let Some(engine) = wanted {
            let table = tables.for_engine(engine)?;
            return Ok(strategy(
                engine,
                table,
                lalr,
                false,
                if auto { "which the options call for" } else { "as asked" },
            ));
        }

        let items = grammar.backbone().item_count();
        let worth_a_table =
            grammar.input_kind() != InputKind::Words || items <= SMALL_GRAMMAR || saved.is_some();
        let lalr = lalr.or_else(|| worth_a_table.then(|| tables.optional()).flatten());
        let reason = match &lalr {
            Some(table) if table.is_deterministic() => {
                "the LALR(1) table has no conflicts".to_owned()
            }
            Some(table) => {
                let conflicts = table.shift_reduce() + table.reduce_reduce();
                format!("the LALR(1) table has {conflicts} conflicts in {} states", table.states())
            }
            None => format!(
                "with {items} items, the grammar would spend more on LR states than it gains"
            ),
        };
        Ok(strategy(Engine::LeftCorner, None, lalr, true, &reason))
    }

    /// A new instance of the engine that can take any input.
    pub(crate) fn runner(&self) -> Runner {
        self.prototype.get_or_init(|| self.make(self.general)).clone()
    }

    /// The engine for word-by-word parsing. It has no look-ahead, so only Leo's items keep right
    /// recursion from costing more with each word.
    pub(crate) fn online_runner(&self) -> Runner {
        self.leo().unwrap_or_else(|| self.runner())
    }

    /// A better engine than the general one for an input with this many positions, if there is one.
    pub(crate) fn runner_for_length(&self, positions: usize) -> Option<Runner> {
        (positions >= VERY_LONG_INPUT).then(|| self.leo()).flatten()
    }

    /// The table for the deterministic LR loop, if there is one.
    pub(crate) fn lalr(&self) -> Option<&Table> {
        self.lalr.as_ref()
    }

    /// Whether to try the deterministic LR loop on an input of this many tokens, or on raw text.
    pub(crate) fn tries_lr(&self, tokens: Option<usize>) -> bool {
        let promising = |table: &Table| {
            table.is_deterministic()
                || table.is_pruned()
                || tokens.is_none_or(|tokens| tokens >= LONG_INPUT)
        };
        self.automatic && self.lalr.as_ref().is_some_and(promising)
    }

    /// The table with its conflicts resolved, if a first try with it is worthwhile where one parse
    /// is enough. Any parse that it finds is a parse of the grammar, and character grammars are
    /// full of conflicts, such as where white space belongs, whose every reading succeeds.
    ///
    /// With a lexer, resolving could change the tokens; with weights, any parse is not enough.
    pub(crate) fn guess(&self) -> Option<&Table> {
        let apt = self.automatic
            && self.grammar.input_kind() == InputKind::Chars
            && !self.grammar.is_weighted();
        let open = self.lalr.as_ref().filter(|table| apt && !table.is_deterministic());
        self.guess.get_or_init(|| open.map(Table::resolved)).as_ref()
    }

    /// The dense search for the best tree, if that is the way to it.
    pub(crate) fn viterbi(&self) -> Option<&Viterbi> {
        let wanted = (self.automatic || self.beam.is_some()) && self.grammar.is_weighted();
        let ambiguous =
            !self.lalr.as_ref().is_some_and(|table| table.is_deterministic() || table.is_pruned());
        self.viterbi
            .get_or_init(|| (wanted && ambiguous).then(|| Viterbi::new(&self.grammar)).flatten())
            .as_ref()
    }

    pub(crate) fn beam(&self) -> Option<f64> {
        self.beam
    }

    pub(crate) fn general(&self) -> Engine {
        self.general
    }

    /// The choice and its reason, for people.
    pub(crate) fn describe(&self) -> String {
        let Strategy { general, reason, .. } = self;
        let short = (self.grammar.input_kind() == InputKind::Words).then_some(0);
        let choice = if self.tries_lr(short) {
            format!("plain LR wherever the stack is one path, else {general}")
        } else if self.tries_lr(None) {
            format!("{general}, with plain LR tried first on long inputs")
        } else {
            general.to_string()
        };
        match self.automatic {
            true => format!("auto chose {choice}, because {reason}"),
            false => format!("{choice}, {reason}"),
        }
    }

    /// A new instance of Earley's engine, if its Leo items can pay.
    fn leo(&self) -> Option<Runner> {
        let pays = || {
            self.automatic
                && self.general == Engine::LeftCorner
                && self.grammar.backbone().item_count() <= EARLEY_ITEMS
                && is_right_recursive(&self.grammar)
        };
        self.leo.get_or_init(|| pays().then(|| self.make(Engine::Earley))).clone()
    }

    fn make(&self, engine: Engine) -> Runner {
        let (grammar, table) = (&self.grammar, self.table.as_ref());
        let source = table.map_or(TableSource::from(grammar), TableSource::from);
        match engine {
            Engine::Drit => aglr_gss::drit(source),
            Engine::Aglr => aglr_gss::aglr(source),
            Engine::Yaglr => aglr_gss::yaglr(source),
            Engine::Kipps => aglr_gss::kipps(source),
            Engine::Tomita => aglr_gss::tomita(source),
            Engine::Earley => aglr_chart::earley(grammar),
            Engine::Chart => aglr_chart::chart(grammar),
            Engine::LeftCorner | Engine::Auto => aglr_chart::left_corner(grammar),
        }
    }
}

/// Whether some nonterminal can end with itself.
fn is_right_recursive(grammar: &Grammar) -> bool {
    let backbone = grammar.backbone();
    let right_corners = (0..backbone.item_count()).map(Item::new).filter_map(|item| {
        let last = backbone
            .as_nonterminal(backbone.next(item)?)
            .filter(|_| backbone.rest_nullable(item.advance(1)))?;
        Some((backbone.lhs(item).index(), last.index() as u32))
    });
    let edges = Lists::group(backbone.nonterminal_count(), right_corners);
    Components::of(&edges).iter().any(|component| Components::is_cyclic(component, &edges))
}
