//! The methods that find overlapping communities.

use crate::choices::choices;

/// How overlapping communities are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OverlapMethod {
    /// Neighbourhood-inflated seed expansion.
    #[default]
    Nise,
    /// NEO-K-Means.
    Neo,
    /// NEO-K-Means through its semidefinite relaxation.
    NeoSdp,
    /// Preference-based matrix factorisation.
    Pnmf,
    /// Locality-based matrix factorisation.
    Lnmf,
    /// Matrix factorisation by mutual density.
    Mdnmf,
    /// Homophily-based matrix factorisation.
    Hnmf,
}

choices!(OverlapMethod {
    Nise => "nise",
    Neo => "neo",
    NeoSdp => "neo-sdp",
    Pnmf => "pnmf",
    Lnmf => "lnmf",
    Mdnmf => "mdnmf",
    Hnmf => "hnmf",
});

impl OverlapMethod {
    pub(super) const FACTORISATIONS: &[Self] = &[Self::Pnmf, Self::Lnmf, Self::Mdnmf, Self::Hnmf];
}
