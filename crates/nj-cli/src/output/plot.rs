//! The SVG picture: the spectrum with its bounds, the correct digits, and the convergence.

mod graded;
mod passes;
mod tags;

use std::io;
use std::ops::Range;

use naive_jacobi::{CycleRecord, c64};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::spectrum::{DOUBLE_DIGITS, Eigenvalue, Spectrum};

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;
type Point = (f64, f64);

/// The height in pixels, and the width of the spectrum's panel, whose axes so get one scale.
const SIDE: u32 = 640;
const AXIS_ROOM: u32 = 68;
const MARGIN: u32 = 14;
const MARKER_RADIUS: u32 = 3;
const FONT: &str = "sans-serif";
/// Blue and vermilion stay distinct under colour blindness.
const OURS: RGBColor = RGBColor(0, 114, 178);
const OTHER: RGBColor = RGBColor(213, 94, 0);
/// Keeps the outermost points off the frame and the legend.
const PADDING: f64 = 1.3;
/// A narrower view, relative to the largest eigenvalue, would need tick labels too long to read.
const NARROWEST_VIEW: f64 = 1e-3;

pub fn svg(spectrum: &Spectrum, labels: Option<&[String]>) -> io::Result<String> {
    if spectrum
        .eigenvalues
        .iter()
        .any(Eigenvalue::is_beyond_doubles)
    {
        return Err(io::Error::other(
            "a value is beyond the range of doubles, and cannot be drawn",
        ));
    }
    let mut svg = String::new();
    draw(
        &SVGBackend::with_string(&mut svg, (2 * SIDE - SIDE / 8, SIDE)).into_drawing_area(),
        spectrum,
        labels,
    )
    .map_err(io::Error::other)?;
    Ok(svg)
}

fn draw(root: &Panel, spectrum: &Spectrum, labels: Option<&[String]>) -> Drawn {
    root.fill(&WHITE)?;
    let (left, right) = root.split_horizontally(SIDE);
    let (upper, lower) = right.split_vertically(SIDE / 2);
    draw_spectrum(&left, &spectrum.eigenvalues, &tags::of(spectrum, labels))?;
    draw_digits(&upper, &spectrum.eigenvalues)?;
    match spectrum.eigen.report().passes() {
        [] => draw_convergence(&lower, spectrum.eigen.report().history())?,
        passes => passes::draw(&lower, passes, spectrum.eigenvalues.len())?,
    }
    root.present()
}

fn draw_spectrum(panel: &Panel, eigenvalues: &[Eigenvalue], tags: &[(c64, String)]) -> Drawn {
    let lapack: Vec<c64> = eigenvalues
        .iter()
        .filter_map(|e| Some(e.lapack?.value).filter(|z| z.is_finite() && !e.is_infinite()))
        .collect();
    let infinite = eigenvalues.iter().filter(|e| e.is_infinite()).count();
    let is_spurious =
        |e: &&Eigenvalue| e.is_infinite() && e.lapack.is_some_and(|l| l.value.is_finite());
    let lapack_label = match eigenvalues.iter().filter(is_spurious).count() {
        0 => "LAPACK".into(),
        count => format!("LAPACK ({count} more, finite in place of infinite)"),
    };
    let eigenvalues: Vec<&Eigenvalue> = eigenvalues.iter().filter(|e| !e.is_infinite()).collect();
    if graded::suits(&eigenvalues) {
        return graded::draw(
            panel,
            (&eigenvalues, infinite),
            (&lapack, &lapack_label),
            tags,
        );
    }
    let all = || {
        eigenvalues
            .iter()
            .map(|e| e.value)
            .chain(lapack.iter().copied())
    };
    let exponent = unit_exponent(
        all()
            .map(|z| z.re.abs().max(z.im.abs()))
            .fold(0.0, f64::max),
    );
    let unit = 10_f64.powi(exponent);
    let point = |z: c64| (z.re / unit, z.im / unit);
    let (x, y) = square_view(&all().map(point).collect::<Vec<_>>());
    let width = x.end - x.start;

    let axis = |name: &str| {
        if exponent == 0 {
            name.into()
        } else {
            format!("{name} / 1e{exponent}")
        }
    };
    let caption = match infinite {
        0 => "Eigenvalues, with error bounds as discs".into(),
        _ => format!("Finite eigenvalues, with error bounds as discs ({infinite} infinite)"),
    };
    let mut chart = chart(panel, &caption, x, y)?;
    let tick = |value: &f64| without_noise(*value).to_string();
    axes(
        &mut chart,
        (&axis("real part"), &tick),
        (&axis("imaginary part"), &tick),
    )?;

    let pixels = f64::from(chart.plotting_area().dim_in_pixel().0);
    let mut discs: Vec<(Point, u32)> = eigenvalues
        .iter()
        .map(|e| {
            (
                point(e.value),
                (e.error_bound / unit / width * pixels).min(2.0 * pixels) as u32,
            )
        })
        .filter(|&(_, radius)| radius > MARKER_RADIUS)
        .collect();
    discs.dedup();
    draw_discs(&chart, &discs)?;
    markers(
        &mut chart,
        &lapack_label,
        lapack.iter().map(|&z| point(z)),
        OTHER.stroke_width(1),
    )?;
    let label = if discs.is_empty() {
        "nj (every bound lies within its dot)"
    } else {
        "nj"
    };
    markers(
        &mut chart,
        label,
        eigenvalues.iter().map(|e| point(e.value)),
        OURS.filled(),
    )?;
    tags::draw(
        &chart,
        tags.iter()
            .filter(|(z, _)| z.is_finite())
            .map(|(z, tag)| (point(*z), tag.as_str())),
    )?;
    legend(&mut chart)
}

