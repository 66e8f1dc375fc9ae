//! Section 4: Algorithm 1 without a preconditioner.

use ndarray::{Array2, ArrayView1};
use nj_core::{CycleRecord, c64};
use nj_gallery as gallery;
use nj_precond::lapack::eig_c64;
use nj_precond::paper::{Decomposition, Failure, LowPrecision, Preconditioner};
use nj_tests::largest;
use nj_tests::reference::{Reference, relative_residual};

use crate::baselines::{eberlein, hermitian_jacobi};
use crate::figure::Panel;
use crate::lab::{Lab, paper_method, plot_history};
use crate::lapack::hermitian_values;
use crate::outcome::Outcome;

fn algorithm_1(a: &Array2<c64>) -> Result<Decomposition, Failure> {
    paper_method(Preconditioner::None, LowPrecision::Single).solve(a.view())
}

const SUMMARY: &str = "cycles,quadratic from cycle,relative residual";

fn summary(a: &Array2<c64>, found: &Decomposition) -> String {
    let residual = relative_residual(
        a.view(),
        found.values(),
        found.vectors().expect("vectors are the default"),
    );
    let quadratic_from = found
        .run()
        .quadratic_from()
        .map_or("never".into(), |cycle| cycle.to_string());
    format!("{},{quadratic_from},{residual:.1e}", found.run().cycles())
}

/// Figure 1 and Table 1.
pub fn near_diagonal(lab: &Lab) -> Outcome {
    let mut panel = Panel::new("Near-diagonal matrices", "cycle", "off-norm");
    let mut table = vec![format!("n,{SUMMARY}")];
    for n in lab.orders([10, 50, 100, 200, 500]) {
        let a = gallery::near_diagonal(n, 1);
        let found = algorithm_1(&a)?;
        plot_history(
            &mut panel,
            &format!("n = {n}"),
            found.run(),
            CycleRecord::off,
        );
        table.push(format!("{n},{}", summary(&a, &found)));
    }
    lab.figure("figure-01", &[panel])?;
    lab.table("table-1", &table)
}

/// Figures 2 and 3.
pub fn near_diagonal_accuracy(lab: &Lab) -> Outcome {
    for (name, title, hermitian) in [
        ("figure-02", "Near-diagonal", false),
        ("figure-03", "Hermitian", true),
    ] {
        let mut panels = ["largest relative error", "mean relative error"]
            .map(|label| Panel::new(format!("{title}: {label}"), "n", label));
        for n in lab.orders((20..=200).step_by(20)) {
            lab.working_on(n);
            let (a, rivals);
            if hermitian {
                a = gallery::near_diagonal_hermitian(n, 1);
                rivals = [
                    ("LAPACK zheev", hermitian_values(a.view())?.mapv(c64::from)),
                    ("Hermitian Jacobi", hermitian_jacobi(&a)?),
                ];
            } else {
                a = gallery::near_diagonal(n, 1);
                rivals = [
                    ("LAPACK zgeev", eig_c64(a.view())?.0),
                    ("Eberlein", eberlein(&a)?),
                ];
            }
            let reference = Reference::of(a.view());
            for (label, values) in rivals
                .into_iter()
                .chain([("naive Jacobi", algorithm_1(&a)?.values().to_owned())])
            {
                let errors = reference.errors(values.view());
                panels[1].add(label, n as f64, errors.iter().sum::<f64>() / n as f64);
                panels[0].add(label, n as f64, largest(errors));
            }
        }
        lab.figure(name, &panels)?;
    }
    Ok(())
}

/// The largest relative error of the eigenvalues, of their real parts and of their imaginary parts.
fn three_errors(reference: &Reference, values: ArrayView1<c64>) -> [f64; 3] {
    let differences = reference.differences(values);
    let parts: [fn(c64) -> f64; 3] = [c64::norm, |z| z.re, |z| z.im];
    parts.map(|part| {
        largest(
            differences
                .iter()
                .map(|&(value, error)| part(error) / part(value)),
        )
    })
}

/// Table 2, against the planted values as in the paper, and against the rounded matrix's own.
pub fn four_by_four(lab: &Lab) -> Outcome {
    let (mut converged, mut wins) = (0, [[0; 3]; 2]);
    let mut ratios = Vec::new();
    for seed in 0..1000 {
        let (a, planted) = gallery::similar_to_diagonal(4, seed);
        let Ok(found) = algorithm_1(&a) else { continue };
        converged += 1;
        let start = found.run().history()[0];
        ratios.push(start.eta() / start.mu());
        let lapack = eig_c64(a.view())?.0;
        for (wins, reference) in wins
            .iter_mut()
            .zip([Reference::exact(&planted), Reference::of(a.view())])
        {
            let (ours, theirs) = (
                three_errors(&reference, found.values()),
                three_errors(&reference, lapack.view()),
            );
            (0..3).for_each(|k| wins[k] += usize::from(ours[k] < theirs[k]));
        }
    }
    let (least, most) = (
        ratios.iter().copied().fold(f64::INFINITY, f64::min),
        largest(ratios),
    );
    let mut table = vec!["truth,converged,wins,wins on real parts,wins on imaginary parts,least eta/mu,largest eta/mu".into()];
    for (truth, [whole, re, im]) in ["planted", "reference"].into_iter().zip(wins) {
        table.push(format!(
            "{truth},{converged},{whole},{re},{im},{least:.1},{most:.1}"
        ));
    }
    lab.table("table-2", &table)?;

    let outcome = algorithm_1(&gallery::cyclic_shift(4))
        .map_or_else(|failure| failure.to_string(), |_| "converged".into());
    lab.table("cyclic-shift", &["outcome".into(), outcome])
}

/// Figure 4 and Table 3.
pub fn diagonally_dominant(lab: &Lab) -> Outcome {
    let mut panels = Vec::new();
    let mut table = vec![format!("eigenvalues,alpha,{SUMMARY}")];
    let types: [(_, fn(_, _, _) -> _, _); 2] = [
        ("simple", gallery::scaled_diagonally_dominant, 100),
        ("triple", gallery::graded_diagonally_dominant, 70),
    ];
    for (kind, family, size) in types {
        let [mut off, mut scaled] = ["off-norm", "scaled off-norm"]
            .map(|label| Panel::new(format!("{label}, {kind} eigenvalues"), "cycle", label));
        for alpha in [0.1, 0.3, 0.5, 0.7, 0.9] {
            let a = family(lab.orders([size])[0], alpha, 1);
            let (found, label) = (algorithm_1(&a)?, format!("α = {alpha}"));
            plot_history(&mut off, &label, found.run(), CycleRecord::off);
            plot_history(&mut scaled, &label, found.run(), CycleRecord::scaled_off);
            table.push(format!("{kind},{alpha},{}", summary(&a, &found)));
        }
        panels.extend([off, scaled]);
    }
    lab.figure("figure-04", &panels)?;
    lab.table("table-3", &table)
}
