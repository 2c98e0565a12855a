//! Completions and the man page, from the same definitions as `--help`.

use clap::{Args, CommandFactory};
use clap_mangen::Man;
use outcore_jobs::{Outcome, Sink};

use crate::Cli;
use crate::session::Session;

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = "Example:\n  outcore completions bash \
                  -o ~/.local/share/bash-completion/completions/outcore")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "outcore", &mut script);
        session.job.write_text(output, &String::from_utf8_lossy(&script))?;
        session.finish_silently()
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Example:\n  outcore man | man -l -")]
pub struct Manual {}

impl Manual {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        session.job.write(output, |sink, _| render(sink).map_err(outcore::Error::Output))?;
        session.finish_silently()
    }
}

/// One page, with a section for each command.
fn render(sink: Sink<'_>) -> std::io::Result<()> {
    let root = Cli::command();
    let page = Man::new(root.clone());
    page.render_title(sink)?;
    page.render_name_section(sink)?;
    page.render_synopsis_section(sink)?;
    page.render_description_section(sink)?;
    page.render_options_section(sink)?;
    for command in root.get_subcommands() {
        render_command("outcore", command, sink)?;
    }
    Ok(())
}

fn render_command(parent: &str, command: &clap::Command, sink: Sink<'_>) -> std::io::Result<()> {
    let name = format!("{parent} {}", command.get_name());
    let named = command.clone().bin_name(&name);
    let page = Man::new(named.disable_help_flag(true).disable_help_subcommand(true));
    let mut text = Vec::new();
    page.render_description_section(&mut text)?;
    page.render_synopsis_section(&mut text)?;
    page.render_options_section(&mut text)?;
    page.render_extra_section(&mut text)?;
    // The sections of a page of its own become subsections of the one page.
    let text = String::from_utf8_lossy(&text)
        .replace(".SH DESCRIPTION\n", "")
        .replace(".SH EXTRA\n", ".PP\n")
        .replace(".SH ", ".SS ");
    write!(sink, ".SH \"{}\"\n{text}", name.to_uppercase())?;
    for inner in command.get_subcommands() {
        render_command(&name, inner, sink)?;
    }
    Ok(())
}
