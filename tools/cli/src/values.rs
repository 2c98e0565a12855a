//! The parsers of flags' values.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use outcore_jobs::{Choice, OrAuto, Range};

pub use outcore_jobs::parse_count as count;

pub fn finite(text: &str) -> Result<f64, String> {
    Range::Finite.parse(text)
}

pub fn positive(text: &str) -> Result<f64, String> {
    Range::Positive.parse(text)
}

pub fn non_negative(text: &str) -> Result<f64, String> {
    Range::NonNegative.parse(text)
}

pub fn below_one(text: &str) -> Result<f64, String> {
    Range::BelowOne.parse(text)
}

pub fn fraction(text: &str) -> Result<f64, String> {
    Range::Fraction.parse(text)
}

/// Takes `auto`, or what `parse` takes.
pub fn or_auto<T: Clone + Send + Sync + 'static>(
    parse: fn(&str) -> Result<T, String>,
) -> impl TypedValueParser<Value = OrAuto<T>> {
    move |text: &str| match text {
        "auto" => Ok(OrAuto::Auto),
        _ => parse(text).map(OrAuto::Given).map_err(|advice| advice + ", or auto"),
    }
}

/// Takes the name of one of the choices.
pub fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    choice_with_help(&[])
}

/// As [`choice`], with a line of help for each.
pub fn choice_with_help<T: Choice>(help: &[(T, &'static str)]) -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|&choice| {
        let value = PossibleValue::new(choice.name()).aliases(choice.aliases());
        match help.iter().find(|(described, _)| *described == choice) {
            Some((_, line)) => value.help(line),
            None => value,
        }
    });
    PossibleValuesParser::new(values).map(|name| T::named(&name).expect("it is a possible value"))
}

/// The value of a pair of flags such as `--header` and `--no-header`, which exclude each other.
pub fn switch(is_on: bool, is_off: bool) -> Option<bool> {
    (is_on || is_off).then_some(is_on)
}
