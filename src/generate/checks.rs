//! Checks of the parameters that several models have.

use crate::Result;
use crate::runtime::error::require;

pub fn check_fraction(value: f64, parameter: &str) -> Result<()> {
    require!((0.0..=1.0).contains(&value), "{parameter} must be from 0 to 1, not {value}");
    Ok(())
}

pub fn check_degree(degree: f64, vertices: u32) -> Result<()> {
    require!(
        degree > 0.0 && degree < f64::from(vertices),
        "`degree` must be above 0 and below the {vertices} vertices, not {degree}"
    );
    Ok(())
}

pub fn check_communities(communities: u32, vertices: u32) -> Result<()> {
    require!(
        (2..=vertices / 2).contains(&communities),
        "`communities` must be from 2 to half of the {vertices} vertices, not {communities}"
    );
    Ok(())
}
