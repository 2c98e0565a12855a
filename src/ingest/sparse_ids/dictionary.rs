//! One worker's table of the ids it has met lately, bounded in memory, and sortable in place.
//!
//! It uses open addressing with linear probing. A general hash map would be neither bounded nor
//! sortable in place, and could not prefetch a group of lookups.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::graph::ids::{Id, MAX_ID_BYTES};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;

/// Ids that are looked up together, so that their cache misses overlap. An even number, so that
/// a group holds whole edges.
pub const GROUP_LEN: usize = 32;
const MIN_SLOTS: usize = 4 * GROUP_LEN;
/// Offsets into the arena have 32 bits.
const MAX_ARENA_BYTES: usize = 1 << 30;
/// The local index that precedes each text in the arena.
const LOCAL_BYTES: usize = size_of::<u32>();
const PREFIX_BYTES: usize = size_of::<u64>();
/// Fewer texts than this, or texts with a longer common start, are sorted by comparing them whole.
const MIN_PREFIX_SORT_LEN: usize = 8;
const MAX_PREFIX_SORT_DEPTH: usize = 256;

/// The values of [`Slot::kind`] that are not the length of a text.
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
    /// The texts, each behind its local index.
    arena: Buffer<u8>,
    len: usize,
    max_ids: usize,
    max_text_bytes: usize,
    budget: Budget,
}

impl Dictionary {
    /// A dictionary that never takes much more than `memory` bytes.
    pub fn new(memory: usize, max_ids: usize, has_text: bool, budget: &Budget) -> Result<Self> {
        // Growing holds the old buffer beside the new one: 5/2 of the old arena, which grows by
        // half, and 3/2 of the new table, which doubles.
        let arena_bytes = if has_text { (memory / 5).min(MAX_ARENA_BYTES) } else { 0 };
        let table_bytes = (memory - 5 * arena_bytes / 2) / 3 * 2;
        let fitting_slots = (table_bytes / size_of::<Slot>()).max(MIN_SLOTS);
        let max_slots = 1 << fitting_slots.ilog2();
        Ok(Self {
            slots: Buffer::zeroed(MIN_SLOTS, budget)?,
            arena: Buffer::new(budget),
            len: 0,
            max_ids: max_ids.min(max_load(max_slots) - GROUP_LEN),
            max_text_bytes: arena_bytes.saturating_sub(2 * MAX_ID_BYTES).max(MAX_ID_BYTES),
            budget: budget.clone(),
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_full(&self) -> bool {
        self.len >= self.max_ids || self.arena.len() >= self.max_text_bytes
    }

    /// Where the search for a key starts.
    #[inline]
    fn home_slot(&self, key: u64) -> usize {
        mix(0, key) as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn next_slot(&self, at: usize) -> usize {
        (at + 1) & (self.slots.len() - 1)
    }

    /// Appends the local indices of up to [`GROUP_LEN`] ids.
    pub fn intern(&mut self, ids: &[Id<'_>], locals: &mut Buffer<u32>) -> Result<()> {
        if self.len + GROUP_LEN > max_load(self.slots.len()) {
            self.grow()?;
        }

        // Prefetch every id's slot, then the text that each of those points to, then look up.
        let mut keys = [0; GROUP_LEN];
        for (key, id) in keys.iter_mut().zip(ids) {
            *key = match *id {
                Id::Number(number) => number,
                Id::Text(text) => twox_hash::XxHash3_64::oneshot(text),
            };
            prefetch(&self.slots, self.home_slot(*key));
        }
        if !self.arena.is_empty() {
            for &key in &keys[..ids.len()] {
                let slot = &self.slots[self.home_slot(key)];
                prefetch(&self.arena, slot.value as usize);
            }
        }
        for (&key, &id) in keys.iter().zip(ids) {
            let local = self.find_or_insert(key, id)?;
            locals.push(local);
        }
        Ok(())
    }

    #[inline]
    fn find_or_insert(&mut self, key: u64, id: Id<'_>) -> Result<u32> {
        let mut at = self.home_slot(key);
        while self.slots[at].kind != EMPTY {
            if self.slots[at].key == key {
                let (found, local) = entry(&self.slots[at], &self.arena);
                if found == id {
                    return Ok(local);
                }
            }
            at = self.next_slot(at);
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
        let old_slots = std::mem::replace(&mut self.slots, larger);
        for slot in old_slots.iter().filter(|slot| slot.kind != EMPTY) {
            let mut at = self.home_slot(slot.key);
            while self.slots[at].kind != EMPTY {
                at = self.next_slot(at);
            }
            self.slots[at] = *slot;
        }
        Ok(())
    }

    /// The ids in order, each with its local index. Only [`Dictionary::clear`] may follow.
    pub fn sorted(&mut self) -> impl Iterator<Item = (Id<'_>, u32)> + Clone {
        // Move the full slots to the front.
        let mut kept = 0;
        for at in 0..self.slots.len() {
            self.slots[kept] = self.slots[at];
            kept += usize::from(self.slots[at].kind != EMPTY);
        }

        // Sort the numbers, which leaves the texts behind them in any order. Then sort the texts.
        let slots = &mut self.slots[..self.len];
        slots.sort_unstable_by_key(|slot| {
            let is_text = slot.kind != NUMBER;
            (is_text, if is_text { 0 } else { slot.key })
        });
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

/// The most ids that a table of `slots` slots holds.
#[inline]
fn max_load(slots: usize) -> usize {
    slots / 4 * 3
}

#[inline]
fn text<'a>(slot: &Slot, arena: &'a [u8]) -> &'a [u8] {
    &arena[slot.value as usize + LOCAL_BYTES..][..slot.kind as usize]
}

/// A full slot's id and its local index.
#[inline]
fn entry<'a>(slot: &Slot, arena: &'a [u8]) -> (Id<'a>, u32) {
    if slot.kind == NUMBER {
        return (Id::Number(slot.key), slot.value);
    }
    let id = Id::Text(text(slot, arena));
    let local = bytemuck::pod_read_unaligned(&arena[slot.value as usize..][..LOCAL_BYTES]);
    (id, local)
}

/// Up to eight bytes of a text, as a number that sorts as they do.
#[inline]
pub fn prefix(text: &[u8]) -> u64 {
    let len = text.len().min(PREFIX_BYTES);
    let mut word = [0; PREFIX_BYTES];
    word[..len].copy_from_slice(&text[..len]);
    u64::from_be_bytes(word)
}

/// Sorts texts that share `depth` bytes, by eight more at a time, so comparisons stay in the slots.
fn sort_texts(slots: &mut [Slot], arena: &[u8], depth: usize) {
    if slots.len() < MIN_PREFIX_SORT_LEN || depth >= MAX_PREFIX_SORT_DEPTH {
        slots.sort_unstable_by_key(|slot| text(slot, arena));
        return;
    }
    for slot in slots.iter_mut() {
        let rest = text(slot, arena).get(depth..).unwrap_or(&[]);
        slot.key = prefix(rest);
    }
    slots.sort_unstable_by_key(|slot| slot.key);
    for tied in slots.chunk_by_mut(|left, right| left.key == right.key) {
        sort_texts(tied, arena, depth + PREFIX_BYTES);
    }
}
