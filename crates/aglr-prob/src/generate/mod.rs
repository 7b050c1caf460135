//! Random sentences, and all sentences in order.
//!
//! A sentence is derived from the left, drawing a rule for each nonterminal. A *free* derivation
//! follows the weights, and is thrown away if it grows too long. A *steered* one rations recursion.
//!
//! Invariant: a draft can always be finished within the size limit, by giving each pending symbol
//! its shortest derivation. With `S -> S S | 'a'` and room for three tokens, the draft `S S` may
//! become `S S S`, but after that only `S -> 'a'` fits.

mod choices;
mod listing;
mod spell;

use aglr_grammar::{
    Budget, Grammar, InputKind, Limit, Limits, Nonterminal, RuleId, Symbol, Terminal,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use self::choices::{Choices, Size};
use self::listing::{Listing, Rules};
use self::spell::Speller;
use crate::error::Error;

/// A weighted grammar gets this many free derivations to come out short enough.
const FREE_TRIES: usize = 100;

/// A steered derivation takes at most this many *detours*: recursive rules that it could do without.
const MAX_DETOURS: u32 = 48;

/// A steered derivation draws this many rules for a symbol before it takes the shortest.
const DRAWS: usize = 8;

/// [`Generator::sentence_where`] gives up after this many sentences.
const OFFERS: usize = 1000;

/// Makes random sentences of a grammar. The same seed gives the same sentences.
///
/// Under weights, each rule is chosen by its share of the weights of its left side, and a
/// derivation that grows too long is begun again. So sentences come with their probabilities, given
/// that they are no longer than [`max_length`](Self::max_length). Without weights, or if hardly
/// any derivation ends in time, recursion is rationed so that every derivation ends.
///
/// ```
/// let grammar = aglr_formats::Reader::new().read_str("S -> 'very' S | 'good'")?.grammar;
/// let mut generator = aglr_prob::Generator::new(&grammar, 7, &Default::default())?;
/// assert_eq!(generator.sentence()?.replace("very ", ""), "good");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Generator {
    grammar: Grammar,
    choices: Choices,
    speller: Speller,
    random: ChaCha8Rng,
    limits: Limits,
    max_length: u64,
}

/// A derivation under way.
struct Draft {
    tokens: Vec<Terminal>,
    /// The symbols still to derive, last first, each with its allowance: the most detours that may
    /// have been taken by the time it is done.
    pending: Vec<(Symbol, u32)>,
    /// The size of the tree if all that is pending is derived in the shortest way.
    size: Size,
    /// The number of detours taken so far.
    detours: u32,
}

impl Generator {
    /// A generator for one grammar and seed. `limits` apply to each sentence.
    ///
    /// The sentences of a feature grammar satisfy its features. If it has too many labels to list,
    /// they are made of those with the shallowest trees.
    ///
    /// # Errors
    ///
    /// If the grammar has no sentence within the limits, or has a faulty pattern.
    pub fn new(grammar: &Grammar, seed: u64, limits: &Limits) -> Result<Self, Error> {
        let budget = limits.start();
        let matcher = aglr_unify::Matcher::new(grammar, &budget)?;
        let expansion =
            matcher.map(|matcher| aglr_features::expand(&matcher, &budget)).transpose()?;
        let grammar = expansion.as_ref().map_or(grammar, |expansion| &expansion.grammar);
        let speller = Speller::new(grammar, limits)?;
        let choices = Choices::new(grammar, |terminal| speller.can_spell(terminal));
        let no_sentences = || Error::NoSentences(grammar.name(grammar.start()).to_owned());
        let least = choices.least(grammar.start()).ok_or_else(no_sentences)?;
        limits.check(Limit::InputSize, usize::try_from(least.nodes).unwrap_or(usize::MAX))?;
        let grammar = grammar.clone();
        let limits = limits.clone();
        let random = ChaCha8Rng::seed_from_u64(seed);
        Ok(Generator { grammar, choices, speller, random, limits, max_length: 1000 })
    }

    /// Sets the most tokens in a sentence, unless the grammar has none so short. Default: 1,000.
    #[must_use]
    pub fn max_length(self, tokens: usize) -> Self {
        Generator { max_length: tokens.min(u32::MAX as usize) as u64, ..self }
    }

    /// The next sentence: words with spaces between them, or text for a grammar of text.
    ///
    /// It follows the rules as written. A parser may still reject it if precedence forbids it, or
    /// if a lexer cuts the text into other tokens: see [`sentence_where`](Self::sentence_where).
    ///
    /// # Errors
    ///
    /// [`Error::Limit`] if a limit is reached.
    pub fn sentence(&mut self) -> Result<String, Error> {
        self.sentence_where(|_| true)
    }

    /// The next sentence that `accepts` agrees to.
    ///
    /// # Errors
    ///
    /// [`Error::NoneAccepted`] if it turns down a thousand in a row, and [`Error::Limit`].
    pub fn sentence_where(
        &mut self,
        mut accepts: impl FnMut(&str) -> bool,
    ) -> Result<String, Error> {
        let budget = self.limits.start();
        for _ in 0..OFFERS {
            let tokens = self.tokens(&budget)?;
            let text = self.speller.spell(&tokens, &mut self.random, &budget)?;
            if accepts(&text) {
                return Ok(text);
            }
        }
        Err(Error::NoneAccepted(OFFERS))
    }

