//! Which of a document's keys hold labels and weights.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use crate::input::formats::markup::{chosen_weight, note_unused_numbers};
use crate::input::formats::xml::attribute;
use crate::input::sink::EdgeSink;
use crate::runtime::MIB;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// The memory for the keys that are remembered.
const MAX_KEY_BYTES: usize = MIB;
/// What a remembered key takes beside its id.
const BYTES_PER_KEY: usize = 2 * size_of::<(String, Option<Claim>)>();

/// What a key's values mean to us.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Weight(Claim),
    /// It stands in for a node's label.
    Name,
    Label,
}

/// Why a key may hold the weights, from the weakest reason to the strongest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Claim {
    /// It is a number called `value`, as in graphs that came from GML.
    Value,
    /// It has the weight's name, but is not declared for edges.
    Misdeclared,
    /// Its id is the weight's name.
    Id,
    NameInOtherCase,
    Name,
}

/// Nodes and edges have a table each, since some programs use one id for a key of each.
#[derive(Default)]
pub struct Keys {
    for_nodes: HashMap<String, Role>,
    for_edges: HashMap<String, Option<Claim>>,
    bytes: usize,
    /// The strongest among the keys that are declared for edges.
    best_claim: Option<Claim>,
    /// The strongest among the keys that edges have used.
    used_claim: Option<Claim>,
    /// The name of the first key for edges that holds numbers.
    first_numeric: Option<String>,
}

impl Keys {
    /// Returns the key's claim if it is declared for edges, since only then its default applies.
    pub fn declare(
        &mut self,
        tag: &BytesStart<'_>,
        sink: &EdgeSink<'_>,
    ) -> ReadResult<Option<Claim>> {
        let id = attribute(tag, "id")?.unwrap_or_default();
        let name = attribute(tag, "attr.name")?.unwrap_or_else(|| id.clone());
        let domain = attribute(tag, "for")?;
        let domain = domain.as_deref().unwrap_or("all");
        let kind = attribute(tag, "attr.type")?;
        let is_numeric = matches!(kind.as_deref(), Some("int" | "long" | "float" | "double"));
        let claim = claim_of(&id, &name, is_numeric, sink);

        if let ("node" | "all", Some(role)) = (domain, node_role(&name)) {
            self.make_room(&id)?;
            self.for_nodes.insert(id.clone(), role);
        }
        if !matches!(domain, "edge" | "all") {
            if claim >= Some(Claim::NameInOtherCase) {
                self.make_room(&id)?;
                self.for_edges.entry(id).or_insert(Some(Claim::Misdeclared));
            }
            return Ok(None);
        }

        self.make_room(&id)?;
        self.for_edges.insert(id, claim);
        if claim > self.best_claim {
            self.best_claim = claim;
        }
        if is_numeric {
            self.first_numeric.get_or_insert(name);
        }
        Ok(claim)
    }

    fn make_room(&mut self, id: &str) -> ReadResult {
        self.bytes += id.len() + BYTES_PER_KEY;
        if self.bytes > MAX_KEY_BYTES {
            return Err(format!(
                "the keys take more than {MAX_KEY_BYTES} bytes, the limit; remove those not needed"
            )
            .into());
        }
        Ok(())
    }

    pub fn role_in_node(&self, id: &str) -> Option<Role> {
        self.for_nodes.get(id).copied()
    }

    pub fn role_in_edge(&mut self, id: &str, sink: &EdgeSink<'_>) -> Option<Role> {
        let claim = match self.for_edges.get(id) {
            Some(&claim) => claim?,
            None => claim_of(id, id, false, sink).map(|_| Claim::Misdeclared)?,
        };
        if !self.accepts(claim) {
            return None;
        }
        if Some(claim) > self.used_claim {
            self.used_claim = Some(claim);
        }
        Some(Role::Weight(claim))
    }

    /// A key without the weight's name serves only if no better one is declared.
    pub fn accepts(&self, claim: Claim) -> bool {
        claim >= Claim::NameInOtherCase || Some(claim) >= self.best_claim
    }

    /// Shows a guess, or the numbers that might have been meant as weights.
    pub fn note_choice(&self, has_default_weight: bool, sink: &EdgeSink<'_>) {
        let used_claim = self.used_claim.or(self.best_claim.filter(|_| has_default_weight));
        match (used_claim, &self.first_numeric) {
            (Some(Claim::Value), _) => sink.note(
                "the edges' attribute \"value\" is read as the weight; `unweighted = true` \
                 ignores it",
            ),
            (Some(Claim::Misdeclared), _) => {
                let name = quote(chosen_weight(sink).unwrap_or("weight").as_bytes());
                sink.note(&format!(
                    "the key {name} is not declared for edges, but they have it, so it is read as \
                     their weight"
                ));
            }
            (None, Some(name)) if self.best_claim.is_none() => note_unused_numbers(name, sink),
            _ => {}
        }
    }
}

fn node_role(name: &str) -> Option<Role> {
    match &*name.to_lowercase() {
        "label" => Some(Role::Label),
        "name" => Some(Role::Name),
        _ => None,
    }
}

fn claim_of(id: &str, name: &str, is_numeric: bool, sink: &EdgeSink<'_>) -> Option<Claim> {
    let chosen = chosen_weight(sink);
    let wanted = chosen.unwrap_or("weight");
    if sink.options.unweighted {
        None
    } else if name == wanted {
        Some(Claim::Name)
    } else if name.to_lowercase() == wanted.to_lowercase() {
        Some(Claim::NameInOtherCase)
    } else if id == wanted {
        Some(Claim::Id)
    } else {
        let is_value = is_numeric && name.eq_ignore_ascii_case("value");
        (is_value && chosen.is_none()).then_some(Claim::Value)
    }
}
