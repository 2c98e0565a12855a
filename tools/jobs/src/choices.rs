//! The names by which users choose among the variants of an enum.

use outcore::Duplicates;
use outcore::community::FileLayout;
use outcore::overlap::{CutObjective, NmfStart, Ordering, SdpRounding, Seeding, VertexMeasure};
use outcore::partition::{Objective, Rounding};
use outcore::rank::Schedule;

/// An enum whose variants users choose by name.
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// The variants that can be chosen, in the order in which they are listed.
    const ALL: &'static [Self];

    /// This variant's name.
    fn name(self) -> &'static str;

    /// Other names that are accepted for it.
    fn aliases(self) -> &'static [&'static str] {
        &[]
    }

    /// The variant with this name or alias.
    fn named(name: &str) -> Option<Self> {
        let is_named = |choice: &Self| choice.name() == name || choice.aliases().contains(&name);
        Self::ALL.iter().copied().find(is_named)
    }
}

/// Implements [`Choice`] from lines of `Variant => "name" | "alias"`.
macro_rules! choices {
    ($enum:ident { $($variant:ident => $name:literal $(| $alias:literal)*),+ $(,)? }) => {
        impl $crate::choices::Choice for $enum {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            // The library's enums are not exhaustive, and ours are.
            #[allow(unreachable_patterns)]
            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                    _ => "",
                }
            }

            #[allow(unreachable_patterns)]
            fn aliases(self) -> &'static [&'static str] {
                match self {
                    $(Self::$variant => &[$($alias),*],)+
                    _ => &[],
                }
            }
        }
    };
}
pub(crate) use choices;

choices!(CutObjective {
    NormalizedCut => "normalized-cut",
    RatioAssociation => "ratio-association",
});
choices!(Duplicates { Sum => "sum", Min => "min", Max => "max", First => "first" });
choices!(FileLayout { Rows => "rows", Lines => "lines" });
choices!(NmfStart { Clusters => "clusters", Random => "random" });
choices!(Objective { Modularity => "modularity", Cpm => "cpm" });
choices!(Ordering { Fiedler => "fiedler", Plain => "plain" | "ppr" });
choices!(Rounding { Direct => "direct", KMeans => "kmeans", WeightedKMeans => "weighted-kmeans" });
choices!(SdpRounding { Top => "top", Counts => "counts" });
choices!(Seeding { Hubs => "hubs", Centers => "centers", Random => "random", Egonet => "egonet" });
choices!(VertexMeasure { Degree => "degree", Unit => "unit" });

impl Choice for Schedule {
    const ALL: &'static [Self] = Schedule::ALL;

    fn name(self) -> &'static str {
        Schedule::name(self)
    }
}

/// A value, or the wish to have it estimated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OrAuto<T> {
    /// The method estimates it.
    Auto,
    /// The user's value.
    Given(T),
}

impl<T> OrAuto<T> {
    /// The user's value, if there is one.
    pub fn given(self) -> Option<T> {
        match self {
            Self::Auto => None,
            Self::Given(value) => Some(value),
        }
    }
}

impl<T: std::fmt::Display> std::fmt::Display for OrAuto<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Given(value) => value.fmt(formatter),
        }
    }
}
