//! Tells the linker how the module's symbols are bound, and refuses to build for the wrong ABI.

use std::env;
use std::process::Command;

/// Prints whether the interpreter can load a module of the stable ABI `abi3`.
const PROBE: &str = "import sys, sysconfig; \
    print(sys.implementation.name == 'cpython' and not sysconfig.get_config_var('Py_GIL_DISABLED'))";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target_has = |key: &str, wanted: &str| {
        env::var(format!("CARGO_CFG_TARGET_{key}"))
            .is_ok_and(|values| values.split(',').any(|value| value == wanted))
    };
    if target_has("VENDOR", "apple") {
        // Python's symbols come from the interpreter that loads the module.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-undefined,dynamic_lookup");
    } else if ["linux", "freebsd", "netbsd", "openbsd"]
        .iter()
        .any(|system| target_has("OS", system))
    {
        // Our calls go to src/lapack.rs, whatever other LAPACK the process has loaded.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
    }
    if let Some(python) = interpreter_of_another_abi() {
        println!(
            "cargo::error=PYO3_NO_PYTHON builds for the stable ABI, which {python} cannot load: unset it"
        );
    }
}

/// With `PYO3_NO_PYTHON`, PyO3 takes no notice of the interpreter that the build is for.
fn interpreter_of_another_abi() -> Option<String> {
    let [no_python, config_file, python] = ["PYO3_NO_PYTHON", "PYO3_CONFIG_FILE", "PYO3_PYTHON"]
        .map(|name| {
            println!("cargo::rerun-if-env-changed={name}");
            env::var(name).ok()
        });
    let python = python.filter(|_| no_python.is_some() && config_file.is_none())?;
    let answer = Command::new(&python).args(["-c", PROBE]).output().ok()?;
    answer.stdout.starts_with(b"False").then_some(python)
}
