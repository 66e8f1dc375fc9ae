//! Links the system's LAPACK, or says how to get one.

use std::env;
use std::path::PathBuf;
use std::process::Command;

const PROVIDER_FEATURES: [&str; 3] = ["openblas", "netlib", "intel-mkl"];

const ADVICE: &str = "\
LAPACK was not found: the linker needs the libraries `lapack` and `blas`. Install them:
    Debian, Ubuntu:  sudo apt install libopenblas-dev
    Fedora, RHEL:    sudo dnf install lapack-devel blas-devel
    Arch:            sudo pacman -S blas-openblas
For libraries in a folder of their own, set RUSTFLAGS=\"-L /that/folder\".
Or choose another provider by a feature, such as `openblas-static` or `intel-mkl-static`.
To link LAPACK yourself, set `default-features = false`.";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let features = env::var("CARGO_CFG_FEATURE").unwrap_or_default();
    let other_provider = PROVIDER_FEATURES.iter().any(|name| features.contains(name));
    if !features.contains("system-lapack") || other_provider || env::var_os("DOCS_RS").is_some() {
        return;
    }
    if env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple") {
        println!("cargo::rustc-link-lib=framework=Accelerate");
        return;
    }
    // If even an empty program does not link, the fault is not LAPACK's, and `cargo check` may not care.
    if !links(&["-llapack", "-lblas"]) && links(&[]) {
        ADVICE
            .lines()
            .for_each(|line| println!("cargo::error={line}"));
    }
    println!("cargo::rustc-link-lib=lapack");
    println!("cargo::rustc-link-lib=blas");
}

/// Whether an empty program links with `libraries`, under the compiler and flags of this build.
fn links(libraries: &[&str]) -> bool {
    let variable = |name| env::var_os(name).unwrap_or_default();
    let folder = PathBuf::from(variable("OUT_DIR"));
    let source = folder.join("probe.rs");
    let mut rustc = Command::new(variable("RUSTC"));
    rustc
        .arg(&source)
        .arg("--out-dir")
        .arg(&folder)
        .arg("--target")
        .arg(variable("TARGET"));
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        rustc.arg(format!("-Clinker={linker}"));
    }
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.arg("--cap-lints=allow").args(libraries);
    std::fs::write(&source, "fn main() {}").is_ok()
        && rustc.output().is_ok_and(|output| output.status.success())
}