/// Draws each disc as a polygon pressed into the frame, since SVG circles would spill over it.
fn draw_discs(chart: &Chart, discs: &[(Point, u32)]) -> Drawn {
    const CORNERS: u32 = 72;
    let area = chart.plotting_area();
    let pixel = (chart.x_range().end - chart.x_range().start) / f64::from(area.dim_in_pixel().0);
    discs.iter().try_for_each(|&((x, y), radius)| {
        let corner = |k| {
            let angle = std::f64::consts::TAU * f64::from(k) / f64::from(CORNERS);
            let offset = c64::from_polar(f64::from(radius) * pixel, angle);
            (x + offset.re, y + offset.im)
        };
        let outline: Vec<Point> = (0..=CORNERS).map(corner).collect();
        area.draw(&PathElement::new(outline, OURS.mix(0.4)))
    })
}

fn draw_digits(panel: &Panel, eigenvalues: &[Eigenvalue]) -> Drawn {
    /// Room above the points for the legend.
    const HEADROOM: f64 = 1.5;
    let most = eigenvalues
        .iter()
        .map(|e| e.correct_digits)
        .fold(DOUBLE_DIGITS, f64::max);
    let places = 0.5..eigenvalues.len().max(1) as f64 + 0.5;
    let mut chart = chart(panel, "Correct digits", places, -0.5..most * HEADROOM)?;
    axes(
        &mut chart,
        ("eigenvalue", &count_tick),
        ("digits", &count_tick),
    )?;
    // An infinite value has no bound, and so no digits.
    let numbered = || {
        (1..)
            .map(f64::from)
            .zip(eigenvalues)
            .filter(|(_, e)| !e.is_infinite())
    };
    let lapack = numbered().filter_map(|(place, e)| Some((place, e.lapack?.correct_digits)));
    markers(&mut chart, "LAPACK", lapack, OTHER.stroke_width(1))?;
    markers(
        &mut chart,
        "nj, by its bound",
        numbered().map(|(place, e)| (place, e.correct_digits)),
        OURS.filled(),
    )?;
    legend(&mut chart)
}

fn draw_convergence(panel: &Panel, history: &[CycleRecord]) -> Drawn {
    let logarithms = (0..)
        .map(f64::from)
        .zip(history.iter().map(|cycle| cycle.off().log10()));
    let points: Vec<Point> = logarithms.filter(|(_, level)| level.is_finite()).collect();
    let (lowest, highest) = extent(points.iter().map(|point| point.1));
    let caption = match history.last() {
        Some(last) if last.off() > 0.0 => "Convergence".into(),
        Some(_) => format!("Convergence (off-norm 0 at cycle {})", history.len() - 1),
        None => "Convergence (no cycle was needed)".into(),
    };
    let cycles = -0.25..history.len().max(2) as f64 - 0.75;
    let mut chart = chart(
        panel,
        &caption,
        cycles,
        lowest.floor() - 1.0..highest.ceil() + 1.0,
    )?;
    let power = |level: &f64| whole_tick("1e", *level);
    axes(&mut chart, ("cycle", &count_tick), ("off-norm", &power))?;
    chart.draw_series(LineSeries::new(points, OURS.filled()).point_size(MARKER_RADIUS))?;
    Ok(())
}

