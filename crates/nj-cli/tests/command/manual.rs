//! The manual page and the shell completions.

use crate::{Folder, Run};

fn printed(arguments: &str) -> String {
    let run = Run::from(Folder::with("").command(arguments).output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    run.stdout
}

#[test]
fn the_page_and_every_script_have_every_flag_of_the_help() {
    let help = ["eig", "svd", "schur", "subspace"].map(|name| printed(&format!("{name} --help")));
    let help = help.concat();
    let flags: Vec<&str> = help
        .lines()
        .filter_map(|line| line.strip_prefix("      --")?.split(' ').next())
        .collect();
    assert!(flags.contains(&"left-vectors"), "{help}");
    let page = printed("manual").replace("\\-", "-");
    assert!(
        page.contains(".TH nj 1") && page.contains("Exit status"),
        "{page}"
    );
    let scripts =
        ["bash", "zsh", "fish", "powershell"].map(|shell| printed(&format!("completions {shell}")));
    for text in scripts.iter().chain([&page]) {
        assert!(flags.iter().all(|flag| text.contains(flag)), "{text}");
    }
}
