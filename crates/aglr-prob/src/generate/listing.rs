//! Every sentence once, the shortest first.
//!
//! A depth-first search over prefixes, with one Earley set for each position of the prefix. Each
//! sentence is one path, however many trees it has, so nothing needs to be remembered.
//!
//! **Invariant:** a prefix is extended only by a token after which some sentence can still end
//! within the length at hand. So the search never wanders: under `S -> '(' S ')' | 'n'` and a
//! length of 3, it does not try a second `(`, which would need 3 more tokens.

use aglr_grammar::{Budget, Grammar, InputKind, LimitError, Nonterminal, Pattern, RuleId};
use aglr_grammar::{Symbol, Terminal};
use hashbrown::{HashMap, HashSet};

use super::choices::Choices;

/// A character's code in a grammar of characters, and otherwise a terminal's index.
pub(super) type Code = u32;

/// The state of the search between two sentences.
#[derive(Debug, Default)]
pub(super) struct Listing {
    /// The length of the sentences that are being listed. It is `None` before the first.
    length: Option<u64>,
    /// Whether some prefix was left out because its sentences are longer.
    has_longer: bool,
    prefix: Vec<Code>,
    /// One set for each position of the prefix, its end included.
    sets: Vec<Set>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Item {
    rule: RuleId,
    dot: usize,
    origin: usize,
}

#[derive(Debug, Default)]
struct Set {
    /// By nonterminal, the items that wait for it here.
    waiting: HashMap<Nonterminal, Vec<Item>>,
    /// For each nonterminal that begins here, the fewest tokens that must follow it.
    after: HashMap<Nonterminal, u64>,
    /// The tokens that may come next, by their lowest code.
    scans: Vec<Scan>,
    /// The most by which a scan's highest code exceeds its lowest.
    widest: Code,
    /// The lowest code that has not been tried yet.
    untried: Code,
    is_sentence: bool,
}

/// A range of tokens that an item can read.
#[derive(Debug)]
struct Scan {
    low: Code,
    high: Code,
    item: Item,
}

/// What the search reads.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) choices: &'a Choices,
}

impl Listing {
    /// The next sentence of at most `max_length` tokens.
    pub(super) fn next(
        &mut self,
        rules: Rules<'_>,
        max_length: u64,
        budget: &Budget,
    ) -> Result<Option<&[Code]>, LimitError> {
        loop {
            budget.check(self.sets.iter().map(Set::bytes).sum())?;
            let kernel = match self.sets.last_mut().map(Set::next_token) {
                Some(Some((code, kernel))) => {
                    self.prefix.push(code);
                    kernel
                }
                Some(None) => {
                    self.sets.pop();
                    self.prefix.pop();
                    continue;
                }
                None if self.lengthen(rules, max_length) => Vec::new(),
                None => return Ok(None),
            };
            let set = self.close(rules, kernel);
            // Shorter sentences were listed in earlier rounds.
            let is_found = set.is_sentence && Some(self.prefix.len() as u64) == self.length;
            self.sets.push(set);
            if is_found {
                return Ok(Some(&self.prefix));
            }
        }
    }

    /// Goes on to the next length, if there are sentences that long or longer.
    fn lengthen(&mut self, rules: Rules<'_>, max_length: u64) -> bool {
        let next = match self.length {
            None => rules.least(&[rules.grammar.start().into()]),
            Some(length) if std::mem::take(&mut self.has_longer) => length + 1,
            Some(_) => return false,
        };
        self.length = Some(next);
        next <= max_length
    }

    /// The Earley set after the prefix, of the items that have just read its last token.
    fn close(&mut self, rules: Rules<'_>, mut agenda: Vec<Item>) -> Set {
        let here = self.prefix.len();
        let start = rules.grammar.start();
        let predict =
            |lhs| rules.choices.rules(lhs).map(|rule| Item { rule, dot: 0, origin: here });
        let mut set = Set::default();
        if here == 0 {
            set.waiting.insert(start, Vec::new());
            set.after.insert(start, 0);
            agenda.extend(predict(start));
        }
        let mut seen = HashSet::new();
        let mut readers = Vec::new();
        while let Some(item) = agenda.pop() {
            if !seen.insert(item) {
                continue;
            }
            match rules.rest(item).first() {
                Some(&Symbol::Terminal(terminal)) => readers.push((item, terminal)),
                Some(&Symbol::Nonterminal(wanted)) => {
                    if !set.waiting.contains_key(&wanted) {
                        agenda.extend(predict(wanted));
                    }
                    set.waiting.entry(wanted).or_default().push(item);
                    // Stepping over what can be empty spares completions within this set.
                    agenda.extend((rules.least(&[wanted.into()]) == 0).then(|| item.advance()));
                }
                None => {
                    let lhs = rules.lhs(item);
                    set.is_sentence |= item.origin == 0 && lhs == start;
                    let parents = self.sets.get(item.origin).and_then(|it| it.waiting.get(&lhs));
                    agenda.extend(parents.into_iter().flatten().map(|parent| parent.advance()));
                }
            }
        }
        self.find_what_must_follow(rules, &mut set);

        let room = self.length.unwrap_or(0) - here as u64;
        for (item, terminal) in readers {
            if self.needed_after(rules, &set, item).is_some_and(|needed| needed < room) {
                let scan = |(low, high)| Scan { low, high, item };
                set.scans.extend(rules.codes(terminal).into_iter().map(scan));
            } else {
                self.has_longer = true;
            }
        }
        set.scans.sort_by_key(|scan| scan.low);
        set.widest = set.scans.iter().map(|scan| scan.high - scan.low).max().unwrap_or(0);
        set
    }

