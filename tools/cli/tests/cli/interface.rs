//! The commands and flags are a promise. `help.txt` pins them: rewrite it with `UPDATE_HELP=1`,
//! and let its changes only add.

use crate::harness::Place;

/// The help of a command and of all below it, with the common options shown once.
fn help(place: &Place, command: &str) -> String {
    let text = place.run(&format!("{command} --help"));
    assert!(
        command.is_empty() || text.contains(&format!("Example:\n  outcore {command}")),
        "{command}"
    );
    let inner = text
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = inner
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let mut is_shown = true;
    let mut own = Vec::new();
    for line in text.lines() {
        if line.ends_with(':') && !line.starts_with(' ') {
            let is_shared = ["Common options:", "Reading graph files:"].contains(&line);
            is_shown = !is_shared || ["", "ingest"].contains(&command);
        }
        if is_shown && !line.trim().is_empty() {
            own.push(line.trim_end());
        }
    }
    let below: String = names.map(|name| help(place, format!("{command} {name}").trim())).collect();
    format!("$ outcore {command} --help\n{}\n\n{below}", own.join("\n"))
}

#[test]
fn the_help_is_as_checked_in() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/help.txt");
    let text = help(&Place::new(), "");
    if std::env::var_os("UPDATE_HELP").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == text, "the help has changed");
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    let place = Place::new();
    place.run("completions bash -o script");
    let complete = "source ./script; COMP_WORDS=(outcore cut --lam); COMP_CWORD=2; \
                    _outcore outcore --lam cut; echo $COMPREPLY";
    assert_eq!(
        place.program("bash").args(["-c", complete]).output().unwrap().stdout,
        b"--lambda\n"
    );
    let page = place.run("man");
    assert!(page.contains(".SH \"OUTCORE GENERATE LFR\"") && page.contains("\\-\\-max\\-overlap"));
}
