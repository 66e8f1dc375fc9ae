//! The manual page and the shell completions, both made from the definition of the command line.

use std::io::{self, Write};

use clap::{Arg, CommandFactory};
use clap_complete::{Generator, Shell};
use clap_mangen::Man;

use crate::args::Cli;

pub fn write_completions(out: &mut dyn Write, shell: Shell) -> io::Result<()> {
    let mut command = Cli::command().bin_name("nj");
    command.build();
    shell.try_generate(&command, out)
}

/// One page for the whole command, with the options of `nj eig` in full, and then those that
/// only another command has.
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
    for other in command.get_subcommands() {
        let is_own = |own: &&Arg| {
            let is_same = |shared: &Arg| {
                shared.get_id() == own.get_id() && shared.get_help() == own.get_help()
            };
            own.get_long().is_some() && !eig.get_arguments().any(is_same)
        };
        let heading = format!("Options of nj {}", other.get_name());
        let own = Vec::from_iter(other.get_arguments().filter(is_own));
        write_options(out, &heading, &own)?;
    }
    // The examples are set in columns, which must not be filled.
    let examples = eig.get_after_help().unwrap_or_default().to_string();
    let examples = examples
        .trim_start_matches("Examples:\n")
        .replace('-', "\\-")
        .replace('\'', "\\(aq");
    writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi")
}

fn write_options(out: &mut dyn Write, heading: &str, options: &[&Arg]) -> io::Result<()> {
    if !options.is_empty() {
        writeln!(out, ".SH \"{}\"", heading.to_uppercase())?;
    }
    for option in options {
        let choices = option.get_possible_values();
        let choices = Vec::from_iter(choices.iter().map(|choice| choice.get_name())).join("|");
        let (name, help) = (option.to_string(), option.get_help().unwrap_or_default());
        let name = match option.get_action().takes_values() && !choices.is_empty() {
            true => format!("{name} ({choices})"),
            false => name,
        };
        writeln!(out, ".TP\n.B {}\n{help}", name.replace('-', "\\-"))?;
    }
    Ok(())
}
