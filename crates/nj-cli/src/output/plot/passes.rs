//! The convergence of the automatic method: the widest bound and the finished values, pass by pass.

use naive_jacobi::PassRecord;
use plotters::prelude::*;

use super::{
    Drawn, FONT, MARKER_RADIUS, OTHER, OURS, Panel, Point, axes, chart, count_tick, extent, legend,
    whole_tick,
};

/// Room above and below the points, in decades, for their counts and the legend.
const ROOM: f64 = 0.25;
/// With more passes than this, their counts would run into each other.
const MOST_LABELS: usize = 8;

pub fn draw(panel: &Panel, passes: &[PassRecord], order: usize) -> Drawn {
    let last_bit = f64::EPSILON.log10();
    // An exact result has no level of its own, and an unbounded one stands at the top.
    let level = |pass: &PassRecord| {
        if pass.widest_bound() == 0.0 {
            2.0 * last_bit
        } else {
            pass.widest_bound().log10().min(1.0)
        }
    };
    let points: Vec<Point> = (1..).map(f64::from).zip(passes.iter().map(level)).collect();
    let (lowest, highest) = extent(points.iter().map(|point| point.1).chain([last_bit, 0.0]));
    let (room, end) = (ROOM * (highest - lowest), passes.len() as f64 + 0.5);
    let is_exact = passes.last().is_some_and(|pass| pass.widest_bound() == 0.0);
    let caption = if is_exact {
        "Convergence (the last pass is exact)"
    } else {
        "Convergence, with the values finished"
    };
    let mut chart = chart(panel, caption, 0.5..end, lowest - room..highest + room)?;
    axes(
        &mut chart,
        ("pass", &count_tick),
        ("widest relative bound", &|level| whole_tick("1e", *level)),
    )?;
    chart
        .draw_series(LineSeries::new([(0.5, last_bit), (end, last_bit)], OTHER))?
        .label("last bit")
        .legend(|(x, y)| PathElement::new([(x, y), (x + 20, y)], OTHER));
    chart.draw_series(LineSeries::new(points.clone(), OURS.filled()).point_size(MARKER_RADIUS))?;
    let labelled = points
        .iter()
        .zip(passes)
        .rev()
        .step_by(passes.len().div_ceil(MOST_LABELS));
    chart.draw_series(labelled.map(|(&point, pass)| {
        EmptyElement::at(point)
            + Text::new(format!("{}/{order}", pass.finished()), (-16, 8), (FONT, 13))
    }))?;
    legend(&mut chart)
}