/// The power of ten in which the axes count: none for ordinary sizes, and never a subnormal one.
fn unit_exponent(largest: f64) -> i32 {
    const ORDINARY: Range<f64> = 0.1..1000.0;
    if largest == 0.0 || ORDINARY.contains(&largest) {
        0
    } else {
        (largest.log10().floor() as i32).max(f64::MIN_10_EXP)
    }
}

fn square_view(points: &[Point]) -> (Range<f64>, Range<f64>) {
    let (x, y) = (
        extent(points.iter().map(|p| p.0)),
        extent(points.iter().map(|p| p.1)),
    );
    let size = [x.0, x.1, y.0, y.1]
        .map(f64::abs)
        .into_iter()
        .fold(0.0, f64::max);
    let span = (x.1 - x.0).max(y.1 - y.0).max(size * NARROWEST_VIEW);
    let radius = if span > 0.0 {
        PADDING * span / 2.0
    } else {
        1.0
    };
    let around = |(least, greatest): Point| {
        least.midpoint(greatest) - radius..least.midpoint(greatest) + radius
    };
    (around(x), around(y))
}

/// The least and the greatest of the values; zeros if there are none.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default()
}

/// Ticks come from repeated addition, which leaves the likes of 1e-16 for zero.
fn without_noise(tick: f64) -> f64 {
    /// Finer than the ticks of the narrowest view.
    const STEPS_PER_UNIT: f64 = 1e8;
    (tick * STEPS_PER_UNIT).round() / STEPS_PER_UNIT + 0.0
}

/// The tick after a prefix, or nothing between whole numbers.
fn whole_tick(prefix: &str, tick: f64) -> String {
    let tick = without_noise(tick);
    if tick.fract() == 0.0 {
        format!("{prefix}{tick}")
    } else {
        String::new()
    }
}

fn count_tick(tick: &f64) -> String {
    whole_tick("", *tick)
}

fn chart<'a, 'b>(
    panel: &'a Panel<'b>,
    caption: &str,
    x: Range<f64>,
    y: Range<f64>,
) -> Drawn<Chart<'a, 'b>> {
    // The caption stands in the top margin, so that the frame of a square panel is square.
    panel.draw_text(
        caption,
        &(FONT, 20).into_text_style(panel),
        ((AXIS_ROOM + MARGIN) as i32, MARGIN as i32),
    )?;
    ChartBuilder::on(panel)
        .margin(MARGIN)
        .margin_top(3 * MARGIN)
        .margin_right(3 * MARGIN)
        .x_label_area_size(AXIS_ROOM)
        .y_label_area_size(AXIS_ROOM)
        .build_cartesian_2d(x, y)
}

/// The name of an axis, and how its ticks are written.
type Axis<'a> = (&'a str, &'a dyn Fn(&f64) -> String);

fn axes(chart: &mut Chart, x: Axis, y: Axis) -> Drawn {
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 15))
        .x_desc(x.0)
        .x_label_formatter(x.1)
        .y_desc(y.0)
        .y_label_formatter(y.1)
        .draw()
}

fn markers(
    chart: &mut Chart,
    label: &str,
    points: impl Iterator<Item = Point>,
    style: ShapeStyle,
) -> Drawn {
    // Rings are wider than dots, so that both show where they coincide.
    let radius = if style.filled {
        MARKER_RADIUS
    } else {
        MARKER_RADIUS + 2
    };
    let mut points = points.peekable();
    if points.peek().is_some() {
        let series = chart.draw_series(points.map(|point| Circle::new(point, radius, style)))?;
        series
            .label(label)
            .legend(move |(x, y)| Circle::new((x + 10, y), radius, style));
    }
    Ok(())
}

fn legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>) -> Drawn {
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 15))
        .border_style(BLACK.mix(0.3))
        .background_style(WHITE.mix(0.7))
        .draw()
}
