//! One worker's table of the ids it has met lately, bounded in memory, and sortable in place.
//!
//! A general hash map would do neither, and could not prefetch a group of lookups.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::graph::ids::{Id, MAX_ID_BYTES};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;

/// Lookups whose cache misses overlap.
pub const GROUP: usize = 32;
const EMPTY: u32 = 0;
const NUMBER: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    /// The number, or the text's hash.
    key: u64,
    /// A number's local index. For a text, where that index is in the arena, before the bytes.
    value: u32,
    /// `EMPTY`, `NUMBER` or the text's length.
    kind: u32,
}

/// Gives each distinct id a local index: 0, 1, 2, ... in order of arrival.
pub struct Dictionary {
    slots: Buffer<Slot>,
    arena: Buffer<u8>,
    len: usize,
    most_ids: usize,
    most_text: usize,
    budget: Budget,
}

impl Dictionary {
    pub fn new(memory: usize, most_ids: usize, has_text: bool, budget: &Budget) -> Result<Self> {
        // Growing holds the old table or arena beside the new one.
        let most_text = if has_text { (memory / 5).min(1 << 30) } else { 0 };
        let slots = ((memory - 5 * most_text / 2) / 3 * 2 / size_of::<Slot>()).max(4 * GROUP);
        Ok(Self {
            slots: Buffer::zeroed(4 * GROUP, budget)?,
            arena: Buffer::new(budget),
            len: 0,
            most_ids: most_ids.min((1 << slots.ilog2()) / 4 * 3 - GROUP),
            most_text: most_text.saturating_sub(2 * MAX_ID_BYTES).max(MAX_ID_BYTES),
            budget: budget.clone(),
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_full(&self) -> bool {
        self.len >= self.most_ids || self.arena.len() >= self.most_text
    }

    fn home(&self, key: u64) -> usize {
        mix(0, key) as usize & (self.slots.len() - 1)
    }

    /// Appends the local indices of up to [`GROUP`] ids.
    pub fn intern(&mut self, ids: &[Id<'_>], locals: &mut Buffer<u32>) -> Result<()> {
        if self.len + GROUP > self.slots.len() / 4 * 3 {
            self.grow()?;
        }
        let mut keys = [0; GROUP];
        for (key, id) in keys.iter_mut().zip(ids) {
            *key = match *id {
                Id::Number(number) => number,
                Id::Text(text) => twox_hash::XxHash3_64::oneshot(text),
            };
            prefetch(&self.slots, self.home(*key));
        }
        if !self.arena.is_empty() {
            keys[..ids.len()]
                .iter()
                .for_each(|&key| prefetch(&self.arena, self.slots[self.home(key)].value as usize));
        }
        for (&key, &id) in keys.iter().zip(ids) {
            locals.push(self.find_or_insert(key, id)?);
        }
        Ok(())
    }

    #[inline]
    fn find_or_insert(&mut self, key: u64, id: Id<'_>) -> Result<u32> {
        let mut at = self.home(key);
        while self.slots[at].kind != EMPTY {
            if self.slots[at].key == key {
                let (found, local) = entry(&self.slots[at], &self.arena);
                if found == id {
                    return Ok(local);
                }
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        let local = self.len as u32;
        self.len += 1;
        self.slots[at] = match id {
            Id::Number(_) => Slot { key, value: local, kind: NUMBER },
            Id::Text(text) => {
                let value = self.arena.len() as u32;
                self.arena.extend(&local.to_le_bytes())?;
                self.arena.extend(text)?;
                Slot { key, value, kind: text.len() as u32 }
            }
        };
        Ok(local)
    }

    fn grow(&mut self) -> Result<()> {
        let larger = Buffer::zeroed(2 * self.slots.len(), &self.budget)?;
        for slot in
            std::mem::replace(&mut self.slots, larger).iter().filter(|slot| slot.kind != EMPTY)
        {
            let mut at = self.home(slot.key);
            while self.slots[at].kind != EMPTY {
                at = (at + 1) & (self.slots.len() - 1);
            }
            self.slots[at] = *slot;
        }
        Ok(())
    }

    /// The ids in order, each with its local index. Only [`Dictionary::clear`] may follow.
    pub fn sorted(&mut self) -> impl Iterator<Item = (Id<'_>, u32)> + Clone {
        let mut kept = 0;
        for at in 0..self.slots.len() {
            self.slots[kept] = self.slots[at];
            kept += usize::from(self.slots[at].kind != EMPTY);
        }
        let slots = &mut self.slots[..self.len];
        slots.sort_unstable_by_key(
            |slot| if slot.kind == NUMBER { (false, slot.key) } else { (true, 0) },
        );
        let numbers = slots.partition_point(|slot| slot.kind == NUMBER);
        sort_texts(&mut slots[numbers..], &self.arena, 0);
        slots.iter().map(|slot| entry(slot, &self.arena))
    }

    pub fn clear(&mut self) {
        self.slots.fill(Slot::zeroed());
        self.arena.clear();
        self.len = 0;
    }
}

#[inline]
fn text<'a>(slot: &Slot, arena: &'a [u8]) -> &'a [u8] {
    &arena[slot.value as usize + 4..][..slot.kind as usize]
}

#[inline]
fn entry<'a>(slot: &Slot, arena: &'a [u8]) -> (Id<'a>, u32) {
    if slot.kind == NUMBER {
        return (Id::Number(slot.key), slot.value);
    }
    (Id::Text(text(slot, arena)), bytemuck::pod_read_unaligned(&arena[slot.value as usize..][..4]))
}

/// Up to eight bytes of a text, as a number that sorts as they do.
#[inline]
pub fn prefix(text: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..text.len().min(8)].copy_from_slice(&text[..text.len().min(8)]);
    u64::from_be_bytes(word)
}

/// Sorts texts that share `depth` bytes, by eight more at a time, so comparisons stay in the slots.
fn sort_texts(slots: &mut [Slot], arena: &[u8], depth: usize) {
    if slots.len() < 8 || depth >= 256 {
        return slots.sort_unstable_by_key(|slot| text(slot, arena));
    }
    slots
        .iter_mut()
        .for_each(|slot| slot.key = prefix(text(slot, arena).get(depth..).unwrap_or(&[])));
    slots.sort_unstable_by_key(|slot| slot.key);
    slots
        .chunk_by_mut(|left, right| left.key == right.key)
        .for_each(|tied| sort_texts(tied, arena, depth + 8));
}
