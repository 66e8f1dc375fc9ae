//! Section 6: Algorithms 2 and 3.

use ndarray::Array2;
use nj_core::{CycleRecord, c64};
use nj_gallery as gallery;
use nj_precond::lapack::eig_c64;
use nj_precond::paper::LowPrecision::{self, Half, Quarter, Single};
use nj_precond::paper::Preconditioner::{self, Eig, Qr, Schur};
use nj_precond::paper::{Method, Similarity};
use nj_tests::norm_where;
use nj_tests::reference::Reference;

use crate::figure::Panel;
use crate::lab::{Lab, paper_method, plot_history};
use crate::lapack::singular_values;
use crate::outcome::Outcome;

const ERROR: &str = "largest relative error";

type Labelled = (String, Method);

fn methods(preconditioners: &[Preconditioner], precisions: &[LowPrecision]) -> Vec<Labelled> {
    let pairs = preconditioners
        .iter()
        .flat_map(|&kind| precisions.iter().map(move |&low| (kind, low)));
    pairs
        .map(|(kind, low)| {
            (
                format!("{kind:?} {low:?}").to_lowercase(),
                paper_method(kind, low).vectors(false),
            )
        })
        .collect()
}

fn eig_and_schur() -> Vec<Labelled> {
    methods(&[Eig, Schur], &[Half, Single])
}

/// Adds the errors of LAPACK and of each panel's methods on `a`.
fn plot_errors<'a>(
    a: &Array2<c64>,
    x: f64,
    panels: impl IntoIterator<Item = (&'a mut Panel, &'a Vec<Labelled>)>,
) -> Outcome {
    let reference = Reference::of(a.view());
    let lapack = reference.largest_error(eig_c64(a.view())?.0.view());
    for (panel, methods) in panels {
        panel.add("LAPACK zgeev", x, lapack);
        for (label, method) in methods {
            panel.add(
                label,
                x,
                method
                    .solve(a.view())
                    .map_or(f64::NAN, |found| reference.largest_error(found.values())),
            );
        }
    }
    Ok(())
}

/// The off-norm after each cycle, whether the method converges or not.
fn histories(title: String, a: &Array2<c64>, methods: &[Labelled]) -> Outcome<Panel> {
    let mut panel = Panel::new(title, "cycle", "off-norm");
    for (label, method) in methods {
        match method.solve(a.view()) {
            Ok(found) => plot_history(&mut panel, label, found.run(), CycleRecord::off),
            Err(failure) => plot_history(
                &mut panel,
                &format!("{label} (fails)"),
                failure.run().ok_or(failure.clone())?,
                CycleRecord::off,
            ),
        }
    }
    Ok(panel)
}

/// Figure 5.
pub fn reduction(lab: &Lab) -> Outcome {
    let mut panels = [
        Panel::new("eig: the off-diagonal part", "n", "norm after / before"),
        Panel::new("Schur: the lower triangle", "n", "norm after / before"),
    ];
    for (panel, kind) in panels.iter_mut().zip([Eig, Schur]) {
        let part = |i: usize, j: usize| i > j || (kind == Eig && i < j);
        for n in lab.orders((20..=200).step_by(20)) {
            lab.working_on(n);
            for a in lab.seeds().map(|seed| gallery::random_complex(n, seed)) {
                for (label, method) in methods(&[kind], &[Quarter, Half, Single]) {
                    let after = norm_where(method.precondition(a.view())?.matrix(), part);
                    panel.add(&label, n as f64, after / norm_where(a.view(), part));
                }
            }
        }
    }
    lab.figure("figure-05", &panels)
}

/// Figure 6 and Table 4.
pub fn convergence(lab: &Lab) -> Outcome {
    let mut panels = Vec::new();
    let mut table = vec!["n,method,80(n-1)eta/mu,cycles".into()];
    for n in lab.orders([200, 400]) {
        lab.working_on(n);
        let a = gallery::random_complex(n, 1);
        let mut panel = Panel::new(format!("Random, n = {n}"), "cycle", "off-norm");
        for (label, method) in eig_and_schur() {
            let found = method.solve(a.view())?;
            let (run, start) = (found.run(), found.run().history()[0]);
            plot_history(&mut panel, &label, run, CycleRecord::off);
            table.push(format!(
                "{n},{label},{:.0},{}",
                80.0 * (n - 1) as f64 * start.eta() / start.mu(),
                run.cycles()
            ));
        }
        panels.push(panel);
    }
    lab.figure("figure-06", &panels)?;
    lab.table("table-4", &table)
}

