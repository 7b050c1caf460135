//! What is compiled once for a grammar and its options, whatever the question.

use std::sync::OnceLock;

use aglr_forest::{Failure, Runner};
use aglr_grammar::{Budget, Grammar, InputKind, SearchOrder};
use aglr_gss::{TableSource, checked};
use aglr_input::{Lattice, Vocabulary};
use aglr_table::Table;

use super::features::Features;
use super::tables::Tables;
use crate::error::{BuildError, Error};
use crate::options::{Engine, Lexer, Options};
use crate::rejection::Rejection;
use crate::scanner::Scanner;

/// A grammar with its options, its lexer and its LR tables.
pub(crate) struct Setup {
    pub(crate) options: Options,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) scanner: Scanner,
    /// Whether the first tree is chosen as Lark's Earley parser chooses it. That unfolds the
    /// forest, so with the contextual lexer it is done only if rules have priorities.
    pub(crate) by_priority: bool,
    /// `None` for a plain grammar.
    pub(crate) features: Option<Features>,
    tables: Tables,
    /// An unused instance of each general engine. Its clones share what it compiled.
    prototypes: [OnceLock<Runner>; Engine::ALL.len()],
}

impl Setup {
    /// Builds all that can fail, so that making a plan cannot.
    pub(crate) fn new(
        grammar: &Grammar,
        saved: Option<&Table>,
        options: Options,
    ) -> Result<Self, BuildError> {
        let vocabulary = Vocabulary::new(grammar);
        let vocabulary =
            options.treebank_words.into_iter().fold(vocabulary, Vocabulary::treebank_words);
        let has_priorities = || grammar.rules().any(|rule| rule.info().priority != 0);
        let features = Features::new(grammar, &options)?;
        Ok(Setup {
            vocabulary: if options.ignore_case { vocabulary.ignore_case() } else { vocabulary },
            scanner: Scanner::new(grammar, &options)?,
            by_priority: grammar.input_kind() == InputKind::Text
                && (options.lexer != Lexer::Contextual || has_priorities()),
            tables: match features {
                Some(_) => Tables::default(),
                None => Tables::new(grammar, saved, &options)?,
            },
            features,
            prototypes: Default::default(),
            options,
        })
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        self.vocabulary.grammar()
    }

    /// The table of plain LR and of the contextual lexer, if one was worth building.
    pub(crate) fn lr_table(&self) -> Option<&Table> {
        self.tables.plain_lr.as_ref()
    }

    /// Whether precedence or resolving removed actions from the table, and so parses.
    pub(crate) fn is_pruned(&self) -> bool {
        self.lr_table().is_some_and(Table::is_pruned)
    }

    /// Whether the grammar says which tree is the first, and neither weights nor resolving overrule it.
    pub(crate) fn is_ordered(&self) -> bool {
        self.grammar().extension::<SearchOrder>().is_some()
            && !self.grammar().is_weighted()
            && !self.is_pruned()
    }

    /// Whether the user left the engine open, so that fast paths may answer in its place.
    pub(crate) fn is_automatic(&self) -> bool {
        self.options.engine == Engine::Auto && self.options.preferred.is_none()
    }

    /// A new instance of a general engine.
    pub(crate) fn runner(&self, engine: Engine) -> Runner {
        self.prototypes[engine as usize].get_or_init(|| self.compile(engine)).clone()
    }

    /// Why a feature grammar rejects an input.
    pub(crate) fn explain_features(
        &self,
        features: &Features,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Error {
        match features.diagnose(input, budget) {
            Ok(clash) => Rejection::of_clash(&self.vocabulary, input, clash).into(),
            Err(failure) => self.explain(input, failure),
        }
    }

    /// A general engine's failure on an input, in the user's terms.
    pub(crate) fn explain(&self, input: &Lattice<'_>, failure: Failure) -> Error {
        match failure {
            Failure::Rejected(stuck) => {
                Rejection::of_lattice(&self.vocabulary, input, &stuck).into()
            }
            Failure::Limit(limit) => limit.into(),
            _ => Error::Unsuitable(format!("the {} engine only recognises", Engine::Kipps)),
        }
    }

    fn compile(&self, engine: Engine) -> Runner {
        let grammar = self.grammar();
        let table = self.tables.general.as_ref();
        let source = table.map_or(TableSource::from(grammar), TableSource::from);
        let unpruned = "a pruned table is planned only for Tomita's engine";
        match engine {
            Engine::Drit => checked::drit(source).expect(unpruned),
            Engine::Aglr => checked::aglr(source).expect(unpruned),
            Engine::Yaglr => checked::yaglr(source).expect(unpruned),
            Engine::Kipps => checked::kipps(source).expect(unpruned),
            Engine::Tomita => aglr_gss::tomita(source),
            Engine::Earley => aglr_chart::earley(grammar),
            Engine::Chart => aglr_chart::chart(grammar),
            Engine::LeftCorner | Engine::Auto => aglr_chart::left_corner(grammar),
        }
    }
}
