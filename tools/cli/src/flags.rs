//! Flags that several commands share, and the parsers of their values.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use outcore::ingest::IngestOptions;
use outcore::input::Format;
use outcore::{Duplicates, Info};

use crate::formats::OutputFormat;
use crate::{Failure, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct CommonFlags {
    /// Write the result here, whole or not at all [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format of the result; cmty is one community a line [default: by the name of -o, else tsv]
    #[arg(long, global = true, value_name = "FORMAT")]
    pub output_format: Option<OutputFormat>,
    /// The encoding of text files, such as utf-16le [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Worker threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Vec<u16>,
    /// Keep each thread on a core of its own (Linux)
    #[arg(long, global = true)]
    pub pin: bool,
    /// Most resident memory, such as 512M or 2G [default: 3/4 of the machine's or container's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub memory: Option<u64>,
    /// Where scratch files go [default: inside the new store, else the system's directory]
    #[arg(long, global = true, value_name = "DIR")]
    pub tmp_dir: Option<PathBuf>,
    /// Seed of every random choice
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Print no progress, notes or closing summary
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Write the parameters, times, peak memory and the command's figures here, as JSON
    #[arg(long, global = true, value_name = "FILE")]
    pub summary: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading graph files")]
pub struct ReadFlags {
    /// edgelist, csv, tsv, konect, parquet, adjlist, mtx, metis, dimacs, pajek, gml or graphml
    /// [default: told by contents and name]
    #[arg(long, value_parser = format)]
    format: Option<Format>,
    /// Pass over edges that cannot be read, and count them
    #[arg(long)]
    skip_bad_lines: bool,
    /// Edges have a direction, whatever the file declares
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// Edges have no direction, whatever the file declares
    #[arg(long)]
    undirected: bool,
    /// Ignore weights and any other columns
    #[arg(long)]
    unweighted: bool,
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "SOURCE,TARGET[,WEIGHT]", value_parser = columns)]
    columns: Option<std::vec::Vec<String>>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// How the weights of repeated edges combine [default: sum]
    #[arg(long, value_name = "RULE")]
    duplicates: Option<DuplicateRule>,
    /// What to do with an edge from a vertex to itself [default: keep]
    #[arg(long, value_name = "RULE")]
    self_loops: Option<LoopRule>,
}

#[derive(Clone, Copy, ValueEnum)]
enum DuplicateRule {
    Sum,
    Min,
    Max,
    First,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LoopRule {
    Keep,
    Drop,
}

impl ReadFlags {
    pub fn options(&self, encoding: Option<String>) -> IngestOptions {
        let mut options = IngestOptions::default();
        (options.read.format, options.read.encoding) = (self.format, encoding);
        options.read.skip_bad_lines = self.skip_bad_lines;
        options.read.directed = (self.directed || self.undirected).then_some(self.directed);
        options.read.header = (self.header || self.no_header).then_some(self.header);
        options.read.unweighted = self.unweighted;
        options.read.columns = self.columns.clone().unwrap_or_default();
        options.drop_self_loops = self.self_loops == Some(LoopRule::Drop);
        options.duplicates = match self.duplicates {
            None | Some(DuplicateRule::Sum) => Duplicates::Sum,
            Some(DuplicateRule::Min) => Duplicates::Min,
            Some(DuplicateRule::Max) => Duplicates::Max,
            Some(DuplicateRule::First) => Duplicates::First,
        };
        options
    }

    /// A flag that asks for another graph than the one that a store holds.
    pub fn conflict_with(&self, info: &Info) -> Option<&'static str> {
        let options = self.options(None);
        let conflicts = [
            ("--directed", self.directed && !info.directed),
            ("--undirected", self.undirected && info.directed),
            ("--unweighted", self.unweighted && info.weighted),
            ("--columns", self.columns.is_some()),
            ("--format", self.format.is_some()),
            ("--skip-bad-lines", self.skip_bad_lines),
            ("--header", self.header),
            ("--no-header", self.no_header),
            (
                "--duplicates",
                self.duplicates.is_some() && info.weighted && options.duplicates != info.duplicates,
            ),
            (
                "--self-loops",
                if options.drop_self_loops {
                    info.self_loops > 0
                } else {
                    self.self_loops.is_some() && info.dropped_self_loops > 0
                },
            ),
        ];
        conflicts.into_iter().find_map(|(flag, conflicts)| conflicts.then_some(flag))
    }
}