    /// Every sentence of up to [`max_length`](Self::max_length) tokens once, the shortest first.
    /// Nothing follows an error.
    ///
    /// In a grammar of characters, a class gives each of its characters. In a grammar of text, a
    /// pattern stands for one random match. As with [`sentence`](Self::sentence), precedence and
    /// the lexer are not asked.
    ///
    /// ```
    /// let grammar = aglr_formats::Reader::new().read_str("S -> S S | 'a' | 'b' 'c'")?.grammar;
    /// let generator = aglr_prob::Generator::new(&grammar, 0, &Default::default())?;
    /// let all: Result<Vec<_>, _> = generator.max_length(2).all().collect();
    /// assert_eq!(all?, ["a", "a a", "b c"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn all(mut self) -> impl Iterator<Item = Result<String, Error>> {
        let mut listing = Some(Listing::default());
        std::iter::from_fn(move || {
            let sentence = self.next_listed(listing.as_mut()?).transpose();
            listing.take_if(|_| !matches!(sentence, Some(Ok(_))));
            sentence
        })
    }

    fn next_listed(&mut self, listing: &mut Listing) -> Result<Option<String>, Error> {
        let budget = self.limits.start();
        let rules = Rules { grammar: &self.grammar, choices: &self.choices };
        while let Some(codes) = listing.next(rules, self.max_length, &budget)? {
            if self.grammar.input_kind() != InputKind::Chars {
                let tokens: Vec<_> = codes.iter().map(|&it| Terminal::new(it as usize)).collect();
                return self.speller.spell(&tokens, &mut self.random, &budget).map(Some);
            }
            // A range may hold surrogates, which are no characters.
            if let Some(text) = codes.iter().map(|&code| char::from_u32(code)).collect() {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    fn tokens(&mut self, budget: &Budget) -> Result<Vec<Terminal>, Error> {
        let mut free_tries = if self.grammar.is_weighted() { FREE_TRIES } else { 0 };
        loop {
            if let Some(tokens) = self.derive(free_tries == 0, budget)? {
                return Ok(tokens);
            }
            free_tries -= 1;
        }
    }

    /// One derivation. It is `None` if it grew too large, which a `steered` one never does.
    fn derive(&mut self, steered: bool, budget: &Budget) -> Result<Option<Vec<Terminal>>, Error> {
        let start = self.grammar.start();
        let size = self.choices.least(start).expect("the grammar has a sentence");
        // Empty rules and cycles make a tree grow without making tokens.
        let most = Size {
            tokens: self.max_length.max(size.tokens),
            nodes: size.nodes + 100 * self.max_length + 10_000,
        };
        let pending = vec![(start.into(), MAX_DETOURS)];
        let mut draft = Draft { tokens: Vec::new(), pending, size, detours: 0 };
        for step in 0u64.. {
            if step % 8192 == 0 {
                budget.check(size_of_val(&draft.tokens[..]) + size_of_val(&draft.pending[..]))?;
            }
            match draft.pending.pop() {
                None => break,
                Some((Symbol::Terminal(token), _)) => draft.tokens.push(token),
                Some((Symbol::Nonterminal(lhs), allowance)) => {
                    let allowance = steered.then_some(allowance);
                    let Some(rule) = self.choose(lhs, allowance, &draft, most) else {
                        return Ok(None);
                    };
                    self.expand(rule, allowance, &mut draft);
                }
            }
        }
        Ok(Some(draft.tokens))
    }

    /// Draws a rule that keeps the draft within `most`. A free derivation, which has no allowance,
    /// gets only one draw.
    fn choose(
        &mut self,
        lhs: Nonterminal,
        allowance: Option<u32>,
        draft: &Draft,
        most: Size,
    ) -> Option<RuleId> {
        let choices = &self.choices;
        let fits = |rule: &RuleId| choices.grown(draft.size, lhs, *rule).is_within(most);
        let mut draws = std::iter::repeat_with(|| choices.draw(lhs, &mut self.random));
        let Some(allowance) = allowance else { return draws.next().filter(fits) };
        let affordable = |rule: &RuleId| draft.detours < allowance || !choices.is_detour(*rule);
        draws.take(DRAWS).filter(affordable).find(fits).or(choices.shortest(lhs))
    }

    fn expand(&mut self, id: RuleId, allowance: Option<u32>, draft: &mut Draft) {
        let rule = self.grammar.rule(id);
        draft.size = self.choices.grown(draft.size, rule.lhs(), id);
        draft.detours += u32::from(allowance.is_some() && self.choices.is_detour(id));
        // The last nonterminal gets whatever its sisters leave. They get random shares, or the
        // first would use up the whole allowance.
        let all = allowance.unwrap_or(0);
        let mut is_last = true;
        for &symbol in rule.rhs().iter().rev() {
            let shares = symbol.nonterminal().is_some() && !std::mem::take(&mut is_last);
            let share = match shares && draft.detours < all {
                true => self.random.random_range(draft.detours + 1..=all),
                false => all,
            };
            draft.pending.push((symbol, share));
        }
    }
}
