//! The values of a factorisation, as a table, JSON or CSV.

use std::io::{self, Write};

use naive_jacobi::Decimal;
use serde_json::{Map, Value};

use super::digits::{self, decimal_bound, rounded_up};
use super::table::{ABSENT, Column, align_points, write_columns};
use crate::args::{Format, PrecisionArgs};
use crate::estimate::Estimate;
use crate::spectrum::{DOUBLE_DIGITS, whole_digits};

pub struct Listing {
    pub kind: Kind,
    pub values: Vec<Estimate>,
    /// Further bounds, one for each value, with their names.
    pub bounds: Vec<Bounds>,
    /// The other fields of the JSON object.
    pub facts: Map<String, Value>,
    /// The same for people, as lines under the table.
    pub remarks: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    SingularValues,
    Eigenvalues,
}

pub struct Bounds {
    pub name: &'static str,
    pub doubles: Vec<f64>,
    pub decimals: Option<Vec<Option<Decimal>>>,
}

/// The fields of one value, and those of them that are also given in decimals.
type Record = [Vec<(&'static str, Value)>; 2];

impl Listing {
    pub fn write(
        &self,
        out: &mut dyn Write,
        format: &Format,
        precision: &PrecisionArgs,
    ) -> io::Result<()> {
        match (format.json, format.csv) {
            (true, _) => self.write_json(out),
            (_, true) => self.write_csv(out),
            _ => self.write_table(out, precision),
        }
    }

    fn write_table(&self, out: &mut dyn Write, precision: &PrecisionArgs) -> io::Result<()> {
        let show = |value| digits::show(value, precision.is_uncertain());
        let shown = Vec::from_iter(self.values.iter().map(show));
        let headings: &[&str] = match self.kind {
            Kind::SingularValues => &["singular value"],
            Kind::Eigenvalues if self.values.iter().all(Estimate::is_real) => &["real"],
            Kind::Eigenvalues => &["real", "imaginary"],
        };
        let mut columns = vec![Column::new("#", (1..=shown.len()).map(|k| k.to_string()))];
        for (part, heading) in headings.iter().enumerate() {
            let cells = shown.iter().map(|shown| shown.parts[part].clone());
            columns.push(Column::new(heading, align_points(cells.collect())));
        }
        let digits = |value: &Estimate| {
            let printed = value.decimal.as_ref().and(precision.digits);
            let printed = printed.map_or(DOUBLE_DIGITS, |digits| digits as f64);
            let count = value.correct_digits().map(|d| whole_digits(d.min(printed)));
            count.map_or(ABSENT.into(), |count| count.to_string())
        };
        columns.push(Column::new("digits", self.values.iter().map(digits)));
        let bound = |(value, shown): (&Estimate, digits::Shown)| match value.is_infinite() {
            true => ABSENT.into(),
            false => shown.bound,
        };
        columns.push(Column::new(
            "bound",
            self.values.iter().zip(shown).map(bound),
        ));
        columns.extend(self.bounds.iter().map(Bounds::column));
        write_columns(out, &columns)?;
        self.remarks
            .iter()
            .try_for_each(|line| writeln!(out, "{line}"))
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let object = |k| {
            let [fields, decimals] = self.record(k, &self.values[k]);
            let mut object = Value::from_iter(fields);
            if !decimals.is_empty() {
                object["decimal"] = Value::from_iter(decimals);
            }
            object
        };
        let name = match self.kind {
            Kind::SingularValues => "singular_values",
            Kind::Eigenvalues => "eigenvalues",
        };
        let mut all = Value::from(self.facts.clone());
        all[name] = (0..self.values.len()).map(object).collect();
        writeln!(out, "{all:#}")
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // A list without values still has its header.
        let zero = Estimate::default();
        let [fields, decimals] = self.record(0, self.values.first().unwrap_or(&zero));
        let names = fields.iter().map(|(name, _)| name.to_string());
        let names = names.chain(decimals.iter().map(|(name, _)| format!("decimal_{name}")));
        writeln!(out, "{}", Vec::from_iter(names).join(","))?;
        for (k, value) in self.values.iter().enumerate() {
            let cells = self.record(k, value).into_iter().flatten();
            let cells = cells.map(|(_, cell)| match cell {
                Value::Null => String::new(),
                Value::String(text) => text,
                number => number.to_string(),
            });
            writeln!(out, "{}", Vec::from_iter(cells).join(","))?;
        }
        Ok(())
    }

    fn record(&self, k: usize, estimate: &Estimate) -> Record {
        let names: &[&str] = match self.kind {
            Kind::SingularValues => &["value"],
            Kind::Eigenvalues => &["re", "im"],
        };
        let z = estimate.value;
        let parts = [
            z.re.into(),
            (!estimate.is_infinite()).then_some(z.im).into(),
        ];
        let mut fields = Vec::from_iter(names.iter().copied().zip(parts));
        fields.push(("error_bound", estimate.error_bound.into()));
        let text = |decimal: Option<&Decimal>| Value::from(decimal.map(Decimal::to_string));
        let mut decimals = Vec::new();
        if let Some((z, bound)) = &estimate.decimal {
            decimals.extend(
                names
                    .iter()
                    .copied()
                    .zip([&z.re, &z.im].map(Some).map(text)),
            );
            decimals.push(("bound", text(bound.as_ref())));
        }
        for bounds in &self.bounds {
            fields.push((bounds.name, bounds.doubles.get(k).copied().into()));
            let own = bounds.decimals.as_ref().and_then(|all| all.get(k));
            decimals.extend(own.map(|bound| (bounds.name, text(bound.as_ref()))));
        }
        [fields, decimals]
    }
}

impl Bounds {
    fn column(&self) -> Column {
        let cell = |k: usize| match &self.decimals {
            Some(decimals) => Some(decimal_bound(Some(decimals.get(k)?.as_ref()?))),
            None => self.doubles[k]
                .is_finite()
                .then(|| rounded_up(self.doubles[k])),
        };
        let cells = (0..self.doubles.len()).map(|k| cell(k).unwrap_or(ABSENT.into()));
        Column::new(&self.name.replace('_', " "), cells)
    }
}
