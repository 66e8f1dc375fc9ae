//! The `nj` binary, end to end.

#[cfg(target_os = "linux")]
mod caps;
mod factorisations;
mod failures;
mod files;
mod labels;
mod manual;
mod precision;
mod problems;
mod results;
mod roots;
#[cfg(target_os = "linux")]
mod safety;
mod subsets;

use std::fs;
use std::process::{Command, Output};

use ndarray::Array2;
use nj_cli::input::{Options, read_bytes};
use num_complex::Complex64;
use serde_json::Value;
use tempfile::TempDir;

/// Eigenvalues −3, 1 ± 2i and 2, whose orders by real part, imaginary part and modulus all differ.
const MIXED: &str = "[1 -2 5 1; 2 1 1 7; 0 0 -3 1; 0 0 0 2]";
/// Jacobi without a preconditioner can only skip its pivots.
const CYCLIC_SHIFT: &str = "[0 1 0 0; 0 0 1 0; 0 0 0 1; 1 0 0 0]";
/// A Jordan block with eigenvalue 2, under a similarity.
const DEFECTIVE: &str = "[3 1; -1 1]";

/// The companion matrix of (x − 1)(x − 2)⋯(x − 12), whose roots LAPACK gets to about eight digits.
fn wilkinson() -> String {
    const ORDER: usize = 12;
    let mut coefficients = [0_i64; ORDER + 1];
    coefficients[0] = 1;
    for root in 1..=ORDER {
        for k in (1..=root).rev() {
            coefficients[k] -= root as i64 * coefficients[k - 1];
        }
    }
    let entry = |(i, j): (usize, usize)| {
        if i == 0 {
            -coefficients[j + 1]
        } else {
            i64::from(i == j + 1)
        }
    };
    format!("{:#}", Array2::from_shape_fn((ORDER, ORDER), entry))
}

/// A scratch folder in which the matrix is the file `a.txt`.
struct Folder(TempDir);

impl Folder {
    fn with(matrix: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("a.txt", matrix);
        folder
    }

    fn write(&self, name: &str, content: &str) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn matrix(&self, name: &str) -> Array2<Complex64> {
        let bytes = fs::read(self.0.path().join(name)).unwrap();
        let mut options = Options::default();
        options.rectangular = true;
        read_bytes(bytes, &options).unwrap().matrix.into_complex()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nj"));
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    fn run(&self, command: &str, flags: &str) -> Run {
        let mut command = self.command(&format!("{command} a.txt {flags}"));
        command.output().unwrap().into()
    }

    fn eig(&self, flags: &str) -> Run {
        self.run("eig", flags)
    }

    fn roots(&self, flags: &str) -> Run {
        self.run("roots", flags)
    }

    #[track_caller]
    fn json(&self, flags: &str) -> Value {
        self.eig(&format!("--json {flags}")).json()
    }
}

#[derive(Debug)]
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    fn assert_fails(&self, status: i32, message: &str) {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(status), ""),
            "{self:?}"
        );
        assert!(self.stderr.contains(message), "{self:?}");
    }
}

/// One numeric field of every eigenvalue.
fn field(json: &Value, name: &str) -> Vec<f64> {
    json["eigenvalues"]
        .as_array()
        .unwrap()
        .iter()
        .map(|e| e[name].as_f64().unwrap())
        .collect()
}

fn values(json: &Value) -> Vec<Complex64> {
    field(json, "re")
        .into_iter()
        .zip(field(json, "im"))
        .map(|(re, im)| Complex64::new(re, im))
        .collect()
}
