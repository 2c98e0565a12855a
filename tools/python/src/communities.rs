//! The communities, seeds and ranks that a call is given.

use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use outcore_jobs::{Communities, CommunityParameters, ResultSource};
use pyo3::prelude::*;

use crate::columns::ColumnArgument;
use crate::errors::InputError;
use crate::keywords::Keywords;

/// A path, or one of the classes of `outcore._memberships`. Messages call those by their `name`.
#[derive(FromPyObject)]
pub enum CommunitiesArgument<'py> {
    Rows { name: String, ids: ColumnArgument<'py>, labels: ColumnArgument<'py> },
    Lists { name: String, ids: ColumnArgument<'py>, ends: Vec<usize> },
    Ranks { name: String, ids: ColumnArgument<'py>, ranks: PyReadonlyArray1<'py, f64> },
    File(PathBuf),
}

impl CommunitiesArgument<'_> {
    /// Refuses ranks.
    pub fn communities(&self) -> PyResult<Communities<'_>> {
        match self {
            Self::Rows { name, ids, labels } => {
                Ok(Communities::Rows { name, ids: ids.column()?, labels: labels.column()? })
            }
            Self::Lists { name, ids, ends } => {
                Ok(Communities::Lists { name, ids: ids.column()?, ends })
            }
            Self::Ranks { name, .. } => {
                Err(InputError::new_err(format!("{name}: these are ranks; give communities")))
            }
            Self::File(path) => Ok(Communities::File(path.clone())),
        }
    }

    /// Communities or ranks.
    pub fn result(&self) -> PyResult<ResultSource<'_>> {
        match self {
            Self::Ranks { name, ids, ranks } => {
                Ok(ResultSource::Ranks { name, ids: ids.column()?, ranks: ranks.as_slice()? })
            }
            _ => Ok(ResultSource::Communities(self.communities()?)),
        }
    }
}

/// The keywords that say how files of communities are read.
pub fn community_parameters(keywords: &Keywords<'_>) -> PyResult<CommunityParameters> {
    Ok(CommunityParameters {
        layout: keywords.choice("layout")?,
        label_column: keywords.text("label_column")?,
    })
}

/// The communities of an optional argument.
pub fn communities_of<'a>(
    argument: &'a Option<CommunitiesArgument<'_>>,
) -> PyResult<Option<Communities<'a>>> {
    argument.as_ref().map(CommunitiesArgument::communities).transpose()
}
