//! The manual page and the shell completions, both made from the definition of the command line.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::{Generator, Shell};
use clap_mangen::Man;

use crate::args::Cli;

pub fn write_completions(out: &mut dyn Write, shell: Shell) -> io::Result<()> {
    let mut command = Cli::command().bin_name("nj");
    command.build();
    shell.try_generate(&command, out)
}

/// One page for the whole command, with the options of `nj eig` in full.
pub fn write_page(out: &mut dyn Write) -> io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS")?;
    for subcommand in command.get_subcommands_mut() {
        let usage = subcommand.render_usage().to_string();
        let about = subcommand.get_about().unwrap_or_default();
        writeln!(
            out,
            ".TP\n.B {}\n{about}",
            usage.trim_start_matches("Usage: ")
        )?;
    }
    let eig = command
        .find_subcommand("eig")
        .expect("`eig` is a subcommand");
    Man::new(eig.clone()).render_options_section(out)?;
    // The examples are set in columns, which must not be filled.
    let examples = eig.get_after_help().unwrap_or_default().to_string();
    let examples = examples
        .trim_start_matches("Examples:\n")
        .replace('-', "\\-")
        .replace('\'', "\\(aq");
    writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi")
}
