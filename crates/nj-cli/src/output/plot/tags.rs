//! Tags that name, beside each eigenvalue, the row in which most of its vector lies.

use naive_jacobi::c64;
use ndarray::ArrayView1;
use plotters::prelude::*;

use super::{Chart, Drawn, FONT, MARKER_RADIUS, Point};
use crate::spectrum::{Eigenvalue, Spectrum};

/// More tags than this would hide the spectrum.
const MOST_TAGS: usize = 24;
/// Of the squared norm of a vector. A clear majority, so that no tie is broken by rounding.
const LEAST_SHARE: f64 = 0.6;
/// A longer tag would run over its neighbours.
const LONGEST_TAG: usize = 16;
const FONT_SIZE: i32 = 13;
/// Of a character of the font, on average.
const CHARACTER_WIDTH: i32 = 7;

/// The eigenvalues that have a tag, if the rows have labels and the vectors were computed.
pub fn of(spectrum: &Spectrum, labels: Option<&[String]>) -> Vec<(c64, String)> {
    let vectors = spectrum.eigen.vectors();
    let Some(labels) = labels.filter(|labels| labels.len() <= MOST_TAGS && !vectors.is_empty())
    else {
        return Vec::new();
    };
    let vectors = vectors.select(ndarray::Axis(1), &spectrum.order());
    let tag = |(eigenvalue, vector): (&Eigenvalue, ArrayView1<c64>)| {
        let least = LEAST_SHARE * vector.iter().map(c64::norm_sqr).sum::<f64>();
        let row = vector.iter().position(|z| z.norm_sqr() > least)?;
        Some((eigenvalue.value, shortened(&labels[row])))
    };
    spectrum
        .eigenvalues
        .iter()
        .zip(vectors.columns())
        .filter_map(tag)
        .collect()
}

/// Sets each tag above its point, and above any tag that it would cover.
pub fn draw<'t>(chart: &Chart, tags: impl Iterator<Item = (Point, &'t str)>) -> Drawn {
    let mut taken: Vec<(i32, i32, i32)> = Vec::new();
    for (point, tag) in tags {
        let (x, y) = chart.backend_coord(&point);
        let reach = tag.chars().count() as i32 * CHARACTER_WIDTH / 2;
        let mut rise = FONT_SIZE + 2 * MARKER_RADIUS as i32;
        while taken.iter().any(|&(other_x, other_y, other_reach)| {
            (x - other_x).abs() <= reach + other_reach && (y - rise - other_y).abs() < FONT_SIZE
        }) {
            rise += FONT_SIZE;
        }
        taken.push((x, y - rise, reach));
        let text = Text::new(tag.to_string(), (-reach, -rise), (FONT, FONT_SIZE));
        chart
            .plotting_area()
            .draw(&(EmptyElement::at(point) + text))?;
    }
    Ok(())
}

/// The backend escapes markup, but not the two characters that XML forbids beside the controls.
fn shortened(label: &str) -> String {
    let mut allowed = label
        .chars()
        .filter(|c| !matches!(c, '\u{fffe}' | '\u{ffff}'));
    let mut tag: String = allowed.by_ref().take(LONGEST_TAG).collect();
    tag.extend(allowed.next().map(|_| '…'));
    tag
}