fn format(name: &str) -> Result<Format, String> {
    outcore::internal::format_named(name).ok_or_else(|| "see --help for the known formats".into())
}

fn columns(text: &str) -> Result<Vec<String>, String> {
    let columns: Vec<String> = text.split(',').map(|name| name.trim().to_owned()).collect();
    if matches!(columns.len(), 2 | 3) {
        Ok(columns)
    } else {
        Err("give two or three columns, such as 1,2 or from,to,amount".into())
    }
}

/// Parses a size such as `512M`.
pub fn size(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) =
        upper.split_at(upper.find(|letter: char| letter.is_alphabetic()).unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|prefix| {
        ["", "B", "IB"].iter().any(|suffix| unit == format!("{prefix}{suffix}"))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as u64)
        }
        _ => Err("give a size such as 512M or 2G".into()),
    }
}

/// Parses a finite number that passes a test.
fn number_where(text: &str, is_valid: fn(f64) -> bool, rule: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&number: &f64| number.is_finite() && is_valid(number))
        .ok_or_else(|| format!("give a number {rule}"))
}

pub fn positive(text: &str) -> Result<f64, String> {
    number_where(text, |number| number > 0.0, "above 0")
}

pub fn non_negative(text: &str) -> Result<f64, String> {
    number_where(text, |number| number >= 0.0, "of 0 or more")
}

pub fn below_one(text: &str) -> Result<f64, String> {
    number_where(text, |number| (0.0..1.0).contains(&number), "of at least 0 and below 1")
}

pub fn fraction(text: &str) -> Result<f64, String> {
    number_where(text, |number| (0.0..=1.0).contains(&number), "from 0 to 1")
}

pub fn count(text: &str) -> Result<u32, String> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or_else(|| format!("give a whole number from 1 to {}", u32::MAX))
}

/// A choice's name on the command line.
pub fn name_of(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

pub fn finite(text: &str) -> Result<f64, String> {
    number_where(text, |_| true, "such as 0.2")
}

/// `None` for `auto`.
pub fn or_auto<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    (text != "auto").then(|| parse(text).map_err(|problem| problem + ", or auto")).transpose()
}

/// A flag, whether it was given, and the methods that it means something to.
pub type Use<M> = (&'static str, bool, &'static [M]);

pub fn check_uses<M: ValueEnum + PartialEq + 'static>(
    method: M,
    uses: impl IntoIterator<Item = Use<M>>,
) -> Outcome {
    uses.into_iter().try_for_each(|(flag, is_given, methods)| {
        let names: Vec<String> = methods.iter().map(name_of).collect();
        check_needs([(
            flag,
            is_given && !methods.contains(&method),
            &*format!("--method {}", names.join(" or ")),
        )])
    })
}

/// Takes a flag, whether it would do nothing, and what it lacks.
pub fn check_needs<const N: usize>(needs: [(&str, bool, &str); N]) -> Outcome {
    let lacking = needs.into_iter().find(|(_, is_idle, _)| *is_idle);
    lacking.map_or(Ok(()), |(flag, _, need)| Err(Failure::Usage(format!("{flag} needs {need}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary() {
        assert_eq!(
            ["512M", "1.5g", "2GiB", "64 kB", "100"].map(size),
            [512 << 20, 3 << 29, 2 << 30, 64 << 10, 100].map(Ok)
        );
        assert!(["", "G", "-1G", "0", "12X", "inf"].map(size).iter().all(Result::is_err));
    }
}
