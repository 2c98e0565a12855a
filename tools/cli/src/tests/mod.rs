//! Holds the flags against the requests, and against the messages that name their parameters.

mod literals;

use clap::{Arg, Command, CommandFactory};
use outcore_jobs::Speller;
use outcore_jobs::requests::descriptions;
use serde_json::Value;

use crate::Cli;
use crate::spelling::as_flag;
use literals::literals_under;

const LIBRARY: &str = "../../src";
const JOBS: &str = "../jobs/src";

/// The program, with the common flags copied to each command.
fn program() -> Command {
    let mut program = Cli::command();
    program.build();
    program
}

/// The command with a name such as `generate lfr`.
fn command<'a>(program: &'a Command, name: &str) -> &'a Command {
    name.split(' ').fold(program, |parent, word| parent.find_subcommand(word).unwrap())
}

/// The flag that a text such as `--memory 12M` or `-k` starts with.
fn find_flag<'a>(command: &'a Command, spelled: &str) -> Option<&'a Arg> {
    let word = spelled.split(' ').next().unwrap();
    command.get_arguments().find(|flag| {
        flag.get_long().is_some_and(|long| word == format!("--{long}"))
            || flag.get_short().is_some_and(|short| word == format!("-{short}"))
    })
}

fn has_flag_anywhere(command: &Command, spelled: &str) -> bool {
    find_flag(command, spelled).is_some()
        || command.get_subcommands().any(|inner| has_flag_anywhere(inner, spelled))
}

/// Puts each flag between two zero bytes, for [`marked_flags`].
fn marking_speller() -> Speller {
    Speller::new(|parameter| format!("\0{}\0", as_flag(parameter)))
}

fn marked_flags(message: &str) -> Vec<String> {
    message.split('\0').skip(1).step_by(2).map(str::to_owned).collect()
}

#[test]
fn every_parameter_in_the_librarys_messages_is_a_flag_of_some_command() {
    let program = program();
    let descriptions = descriptions();
    let speller = marking_speller();
    let mut checked = 0;
    for literal in literals_under(LIBRARY) {
        let count = marked_flags(&speller.library_message(&literal.text)).len();
        for index in 0..count {
            let is_flag = descriptions.iter().any(|description| {
                speller.set_renames(description.renames);
                let flags = marked_flags(&speller.library_message(&literal.text));
                find_flag(command(&program, description.name), &flags[index]).is_some()
            });
            assert!(is_flag, "parameter {index} of {literal:?} is no flag");
        }
        checked += count;
    }
    assert!(checked > 100, "found only {checked} parameters");
}

#[test]
fn every_parameter_in_the_requests_messages_is_a_flag() {
    let program = program();
    let speller = marking_speller();
    let mut checked = 0;
    for literal in literals_under(JOBS) {
        for flag in marked_flags(&speller.message(&literal.text)) {
            assert!(has_flag_anywhere(&program, &flag), "{flag} in {literal:?} is no flag");
            checked += 1;
        }
    }
    assert!(checked > 100, "found only {checked} parameters");
}

#[test]
fn only_the_command_line_names_flags() {
    let is_flag = |word: &str| match word.strip_prefix("--") {
        Some(name) => name.starts_with(|letter: char| letter.is_ascii_lowercase()),
        None => ["-k", "-o", "-p"].contains(&word),
    };
    for literal in [LIBRARY, JOBS].into_iter().flat_map(literals_under) {
        let mut words =
            literal.text.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
        assert!(!words.any(is_flag), "{literal:?} names a flag");
    }
}

/// The default that a flag has, or that its help states first.
fn shown_default(flag: &Arg) -> String {
    if let [value] = flag.get_default_values() {
        return value.to_string_lossy().into_owned();
    }
    let help = flag.get_help().unwrap().to_string();
    let (_, stated) = help.split_once("[default: ").unwrap();
    stated.split([']', ',']).next().unwrap().to_owned()
}

#[test]
fn the_help_shows_the_requests_defaults() {
    let program = program();
    let speller = Speller::new(as_flag);
    for description in descriptions() {
        for (name, default) in description.defaults.0 {
            let spelled = speller.message(&format!("`{name}`"));
            let flag = find_flag(command(&program, description.name), &spelled).unwrap();
            let shown = shown_default(flag);
            let agrees = match &default {
                Value::String(choice) => shown == *choice,
                number => shown.parse().ok() == number.as_f64(),
            };
            assert!(agrees, "{} {spelled} shows {shown}, not {default}", description.name);
        }
    }
}