/// Figure 7.
pub fn qr_iterations(lab: &Lab) -> Outcome {
    let mut panels = Vec::new();
    for n in lab.orders([100, 200]) {
        let counts = [n / 4, n / 2, 3 * n / 4, n, 2 * n, 3 * n];
        let methods = counts.map(|count| {
            (
                format!("{count} its."),
                paper_method(Qr, Single).qr_iterations(count),
            )
        });
        panels.push(histories(
            format!("QR preconditioner, random, n = {n}"),
            &gallery::random_complex(n, 1),
            &methods,
        )?);
    }
    lab.figure("figure-07", &panels)
}

/// Table 5.
pub fn preconditioner_condition(lab: &Lab) -> Outcome {
    let mut table = vec!["n,method,condition number".into()];
    for n in lab.orders((20..=100).step_by(20)) {
        for (label, method) in eig_and_schur() {
            let preconditioned = method.precondition(gallery::random_complex(n, 1).view())?;
            let basis = preconditioned.basis().ok_or("no preconditioner")?;
            let singular_values = singular_values(basis)?;
            table.push(format!(
                "{n},{label},{:.4}",
                singular_values[0] / singular_values[n - 1]
            ));
        }
    }
    lab.table("table-5", &table)
}

/// Figures 8 and 9. The latter also has Algorithm 2 with the similarity in double-double.
pub fn accuracy_by_order(lab: &Lab) -> Outcome {
    let groups = [Eig, Schur, Qr].map(|kind| {
        let mut group = methods(&[kind], &[Half, Single]);
        if kind != Eig {
            let (label, method) = group[1].clone();
            group.push((
                format!("{label}, 2 words"),
                method.similarity(Similarity::DoubleDouble),
            ));
        }
        group
    });
    let (mut eig, mut triangular) = (Vec::new(), Vec::new());
    for (size, step) in [("small", 10), ("large", 50)] {
        let mut panels = ["eig", "Schur", "QR"].map(|name| {
            Panel::new(
                format!("{name} preconditioner, {size} random matrices"),
                "n",
                ERROR,
            )
        });
        for n in lab.orders((1..=10).map(|k| k * step)) {
            lab.working_on(n);
            for seed in lab.seeds() {
                plot_errors(
                    &gallery::random_complex(n, seed),
                    n as f64,
                    panels.iter_mut().zip(&groups),
                )?;
            }
        }
        let [first, rest @ ..] = panels;
        eig.push(first);
        triangular.extend(rest);
    }
    lab.figure("figure-08", &eig)?;
    lab.figure("figure-09", &triangular)
}

/// Figure 10.
pub fn accuracy_by_condition(lab: &Lab) -> Outcome {
    let (mut panels, methods) = (Vec::new(), methods(&[Eig, Schur], &[Half]));
    for n in lab.orders([10, 200]) {
        lab.working_on(n);
        let mut panel = Panel::new(
            format!("Chosen singular values, n = {n}"),
            "log₁₀ of the condition number",
            ERROR,
        );
        for digits in 0..=9 {
            let a = gallery::with_condition_number(n, 10f64.powi(digits), 1);
            plot_errors(&a, digits.into(), [(&mut panel, &methods)])?;
        }
        panels.push(panel);
    }
    lab.figure("figure-10", &panels)
}

/// Figures 11 and 12.
pub fn special_matrices(lab: &Lab) -> Outcome {
    let families: [(_, _, fn(_, _) -> _); 2] = [
        ("figure-11", "Tridiagonal", gallery::tridiagonal),
        ("figure-12", "Perturbed hanowa", gallery::hanowa),
    ];
    let methods = eig_and_schur();
    for (name, title, family) in families {
        let mut accuracy = Panel::new(title, "n", ERROR);
        for n in lab.orders((50..=300).step_by(50)) {
            lab.working_on(n);
            plot_errors(&family(n, 1), n as f64, [(&mut accuracy, &methods)])?;
        }
        let n = lab.orders([300])[0];
        lab.figure(
            name,
            &[
                accuracy,
                histories(format!("{title}, n = {n}"), &family(n, 1), &methods)?,
            ],
        )?;
    }
    Ok(())
}
