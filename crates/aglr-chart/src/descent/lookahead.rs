//! Which options of a decision are worth trying, given the next two tokens.
//!
//! Invariant: an option is left out only if it cannot succeed in any context. So look-ahead saves
//! work and never changes which parse is found first.
//!
//! The table has a row for each terminal that the input has had, and an entry is worked out when it
//! is first read. Where one token leaves several options, each gets the set of tokens that can come
//! second.

use aglr_grammar::RuleId;
use aglr_grammar::bits::{has_bit, or_into};
use hashbrown::HashMap;

use super::program::{Address, Decision, Op, Program};

/// Calls are followed to this depth for the second token. Beyond it, any token may come.
const MAX_DEPTH: usize = 150;

/// What to do at a decision when a certain token is next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prediction {
    Unknown,
    Fail,
    /// The nonterminal matches nothing, by this rule, and there is no other way.
    Empty(RuleId),
    /// The nonterminal matches just the token, by this rule, and there is no other way.
    Token(RuleId),
    One(Address),
    /// The index of the first of several [`Candidate`]s.
    Several(u32),
}

/// A [`Prediction`] in four bytes: the variant in the low bits, and its field above them.
#[derive(Clone, Copy, Debug, Default)]
struct Packed(u32);

/// An option that fits the next token.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) address: Address,
    /// Where its set of second tokens begins in [`Lookahead::sets`].
    seconds: u32,
    is_last: bool,
}

/// How a decision can begin with a certain token.
#[derive(Clone, Copy, Debug)]
struct Beginning {
    /// Where the set of the tokens that it can read second begins in [`Lookahead::sets`].
    seconds: u32,
    /// Whether it can end after the one token.
    can_end: bool,
}

/// How far some symbols can get with the first token.
struct Progress {
    /// They can match nothing.
    before: bool,
    /// They can match just that token.
    after: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lookahead {
    /// Where the row of each terminal begins in `table`, once it has one.
    rows: Vec<Option<u32>>,
    table: Vec<Packed>,
    candidates: Vec<Candidate>,
    /// Sets of terminals, one after the other.
    sets: Vec<u64>,
    known_sets: HashMap<Box<[u64]>, u32>,
    /// By decision and first token.
    beginnings: HashMap<(usize, usize), Beginning>,
}

impl Lookahead {
    pub(super) fn new(program: &Program) -> Self {
        Lookahead { rows: vec![None; program.end as usize + 1], ..Lookahead::default() }
    }

    /// The row of a terminal, for [`predict`](Self::predict).
    #[inline(always)]
    pub(super) fn row(&mut self, program: &Program, token: u32) -> usize {
        match self.rows[token as usize] {
            Some(row) => row as usize,
            None => self.add_row(program, token),
        }
    }

    #[inline(always)]
    pub(super) fn predict(&self, row: usize, decision: Decision) -> Prediction {
        self.table[row + decision as usize].unpack()
    }

    /// The first candidate from `index` on that fits the second token.
    #[inline(always)]
    pub(super) fn fitting(&self, mut index: u32, second: u32) -> Option<u32> {
        loop {
            let candidate = self.candidates[index as usize];
            let word = self.sets[(candidate.seconds + second / 64) as usize];
            if word >> (second % 64) & 1 != 0 {
                return Some(index);
            } else if candidate.is_last {
                return None;
            }
            index += 1;
        }
    }

    /// The next candidate after `index` that fits the second token.
    #[inline(always)]
    pub(super) fn next_fitting(&self, index: u32, second: u32) -> Option<u32> {
        if self.candidates[index as usize].is_last { None } else { self.fitting(index + 1, second) }
    }

    #[inline(always)]
    pub(super) fn address(&self, index: u32) -> Address {
        self.candidates[index as usize].address
    }

    /// Works out an entry that is [`Prediction::Unknown`].
    #[cold]
    pub(super) fn fill(&mut self, program: &Program, decision: Decision, token: u32) {
        let row = self.row(program, token);
        let decision = decision as usize;
        let token = token as usize;
        let prediction = match viable(program, decision, token)[..] {
            [] => Prediction::Fail,
            [address] => shortcut(program, decision, address, token),
            ref several => {
                let first = self.candidates.len() as u32;
                for (place, &address) in several.iter().enumerate() {
                    let seconds = self.seconds_of_option(program, decision, address, token);
                    self.candidates.push(Candidate {
                        address,
                        seconds,
                        is_last: place + 1 == several.len(),
                    });
                }
                Prediction::Several(first)
            }
        };
        self.table[row + decision] = Packed::of(prediction);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.table[..])
            + size_of_val(&self.candidates[..])
            + 2 * size_of_val(&self.sets[..])
            + self.beginnings.allocation_size()
    }

    #[cold]
    fn add_row(&mut self, program: &Program, token: u32) -> usize {
        let row = self.table.len();
        self.table.resize(row + program.options.len(), Packed::default());
        self.rows[token as usize] = Some(row as u32);
        row
    }

