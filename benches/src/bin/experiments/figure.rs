//! Figures with a logarithmic vertical axis, as SVG and CSV.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::outcome::Outcome;

const PANEL_SIZE: (u32, u32) = (470, 360);
const LEGEND_COLUMNS: usize = 3;
const LEGEND_LINE: u32 = 16;

/// Smaller values, exact zeros among them, are drawn at this level.
const FLOOR: f64 = 1e-24;

/// The palette of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
];

/// One plot. Values added at the same `x` of a series are averaged; NaN marks a failed run.
pub struct Panel {
    title: String,
    x_label: &'static str,
    y_label: &'static str,
    series: Vec<Series>,
}

struct Series {
    label: String,
    samples: Vec<(f64, f64)>,
}

impl Series {
    /// For each `x`: the mean of the runs that gave a value, and the number that did not.
    fn points(&self) -> impl Iterator<Item = (f64, f64, usize)> {
        self.samples.chunk_by(|a, b| a.0 == b.0).map(|runs| {
            let values: Vec<f64> = runs
                .iter()
                .map(|run| run.1)
                .filter(|y| !y.is_nan())
                .collect();
            (
                runs[0].0,
                values.iter().sum::<f64>() / values.len() as f64,
                runs.len() - values.len(),
            )
        })
    }

    fn drawn(&self) -> Vec<(f64, f64)> {
        self.points()
            .filter(|point| point.1.is_finite())
            .map(|(x, y, _)| (x, y.max(FLOOR).log10()))
            .collect()
    }
}

impl Panel {
    pub fn new(title: impl Into<String>, x_label: &'static str, y_label: &'static str) -> Self {
        Self {
            title: title.into(),
            x_label,
            y_label,
            series: Vec::new(),
        }
    }

    pub fn add(&mut self, label: &str, x: f64, y: f64) {
        match self.series.iter_mut().find(|series| series.label == label) {
            Some(series) => series.samples.push((x, y)),
            None => self.series.push(Series {
                label: label.into(),
                samples: vec![(x, y)],
            }),
        }
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Outcome {
        let points: Vec<_> = self.series.iter().flat_map(Series::drawn).collect();
        let span = |coordinate: fn(&(f64, f64)) -> f64| {
            let values = points.iter().map(coordinate);
            let least = values.clone().reduce(f64::min).unwrap_or(0.0).floor();
            least..values.fold(least + 1.0, f64::max).ceil()
        };
        let (x_span, y_span) = (span(|point| point.0), span(|point| point.1));
        // No more labels than whole numbers, so that each falls on one.
        let labels = |span: &std::ops::Range<f64>| ((span.end - span.start) as usize + 1).min(10);
        let (plot, legend) = area.split_vertically(PANEL_SIZE.1 - 3 * LEGEND_LINE);
        let mut chart = ChartBuilder::on(&plot)
            .caption(&self.title, ("sans-serif", 17))
            .margin(8)
            .margin_right(18)
            .x_label_area_size(36)
            .y_label_area_size(58)
            .build_cartesian_2d(x_span.clone(), y_span.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 14))
            .x_labels(labels(&x_span))
            .y_labels(labels(&y_span))
            .x_label_formatter(&|x| format!("{x:.0}"))
            .y_label_formatter(&|y| format!("1e{y:.0}"))
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .draw()?;
        for (k, (series, colour)) in self.series.iter().zip(COLOURS.iter().cycle()).enumerate() {
            chart.draw_series(
                LineSeries::new(series.drawn(), colour.filled().stroke_width(2)).point_size(2),
            )?;
            let x = 50 + 140 * (k % LEGEND_COLUMNS) as i32;
            let y = LEGEND_LINE as i32 * (k / LEGEND_COLUMNS) as i32;
            legend.draw(&Rectangle::new(
                [(x, y + 3), (x + 14, y + 7)],
                colour.filled(),
            ))?;
            legend.draw_text(&series.label, &("sans-serif", 14).into(), (x + 19, y))?;
        }
        Ok(())
    }
}

/// The panels, two in a row.
pub fn svg(panels: &[Panel]) -> Outcome<String> {
    let (rows, columns) = (panels.len().div_ceil(2), panels.len().min(2));
    let mut text = String::new();
    {
        let size = (PANEL_SIZE.0 * columns as u32, PANEL_SIZE.1 * rows as u32);
        let root = SVGBackend::with_string(&mut text, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(root.split_evenly((rows, columns))) {
            panel.draw(&area)?;
        }
        root.present()?;
    }
    Ok(text.replace(" opacity=\"1\"", ""))
}

/// One line for each point.
pub fn csv(panels: &[Panel]) -> String {
    let mut text = String::from("panel,series,x,y,failed runs\n");
    for panel in panels {
        for series in &panel.series {
            for (x, y, failed) in series.points() {
                text += &format!(
                    "\"{}\",\"{}\",{x},{y:.3e},{failed}\n",
                    panel.title, series.label
                );
            }
        }
    }
    text
}
