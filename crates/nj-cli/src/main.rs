//! The `nj` command.

fn main() -> std::process::ExitCode {
    nj_cli::run()
}