    fn seconds_of_option(
        &mut self,
        program: &Program,
        decision: usize,
        address: Address,
        token: usize,
    ) -> u32 {
        let mut seconds = vec![0; program.width()];
        let progress = self.walk(program, address, token, MAX_DEPTH, &mut seconds);
        let follow = program.follow.row(decision);
        if progress.after {
            or_into(&mut seconds, follow);
        }
        // If a caller reads the first token, nothing is known here of the second.
        if token == program.end as usize || (progress.before && has_bit(follow, token)) {
            seconds.fill(u64::MAX);
        }
        self.intern(seconds)
    }

    /// Adds to `seconds` what an option can read second, when it has read `token` first.
    fn walk(
        &mut self,
        program: &Program,
        address: Address,
        token: usize,
        depth: usize,
        seconds: &mut [u64],
    ) -> Progress {
        let mut progress = Progress { before: true, after: false };
        for op in program.symbols(address) {
            if progress.after {
                program.add_first(op, seconds);
            }
            let is_nullable = program.is_nullable(op);
            progress.after &= is_nullable;
            if progress.before && can_begin(program, op, token) {
                progress.after |= op.decision().is_none_or(|called| {
                    let beginning = self.beginning(program, called, token, depth);
                    or_into(seconds, &self.sets[beginning.seconds as usize..][..program.width()]);
                    beginning.can_end
                });
            }
            progress.before &= is_nullable;
            if !progress.before && !progress.after {
                break;
            }
        }
        progress
    }

    fn beginning(
        &mut self,
        program: &Program,
        decision: usize,
        token: usize,
        depth: usize,
    ) -> Beginning {
        if let Some(&known) = self.beginnings.get(&(decision, token)) {
            return known;
        }
        let is_too_deep = depth == 0;
        let mut seconds = vec![if is_too_deep { u64::MAX } else { 0 }; program.width()];
        let mut can_end = is_too_deep;
        for &address in program.options.get(decision).iter().filter(|_| !is_too_deep) {
            can_end |= self.walk(program, address, token, depth - 1, &mut seconds).after;
        }
        let beginning = Beginning { seconds: self.intern(seconds), can_end };
        self.beginnings.insert((decision, token), beginning);
        beginning
    }

    fn intern(&mut self, set: Vec<u64>) -> u32 {
        *self.known_sets.entry(set.into()).or_insert_with_key(|set| {
            self.sets.extend_from_slice(set);
            (self.sets.len() - set.len()) as u32
        })
    }
}

/// The options of a decision with which the next token can be read, in them or after them.
fn viable(program: &Program, decision: usize, token: usize) -> Vec<Address> {
    let fits = |&address: &Address| {
        let decisive = |&op: &Op| can_begin(program, op, token) || !program.is_nullable(op);
        match program.symbols(address).find(decisive) {
            Some(op) => can_begin(program, op, token),
            None => has_bit(program.follow.row(decision), token),
        }
    };
    program.options.get(decision).iter().copied().filter(fits).collect()
}

/// The prediction for a decision's only viable option. The commonest calls need no frame.
fn shortcut(program: &Program, decision: usize, address: Address, token: usize) -> Prediction {
    let must_leave = |own_loop: Decision| matches!(viable(program, own_loop as usize, token)[..], [only] if program.code[only as usize] == Op::Return);
    match program.code[address as usize..] {
        _ if decision >= program.nonterminals => Prediction::One(address),
        [Op::Reduce(rule), ..] => Prediction::Empty(rule),
        [Op::Emit(rule), Op::Loop(own_loop), ..] if must_leave(own_loop) => Prediction::Empty(rule),
        [Op::Token(_), Op::Reduce(rule), ..] => Prediction::Token(rule),
        _ => Prediction::One(address),
    }
}

fn can_begin(program: &Program, op: Op, token: usize) -> bool {
    match op.decision() {
        Some(called) => has_bit(program.first.row(called), token),
        None => program.column(op) == Some(token),
    }
}

impl Packed {
    const VARIANT_BITS: u32 = 3;

    fn of(prediction: Prediction) -> Self {
        let pack = |variant: u32, field: u32| Packed(field << Self::VARIANT_BITS | variant);
        match prediction {
            Prediction::Unknown => pack(0, 0),
            Prediction::Fail => pack(1, 0),
            Prediction::Empty(rule) => pack(2, rule.index() as u32),
            Prediction::Token(rule) => pack(3, rule.index() as u32),
            Prediction::One(address) => pack(4, address),
            Prediction::Several(first) => pack(5, first),
        }
    }

    #[inline(always)]
    fn unpack(self) -> Prediction {
        let field = self.0 >> Self::VARIANT_BITS;
        match self.0 & ((1 << Self::VARIANT_BITS) - 1) {
            1 => Prediction::Fail,
            2 => Prediction::Empty(RuleId::new(field as usize)),
            3 => Prediction::Token(RuleId::new(field as usize)),
            4 => Prediction::One(field),
            5 => Prediction::Several(field),
            _ => Prediction::Unknown,
        }
    }
}
