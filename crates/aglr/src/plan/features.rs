//! What a parser keeps for a grammar whose rules have features.

use std::sync::OnceLock;

use aglr_features::{Expansion, FeatureClash};
use aglr_forest::{Failure, Runner};
use aglr_grammar::{Budget, Finding, FindingKind, Grammar, LimitError};
use aglr_input::Lattice;
use aglr_table::LoadError;
use aglr_unify::{FeatureRules, Matcher};

use crate::error::BuildError;
use crate::options::{Engine, Options};

const TOO_MANY_ORDERS: &str = "an ID/LP rule has too many orders to be written as plain rules";

/// What is compiled once for a feature grammar.
pub(crate) struct Features {
    matcher: Matcher,
    /// Whether the features only count the sisters of ID/LP rules.
    pub(crate) are_hidden: bool,
    /// The grammar as a plain one. Parsing does not need it, so it is made when it is first asked for.
    expansion: OnceLock<Expansion>,
}

impl Features {
    /// `None` for a plain grammar.
    pub(crate) fn new(grammar: &Grammar, options: &Options) -> Result<Option<Self>, BuildError> {
        let Some(rules) = grammar.try_extension::<FeatureRules>().map_err(LoadError::from)? else {
            return Ok(None);
        };
        let are_hidden = rules.are_hidden();
        let unsuitable = |reason: &str| Err(BuildError::Unsuitable(reason.to_owned()));
        let unifies = matches!(options.engine, Engine::Auto | Engine::LeftCorner);
        if are_hidden && (!unifies || options.resolve) {
            return unsuitable(&format!(
                "{TOO_MANY_ORDERS}, which an LR table or another engine needs"
            ));
        }
        if !unifies {
            let engine = options.engine;
            return unsuitable(&format!(
                "the {engine} engine does not unify features; use the auto or the left-corner engine"
            ));
        }
        if options.resolve {
            return unsuitable(
                "--resolve settles the conflicts of an LR table, which a feature grammar does not use",
            );
        }
        match Matcher::new(grammar, &options.limits.start())? {
            Some(matcher) => Ok(Some(Features { matcher, are_hidden, expansion: OnceLock::new() })),
            None => unsuitable("rules without features have been added to this feature grammar"),
        }
    }

    /// An engine for whole inputs.
    pub(crate) fn runner(&self) -> Runner {
        aglr_features::runner(&self.matcher)
    }

    /// An engine that also says what may follow a prefix, exactly if the expansion is whole.
    pub(crate) fn predicting_runner(&self, budget: &Budget) -> Result<Runner, LimitError> {
        Ok(match self.plain(budget)? {
            Some(plain) => {
                aglr_features::guided_runner(&self.matcher, aglr_chart::left_corner(plain))
            }
            None => self.runner(),
        })
    }

    /// A plain grammar with the same sentences, if the labels are few enough.
    pub(crate) fn plain(&self, budget: &Budget) -> Result<Option<&Grammar>, LimitError> {
        if self.expansion.get().is_none() && !self.are_hidden {
            _ = self.expansion.set(aglr_features::expand(&self.matcher, budget)?);
        }
        Ok(self.expansion.get().filter(|expansion| expansion.is_whole).map(|whole| &whole.grammar))
    }

    /// Whether predictions, once one has been made, may name words that the features rule out.
    pub(crate) fn over_offers(&self) -> bool {
        if !self.are_hidden {
            return self.expansion.get().is_none_or(|expansion| !expansion.is_whole);
        }
        // The chart awaits a sister only where the counts allow it. But the names alone misjudge
        // what begins a rule with a nullable sister, and whether one with a useless sister can end.
        let grammar = self.matcher.grammar();
        let is_nullable_helper =
            |symbol| grammar.nonterminal_info(symbol).helper && grammar.is_nullable(symbol);
        let is_useless = |finding: &Finding| {
            matches!(finding.kind(), FindingKind::Undefined | FindingKind::Unproductive)
        };
        grammar.nonterminals().any(is_nullable_helper) || grammar.check().iter().any(is_useless)
    }

    /// Why there is no [plain](Self::plain) grammar for a repair to search.
    #[cfg(feature = "repair")]
    pub(crate) fn unrepairable(&self) -> crate::Error {
        crate::Error::Unsuitable(match self.are_hidden {
            true => format!("{TOO_MANY_ORDERS}, which the search for a repair needs"),
            false => "this grammar has too many feature structures to search for a repair".into(),
        })
    }

    /// Why an input that is no sentence fails: a clash, or else where the category names reject it.
    pub(crate) fn diagnose(
        &self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<FeatureClash, Failure> {
        aglr_features::diagnose(&self.matcher, input, budget)
    }
}
