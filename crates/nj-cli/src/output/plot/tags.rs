//! Tags that name, beside each eigenvalue, the row where its vector is largest.

use naive_jacobi::c64;
use plotters::prelude::*;

use super::{Chart, Drawn, FONT, MARKER_RADIUS, Point};
use crate::spectrum::Spectrum;

/// More tags than this would hide the spectrum.
const MOST_TAGS: usize = 24;
/// A longer tag would run over its neighbours.
const LONGEST_TAG: usize = 16;
const FONT_SIZE: i32 = 13;
/// Of a character of the font, on average.
const CHARACTER_WIDTH: i32 = 7;

/// Each eigenvalue with its tag, if the rows have labels and the vectors were computed.
pub fn of(spectrum: &Spectrum, labels: Option<&[String]>) -> Vec<(c64, String)> {
    let vectors = spectrum.eigen.vectors();
    let Some(labels) = labels.filter(|labels| labels.len() <= MOST_TAGS && !vectors.is_empty())
    else {
        return Vec::new();
    };
    let vectors = spectrum.sort_columns(vectors);
    let tags = vectors.columns().into_iter().filter_map(|vector| {
        let sizes = vector.into_iter().map(|z| z.norm()).zip(labels);
        Some(shortened(sizes.max_by(|a, b| a.0.total_cmp(&b.0))?.1))
    });
    spectrum
        .eigenvalues
        .iter()
        .map(|e| e.value)
        .zip(tags)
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
