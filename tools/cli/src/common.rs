//! The flags that every command takes.

use std::path::PathBuf;

use clap::Args;
use outcore::Settings;
use outcore_jobs::{OutputFormat, parse_size};

use crate::values::choice;

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct CommonFlags {
    /// Write the result here, whole or not at all [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format of the result; cmty is one community a line [default: by the name of -o, else
    /// tsv]
    #[arg(long, global = true, value_name = "FORMAT", value_parser = choice::<OutputFormat>())]
    pub output_format: Option<OutputFormat>,
    /// The encoding of text files, such as utf-16le [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Worker threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Vec<u16>,
    /// Keep each thread on a core of its own (Linux)
    #[arg(long, global = true)]
    pin: bool,
    /// Most resident memory, such as 512M or 2G [default: 3/4 of the machine's or container's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
    /// Where scratch files go [default: inside the new store, else the system's directory]
    #[arg(long, global = true, value_name = "DIR")]
    tmp_dir: Option<PathBuf>,
    /// Seed of every random choice
    #[arg(long, global = true, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// Print no progress, notes or closing summary
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Write the parameters, times, peak memory and the command's figures here, as JSON
    #[arg(long, global = true, value_name = "FILE")]
    pub summary: Option<PathBuf>,
}

impl CommonFlags {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        // Only `bench` takes several counts.
        settings.threads = self.threads.iter().max().map(|&threads| threads.into());
        settings.pin = self.pin;
        settings.memory = self.memory;
        settings.tmp_dir = self.tmp_dir.clone();
        settings.seed = self.seed;
        settings
    }
}
