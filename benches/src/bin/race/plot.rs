//! Time against error.

use crate::jobs::keep;
use crate::peers::Peers;
use crate::timing::race;
use naive_jacobi::{Preconditioner, Solver, c64};
use ndarray::Array1;
use nj_tests::reference::Reference;
use plotters::prelude::*;
use std::error::Error;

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

pub fn time_against_error(path: &str) -> Result<(), Box<dyn Error>> {
    let mut curves: [Vec<(f64, f64)>; 4] = Default::default();
    for n in ORDERS {
        let a = nj_gallery::random_complex(n, 1);
        let (peers, reference) = (Peers::new(&a), Reference::of(a.view()));
        let ours = |method| {
            Solver::new()
                .preconditioner(method)
                .solve(&a)
                .ok()
                .map(|e| e.into_values_and_vectors().0)
        };
        let solvers: [&dyn Fn() -> Option<Array1<c64>>; 4] = [
            &|| ours(Preconditioner::Auto),
            &|| ours(Preconditioner::Eig),
            &|| peers.lapack(true),
            &|| peers.faer(true),
        ];
        let timed = solvers.map(|solve| move || keep(solve()));
        let times = race(timed.each_ref().map(|run| run as &dyn Fn()));
        for ((curve, solve), time) in curves.iter_mut().zip(solvers).zip(times) {
            curve.push((
                time * 1e3,
                reference.largest_error(solve().ok_or("a solver failed")?.view()) / ROUNDOFF,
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
