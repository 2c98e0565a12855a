//! What requests are checked with: the ranges of numbers, and which parameters go together.
//!
//! A parameter is passed as a message names it, in backticks.

use crate::choices::Choice;
use crate::failure::{Failure, Outcome};

/// The finite numbers that a parameter takes.
#[derive(Clone, Copy, Debug)]
pub enum Range {
    /// Any.
    Finite,
    /// Above 0.
    Positive,
    /// 0 or more.
    NonNegative,
    /// At least 0 and below 1.
    BelowOne,
    /// From 0 to 1.
    Fraction,
}

impl Range {
    fn contains(self, number: f64) -> bool {
        number.is_finite()
            && match self {
                Self::Finite => true,
                Self::Positive => number > 0.0,
                Self::NonNegative => number >= 0.0,
                Self::BelowOne => (0.0..1.0).contains(&number),
                Self::Fraction => (0.0..=1.0).contains(&number),
            }
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Finite => "give a number such as 0.2",
            Self::Positive => "give a number above 0",
            Self::NonNegative => "give a number of 0 or more",
            Self::BelowOne => "give a number of at least 0 and below 1",
            Self::Fraction => "give a number from 0 to 1",
        }
    }

    /// Parses a number in this range. The error says what to give.
    pub fn parse(self, text: &str) -> Result<f64, String> {
        match text.parse() {
            Ok(number) if self.contains(number) => Ok(number),
            _ => Err(self.advice().to_owned()),
        }
    }

    pub(crate) fn check(self, parameter: &str, value: impl Into<Option<f64>>) -> Outcome {
        match value.into() {
            Some(number) if !self.contains(number) => {
                Err(invalid(parameter, number, self.advice()))
            }
            _ => Ok(()),
        }
    }
}

const COUNT_ADVICE: &str = "give a whole number from 1 to 4294967295";

/// Parses a count of 1 or more. The error says what to give.
pub fn parse_count(text: &str) -> Result<u32, String> {
    match text.parse() {
        Ok(count @ 1..) => Ok(count),
        _ => Err(COUNT_ADVICE.to_owned()),
    }
}

pub(crate) fn check_count(parameter: &str, value: impl Into<Option<u32>>) -> Outcome {
    match value.into() {
        Some(0) => Err(invalid(parameter, 0.0, COUNT_ADVICE)),
        _ => Ok(()),
    }
}

fn invalid(parameter: &str, number: f64, advice: &str) -> Failure {
    Failure::Usage(format!("invalid value {number} for {parameter}: {advice}"))
}

/// A parameter, and whether the user gave it. A parameter that would do nothing is refused, so
/// that no one believes that it had an effect.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    parameter: &'static str,
    is_given: bool,
}

pub(crate) fn usage(parameter: &'static str, is_given: bool) -> Usage {
    Usage { parameter, is_given }
}

impl Usage {
    /// Refuses the parameter unless what it needs `is_met`.
    pub(crate) fn needs(self, need: &str, is_met: bool) -> Outcome {
        if self.is_given && !is_met {
            return Err(Failure::Usage(format!("{} needs {need}", self.parameter)));
        }
        Ok(())
    }

    /// Refuses the parameter unless `method` is among those that use it.
    pub(crate) fn needs_method<M: Choice>(self, users: &[M], method: M) -> Outcome {
        let names: Vec<&str> = users.iter().map(|user| user.name()).collect();
        self.needs(&format!("`method = {}`", names.join(" or ")), users.contains(&method))
    }

    /// Refuses the two parameters together.
    pub(crate) fn excludes(self, other: Self) -> Outcome {
        if self.is_given && other.is_given {
            let message = format!("{} cannot be used with {}", self.parameter, other.parameter);
            return Err(Failure::Usage(message));
        }
        Ok(())
    }
}
