//! Sets of positions or vertices, as bitsets that stay small when the members are few.
//!
//! A set grows in a [`SetTable`] during one stage, and is then frozen into a [`SetArena`]. A set
//! within one 64-bit word needs no memory of its own, and a larger one keeps only the runs of
//! words that are in use. Without that, long unambiguous input would take quadratic space.
//!
//! ```
//! use aglr_forest::sets::{SetArena, SetTable};
//!
//! let mut arena = SetArena::default();
//! let mut table = SetTable::new(2);
//! table.extend(1, [3, 70_000].into_iter());
//! let mut frozen = Vec::new();
//! table.drain(&mut arena, |_key, set| frozen.push(set));
//! assert!(arena.members(frozen[0]).eq([3, 70_000]));
//! assert!(arena.bytes() <= 32);
//! ```

mod frozen;
mod kernels;
mod slab;
mod table;

pub use frozen::{Set, SetArena};
pub use table::SetTable;

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn sets_agree_with_a_btree() {
        let mut seed = 1u64;
        let mut random = |below: u32| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as u32 % below
        };
        let mut arena = SetArena::default();
        let mut table = SetTable::new(5000);
        let mut frozen: Vec<(Set, BTreeSet<u32>)> = vec![(Set::single(7), [7].into())];
        for round in 0..600 {
            let universe = [40, 200, 3000, 100_000][round % 4];
            let keys = [4999, 3, 64];
            let mut models = keys.map(|_| BTreeSet::new());
            for _ in 0..random(12) {
                let which = random(3) as usize;
                let key = keys[which];
                let model = &mut models[which];
                let (set, members) = &frozen[random(frozen.len() as u32) as usize];
                match random(9) {
                    0 => table.union(key, *set, &arena),
                    1 => {
                        let mut new = Vec::new();
                        table.union_new(key, *set, &arena, |member| new.push(member));
                        assert!(new.iter().eq(members.difference(model)));
                    }
                    2 => assert_eq!(table.grows(key, *set, &arena), !members.is_subset(model)),
                    3 => table.extend(key, members.iter().copied()),
                    _ => {
                        let member = random(universe);
                        assert_eq!(table.insert(key, member), model.insert(member));
                        continue;
                    }
                }
                model.extend(members);
            }
            for (key, model) in keys.iter().zip(&models) {
                let index = model.last().map_or(0, |member| member / 64);
                let bits = model.range(64 * index..).map(|member| 1 << (member % 64)).sum();
                assert_eq!((table.word(*key, index), table.word(*key, index + 1)), (bits, 0));
            }
            let mut drained = Vec::new();
            table.drain(&mut arena, |key, set| drained.push((key, set)));
            assert!(drained.is_sorted_by_key(|&(key, _)| key));
            assert_eq!(drained.len(), models.iter().filter(|model| !model.is_empty()).count());
            for (key, set) in drained {
                let model = &models[keys.iter().position(|&k| k == key).unwrap()];
                let from = random(universe);
                assert!(arena.members(set).eq(model.iter().copied()));
                assert!(arena.members_from(set, from).eq(model.range(from..).copied()));
                assert_eq!(arena.contains(set, from), model.contains(&from));
                assert!(model.iter().all(|&member| arena.contains(set, member)));
                let mut other = SetArena::default();
                let copy = other.copy(set, &arena);
                assert!(other.words(copy).eq(arena.words(set)));
                assert!(other.members(copy).eq(model.iter().copied()));
                frozen.push((set, model.clone()));
            }
        }
    }
}