    /// Fills `set.after`. Predicted items depend on each other, so this repeats until none improves.
    fn find_what_must_follow(&self, rules: Rules<'_>, set: &mut Set) {
        let waiting = std::mem::take(&mut set.waiting);
        let mut has_improved = true;
        while std::mem::take(&mut has_improved) {
            for (&wanted, items) in &waiting {
                let needs = items.iter().filter_map(|&item| self.needed_after(rules, set, item));
                if let Some(least) = needs.min()
                    && set.after.get(&wanted).is_none_or(|&known| least < known)
                {
                    set.after.insert(wanted, least);
                    has_improved = true;
                }
            }
        }
        set.waiting = waiting;
    }

    /// The fewest tokens between an item's next symbol and the end of a sentence, as far as known.
    fn needed_after(&self, rules: Rules<'_>, current: &Set, item: Item) -> Option<u64> {
        let after = self.sets.get(item.origin).unwrap_or(current).after.get(&rules.lhs(item))?;
        Some(after.saturating_add(rules.least(rules.rest(item.advance()))))
    }
}

impl Set {
    /// The lowest token that has not been tried, and the items after it.
    fn next_token(&mut self) -> Option<(Code, Vec<Item>)> {
        let may_reach = |scan: &Scan| scan.low.saturating_add(self.widest) >= self.untried;
        let scans = &self.scans[self.scans.partition_point(|scan| !may_reach(scan))..];
        let code = scans.iter().find(|scan| scan.high >= self.untried)?.low.max(self.untried);
        let readers = scans.iter().take_while(|scan| scan.low <= code).filter(|it| it.high >= code);
        self.untried = code + 1;
        Some((code, readers.map(|scan| scan.item.advance()).collect()))
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.scans[..]) + self.waiting.allocation_size() + self.after.allocation_size()
    }
}

impl Item {
    fn advance(self) -> Item {
        Item { dot: self.dot + 1, ..self }
    }
}

impl<'a> Rules<'a> {
    fn lhs(self, item: Item) -> Nonterminal {
        self.grammar.rule(item.rule).lhs()
    }

    /// The symbols after the dot.
    fn rest(self, item: Item) -> &'a [Symbol] {
        &self.grammar.rule(item.rule).rhs()[item.dot..]
    }

    /// The fewest tokens that some symbols derive.
    fn least(self, symbols: &[Symbol]) -> u64 {
        let least = |symbol: &Symbol| match symbol.nonterminal() {
            Some(lhs) => self.choices.least(lhs).map_or(u64::MAX, |size| size.tokens),
            None => 1,
        };
        symbols.iter().map(least).fold(0, u64::saturating_add)
    }

    /// The tokens that a terminal stands for, as ranges with both ends included.
    fn codes(self, terminal: Terminal) -> Vec<(Code, Code)> {
        if self.grammar.input_kind() != InputKind::Chars {
            return vec![(terminal.index() as Code, terminal.index() as Code)];
        }
        let alone = |c: char| (c.into(), c.into());
        match &self.grammar.terminal_info(terminal).pattern {
            Some(Pattern::Chars(ranges)) => ranges.to_vec(),
            Some(Pattern::Literal(text)) => text.chars().map(alone).collect(),
            Some(Pattern::CaselessLiteral(text)) => {
                text.to_uppercase().chars().chain(text.to_lowercase().chars()).map(alone).collect()
            }
            _ => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use aglr_grammar::Limits;
    use aglr_testkit::{Random, Reference, spell};

    use crate::Generator;

    fn list(grammar: &aglr_grammar::Grammar, length: usize) -> Vec<String> {
        let Ok(generator) = Generator::new(grammar, 0, &Limits::default()) else {
            return Vec::new();
        };
        generator.max_length(length).all().collect::<Result<_, _>>().unwrap()
    }

    #[test]
    fn the_list_is_every_string_that_the_reference_accepts() {
        let mut random = Random::new(1);
        for _ in 0..100 {
            let grammar = random.grammar();
            let mut strings = vec![Vec::new()];
            let mut next = 0;
            while let Some(string) = strings.get(next).filter(|it| it.len() < 4).cloned() {
                strings.extend(grammar.terminals().map(|last| [&string[..], &[last]].concat()));
                next += 1;
            }
            strings.retain(|string| Reference::new(&grammar, string).accepted());
            let expected: Vec<_> = strings.iter().map(|string| spell(&grammar, string)).collect();
            assert_eq!(list(&grammar, 4), expected, "{grammar:?}");
        }
    }

    #[test]
    fn a_finite_language_ends_and_classes_give_each_character_once() {
        let text = "s = %x30-32 / %x31-33 / \"a\" %x30\n";
        let grammar = aglr_formats::Reader::new().read_str(text).unwrap().grammar;
        assert_eq!(list(&grammar, usize::MAX), ["0", "1", "2", "3", "A0", "a0"]);
    }
}
