//! Reading a call's keyword arguments as typed values.

use std::str::FromStr;

use outcore_jobs::requests::descriptions;
use outcore_jobs::{Choice, OrAuto, Summary};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};
use serde_json::Value;

use crate::errors::{ArgumentError, keyword_of};
use crate::results::Figures;

/// Pairs of a command and a parameter whose default is not the same in every call. Giving
/// `cluster` a `k` chooses RBR, and a single community has no overlap.
const VARYING_DEFAULTS: [(&str, &str); 2] = [("cluster", "k"), ("overlap", "overlap")];

/// The defaults that a command's signature shows, by keyword.
#[pyfunction]
pub fn defaults(command: &str) -> Figures {
    let description = descriptions().into_iter().find(|described| described.name == command);
    let constant = description
        .into_iter()
        .flat_map(|described| described.defaults.0)
        .filter(|(field, _)| !VARYING_DEFAULTS.contains(&(command, field)))
        .map(|(field, value)| (keyword_of(&field).to_owned(), value));
    Figures(Summary(constant.collect()))
}

/// The keyword arguments that have not been read yet.
///
/// One that is `None` or has its default counts as not given. A signature passes all its defaults,
/// and a request refuses a parameter that is given to a method without use for it.
pub struct Keywords<'py> {
    unread: Bound<'py, PyDict>,
    defaults: Summary,
}

impl<'py> Keywords<'py> {
    /// `command` is a name among the [`descriptions`], or any other if there are no defaults.
    pub fn new(
        python: Python<'py>,
        command: &str,
        given: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Self> {
        let unread = match given {
            Some(given) => given.copy()?,
            None => PyDict::new(python),
        };
        Ok(Self { unread, defaults: defaults(command).0 })
    }

    /// Refuses any argument that has not been read.
    pub fn finish(self) -> PyResult<()> {
        match self.unread.iter().find(|(_, value)| !is_absent(value)) {
            Some((name, _)) => {
                Err(ArgumentError::new_err(format!("unexpected keyword argument '{name}'")))
            }
            None => Ok(()),
        }
    }

    fn take(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(value) = self.unread.get_item(name)? else { return Ok(None) };
        self.unread.del_item(name)?;
        if is_absent(&value) || self.is_default(name, &value) {
            return Ok(None);
        }
        Ok(Some(value))
    }

    fn is_default(&self, name: &str, value: &Bound<'py, PyAny>) -> bool {
        match self.defaults.0.get(name) {
            Some(Value::Number(default)) => number_of(value) == default.as_f64(),
            Some(Value::String(default)) => text_of(value).as_ref() == Some(default),
            _ => false,
        }
    }

    /// Converts an argument, or refuses it with `advice`.
    pub fn parsed<T>(
        &self,
        name: &str,
        advice: &str,
        convert: impl FnOnce(&Bound<'py, PyAny>) -> Option<T>,
    ) -> PyResult<Option<T>> {
        let Some(value) = self.take(name)? else { return Ok(None) };
        match convert(&value) {
            Some(converted) => Ok(Some(converted)),
            None => Err(ArgumentError::new_err(format!(
                "invalid value {} for {name}: {advice}",
                value.repr()?
            ))),
        }
    }

    /// An argument that the package has given its type already, or a path.
    pub fn object<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.parsed(name, "it has the wrong type", |value| value.extract().ok())
    }

    /// Whether an argument is true.
    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.optional_flag(name)?.unwrap_or(false))
    }

    /// As [`Keywords::flag`], where `None` differs from `False`.
    pub fn optional_flag(&self, name: &str) -> PyResult<Option<bool>> {
        let Some(value) = self.unread.get_item(name)? else { return Ok(None) };
        self.unread.del_item(name)?;
        if value.is_none() { Ok(None) } else { value.is_truthy().map(Some) }
    }

    /// Any argument as its text.
    pub fn text(&self, name: &str) -> PyResult<Option<String>> {
        self.parsed(name, "give a string", text_of)
    }

    /// A number. The request checks its range.
    pub fn number(&self, name: &str) -> PyResult<Option<f64>> {
        self.parsed(name, "give a number", number_of)
    }

    /// A whole number.
    pub fn whole<T: FromStr + TryFrom<u64>>(&self, name: &str) -> PyResult<Option<T>> {
        let bits = 8 * size_of::<T>();
        self.parsed(name, &format!("give a whole number of 0 or more, below 2^{bits}"), whole_of)
    }

    /// A number, or `"auto"`.
    pub fn number_or_auto(&self, name: &str) -> PyResult<Option<OrAuto<f64>>> {
        self.parsed(name, "give a number, or \"auto\"", |value| or_auto(value, number_of))
    }

    /// A whole number, or `"auto"`.
    pub fn whole_or_auto(&self, name: &str) -> PyResult<Option<OrAuto<u32>>> {
        self.parsed(name, "give a whole number, or \"auto\"", |value| or_auto(value, whole_of))
    }

    /// One of an enum's names.
    pub fn choice<C: Choice>(&self, name: &str) -> PyResult<Option<C>> {
        let names: Vec<String> = C::ALL.iter().map(|one| format!("{:?}", one.name())).collect();
        let advice = format!("give one of {}", names.join(", "));
        self.parsed(name, &advice, |value| C::named(&text_of(value)?))
    }
}

/// `False` leaves a parameter out too, as in `top=is_brief and 10`.
fn is_absent(value: &Bound<'_, PyAny>) -> bool {
    value.is_none() || value.cast::<PyBool>().is_ok_and(|flag| !flag.is_true())
}

/// What `str` gives.
pub fn text_of(value: &Bound<'_, PyAny>) -> Option<String> {
    value.str().ok()?.extract().ok()
}

fn number_of(value: &Bound<'_, PyAny>) -> Option<f64> {
    if value.is_instance_of::<PyBool>() {
        return None;
    }
    if value.is_instance_of::<PyString>() {
        return text_of(value)?.parse().ok();
    }
    value.extract().ok()
}

fn whole_of<T: FromStr + TryFrom<u64>>(value: &Bound<'_, PyAny>) -> Option<T> {
    if value.is_instance_of::<PyBool>() {
        return None;
    }
    if value.is_instance_of::<PyString>() {
        return text_of(value)?.parse().ok();
    }
    value.extract::<u64>().ok()?.try_into().ok()
}

fn or_auto<T>(
    value: &Bound<'_, PyAny>,
    convert: fn(&Bound<'_, PyAny>) -> Option<T>,
) -> Option<OrAuto<T>> {
    if text_of(value)? == "auto" { Some(OrAuto::Auto) } else { convert(value).map(OrAuto::Given) }
}
