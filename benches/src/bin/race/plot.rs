//! Time against error.

use crate::jobs::race_with;
use crate::outcome::Outcome;
use crate::peers::{Contestant, Field, Peers, Task};
use crate::problem::Problem;
use crate::settings::Settings;
use naive_jacobi::Preconditioner;
use ndarray::aview1;
use nj_tests::reference::Reference;
use plotters::prelude::*;

const ORDERS: [usize; 4] = [16, 64, 200, 500];
/// Errors are drawn in this unit, because plotters puts no ticks below 2⁻⁵².
const ROUNDOFF: f64 = f64::EPSILON / 2.0;
const NAMES: [&str; 4] = [
    "naive-jacobi",
    "the paper's Algorithm 3",
    "LAPACK zgeev",
    "faer",
];
const COLOURS: [RGBColor; 4] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
];

pub fn time_against_error(path: &str, peers: &Peers, settings: &Settings) -> Outcome {
    let mut curves: [Vec<(f64, f64)>; 4] = Default::default();
    for n in ORDERS {
        let a = nj_gallery::random_complex(n, settings.seed);
        let ours = |method| {
            let (a, solver) = (a.clone(), settings.solver().preconditioner(method));
            Contestant {
                name: format!("{method:?}"),
                solve: Box::new(move || Some(solver.solve(&a).ok()?.values().to_vec())),
            }
        };
        let mut solvers = vec![ours(Preconditioner::Auto), ours(Preconditioner::Eig)];
        let mut others =
            peers.contestants(&Problem::new(a.clone(), None), Task::Vectors, Field::All);
        // Only the linked LAPACK and faer are drawn.
        others.drain(1..others.len() - 1);
        solvers.append(&mut others);
        let (times, reference) = (race_with(&[], &solvers), Reference::of(a.view()));
        for ((curve, solver), time) in curves.iter_mut().zip(solvers).zip(times) {
            let values = (solver.solve)().ok_or(format!("{} failed", solver.name))?;
            curve.push((
                time * 1e3,
                reference.largest_error(aview1(&values)) / ROUNDOFF,
            ));
        }
    }

    let area = SVGBackend::new(path, (720, 440)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(
            "Random complex matrices of order 16, 64, 200 and 500, with vectors",
            ("sans-serif", 18),
        )
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d((3e-2..5e3).log_scale(), (0.1..1e3).log_scale())?;
    let decimal = |x: &f64| format!("{x}");
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 14))
        .x_label_formatter(&decimal)
        .y_label_formatter(&decimal)
        .x_desc("time, ms")
        .y_desc("largest relative error, in units of roundoff")
        .draw()?;
    for ((curve, name), colour) in curves.into_iter().zip(NAMES).zip(COLOURS) {
        let line = LineSeries::new(curve, colour.filled().stroke_width(2)).point_size(4);
        chart
            .draw_series(line)?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::MiddleRight)
        .label_font(("sans-serif", 14))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}
