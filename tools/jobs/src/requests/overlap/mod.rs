//! Overlapping communities, by NISE, NEO-K-Means or matrix factorisation.

mod method;
mod neo;
mod nise;
mod nmf;

use std::sync::Arc;

use outcore::Store;
use outcore::community::{Cover, Memberships};
use outcore::overlap::NmfModel;

pub use method::OverlapMethod;
pub use neo::NeoParameters;
pub use nise::NiseParameters;
pub use nmf::NmfParameters;

use crate::checks::{check_count, usage};
use crate::choices::{Choice, OrAuto};
use crate::communities::CoverSizes;
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::spelling::Renames;
use crate::summary::Summary;

pub(super) const RENAMES: Renames = &[("communities", "k"), ("seeds", "k"), ("row_entries", "p")];

/// Finds overlapping communities.
#[derive(Clone, Debug, Default)]
pub struct OverlapRequest<'a> {
    /// The method.
    pub method: OverlapMethod,
    /// The number of communities to look for. Only matrix factorisation estimates it, as it does by
    /// default. For the others the default follows from the number of vertices.
    pub k: Option<OrAuto<u32>>,
    /// For NISE.
    pub nise: NiseParameters<'a>,
    /// For NEO-K-Means.
    pub neo: NeoParameters<'a>,
    /// For matrix factorisation.
    pub nmf: NmfParameters,
}

pub(super) fn defaults() -> Summary {
    let mut defaults = Summary::default();
    defaults.set("method", OverlapMethod::default().name());
    defaults.set_all(nise::defaults());
    defaults.set_all(neo::defaults());
    defaults.set_all(nmf::defaults());
    defaults
}

/// What an [`OverlapRequest`] finds.
pub struct OverlapResult {
    /// The graph.
    pub store: Arc<Store>,
    /// The communities.
    pub cover: Cover,
    /// Their counts.
    pub sizes: CoverSizes,
    /// With `soft`: the membership weights.
    pub soft: Option<Memberships>,
}

impl OverlapRequest<'_> {
    /// Refuses numbers out of range, and parameters that mean nothing to the method.
    pub fn check(&self) -> Outcome {
        check_count("`k`", self.k.and_then(OrAuto::given))?;
        usage("`seeds`", self.nise.seeds.is_some()).excludes(usage("`k`", self.k.is_some()))?;
        self.nise.check(self.method)?;
        self.neo.check(self.method)?;
        self.nmf.check(self.method)?;
        usage("`k = auto`", self.k == Some(OrAuto::Auto))
            .needs_method(OverlapMethod::FACTORISATIONS, self.method)
    }

    /// Finds the communities of `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<OverlapResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let store = graph.open_undirected(job)?;
        job.summary.set("method", self.method.name());
        let k = self.k.and_then(OrAuto::given);
        let (cover, soft) = match self.method {
            OverlapMethod::Nise => (self.nise.run(k, &store, job)?, None),
            OverlapMethod::Neo | OverlapMethod::NeoSdp => {
                (self.neo.run(self.method, k, &store, job)?, None)
            }
            OverlapMethod::Pnmf => self.nmf.run(NmfModel::Preference, k, &store, job)?,
            OverlapMethod::Lnmf => self.nmf.run(NmfModel::Locality, k, &store, job)?,
            OverlapMethod::Mdnmf => self.nmf.run(NmfModel::MutualDensity, k, &store, job)?,
            OverlapMethod::Hnmf => self.nmf.run(NmfModel::Homophily, k, &store, job)?,
        };
        let sizes = CoverSizes::recorded(&cover, job)?;
        Ok(OverlapResult { store, cover, sizes, soft })
    }
}
