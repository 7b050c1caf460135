//! Interned symbol names.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// Names in one buffer, numbered in order of arrival.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &str {
        slice(&self.text, &self.ends, index)
    }

    /// The first index that has this name.
    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let same = |&index: &u32| self.get(index as usize) == name;
        self.table.find(self.hasher.hash_one(name), same).map(|&index| index as usize)
    }

    /// Adds a name under a new index, even if it is there already.
    pub(crate) fn push(&mut self, name: &str) -> usize {
        let index = self.len();
        let known = self.find(name).is_some();
        self.text.push_str(name);
        self.ends.push(self.text.len());
        if !known {
            let Names { text, ends, table, hasher } = self;
            let rehash = |&index: &u32| hasher.hash_one(slice(text, ends, index as usize));
            table.insert_unique(hasher.hash_one(name), index as u32, rehash);
        }
        index
    }
}

#[inline]
fn slice<'a>(text: &'a str, ends: &[usize], index: usize) -> &'a str {
    &text[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
}
