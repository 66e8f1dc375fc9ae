//! A spectrum that spans many powers of ten, by modulus and argument. In the plane, most of it
//! would be one dot.

use naive_jacobi::c64;
use plotters::prelude::*;

use super::{
    Drawn, OTHER, OURS, Panel, Point, axes, chart, extent, legend, markers, tags, whole_tick,
    without_noise,
};
use crate::spectrum::Eigenvalue;

/// Values below this share of the largest lie within a dot's width of the origin.
const HIDDEN: f64 = 0.01;

fn level(z: c64) -> f64 {
    (0.5 * z).norm().log10() + std::f64::consts::LOG10_2
}

/// Whether half of the values other than zero, and two at least, would hide at the origin.
pub fn suits(eigenvalues: &[&Eigenvalue]) -> bool {
    let levels = || {
        eigenvalues
            .iter()
            .map(|e| level(e.value))
            .filter(|level| level.is_finite())
    };
    let limit = extent(levels()).1 + HIDDEN.log10();
    let hidden = levels().filter(|&level| level < limit).count();
    hidden >= 2 && 2 * hidden >= levels().count()
}

pub fn draw(
    panel: &Panel,
    (eigenvalues, infinite): (&[&Eigenvalue], usize),
    (lapack, lapack_label): (&[c64], &str),
    tags: &[(c64, String)],
) -> Drawn {
    let point = |z: c64| Some((level(z), z.arg().to_degrees())).filter(|point| point.0.is_finite());
    let ours: Vec<Point> = eigenvalues.iter().filter_map(|e| point(e.value)).collect();
    let theirs: Vec<Point> = lapack.iter().filter_map(|&z| point(z)).collect();
    let (lowest, highest) = extent(ours.iter().chain(&theirs).map(|point| point.0));
    let room = 0.05 * (highest - lowest);
    let (lowest, highest) = ((lowest - room).floor(), (highest + room).ceil());

    let left_out = [
        (eigenvalues.len() - ours.len(), "zero"),
        (infinite, "infinite"),
    ];
    let mut caption = String::from("Eigenvalues, with error bounds as bars");
    for (count, kind) in left_out.into_iter().filter(|(count, _)| *count > 0) {
        caption += &format!(" ({count} {kind})");
    }
    let mut chart = chart(panel, &caption, lowest..highest, -200.0..270.0)?;
    let degrees = |tick: &f64| {
        if *tick <= 180.0 {
            format!("{}°", without_noise(*tick))
        } else {
            String::new()
        }
    };
    axes(
        &mut chart,
        ("modulus", &|level| whole_tick("1e", *level)),
        ("argument", &degrees),
    )?;

    let bar = |e: &&Eigenvalue| {
        let (centre, argument) = point(e.value)?;
        let share = e.error_bound / e.value.norm();
        let ends = [(1.0 - share).max(0.0), 1.0 + share]
            .map(|factor| (centre + factor.log10()).clamp(lowest, highest));
        (share > HIDDEN).then(|| PathElement::new(ends.map(|end| (end, argument)), OURS.mix(0.4)))
    };
    let bars: Vec<_> = eigenvalues.iter().filter_map(bar).collect();
    let label = if bars.is_empty() {
        "nj (every bound lies within its dot)"
    } else {
        "nj"
    };
    chart.draw_series(bars)?;
    markers(
        &mut chart,
        lapack_label,
        theirs.into_iter(),
        OTHER.stroke_width(1),
    )?;
    markers(&mut chart, label, ours.into_iter(), OURS.filled())?;
    tags::draw(
        &chart,
        tags.iter()
            .filter_map(|(z, tag)| Some((point(*z)?, tag.as_str()))),
    )?;
    legend(&mut chart)
}
