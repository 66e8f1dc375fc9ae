//! JSON and CSV. Both have the same fields, with numbers that read back exactly.

use std::io::{self, Write};

use naive_jacobi::{Decimal, Subspace, c64};
use serde_json::{Map, Value, json};

use crate::args::OutputArgs;
use crate::spectrum::{DecimalValue, Eigenvalue, Spectrum};

/// A name, and the value for an eigenvalue. A number that is not finite becomes null.
type Field = (&'static str, fn(&Eigenvalue) -> Value);

fn fields(spectrum: &Spectrum, output: &OutputArgs) -> Vec<Field> {
    let mut fields: Vec<Field> = vec![
        ("re", |e| e.value.re.into()),
        ("im", |e| (!e.is_infinite()).then_some(e.value.im).into()),
        ("error_bound", |e| e.error_bound.into()),
        ("condition", |e| e.condition.into()),
        ("cluster", |e| e.cluster.into()),
    ];
    if spectrum.is_pencil {
        fields.push(("infinite", |e| e.is_infinite().into()));
    }
    if spectrum.is_exact {
        fields.push(("multiplicity", |e| e.multiplicity.into()));
    }
    if output.vectors.is_some() {
        fields.push(("vector_bound", |e| e.vector_bound.into()));
    }
    if output.extended {
        fields.push(("re_lo", |e| e.low_word.re.into()));
        fields.push(("im_lo", |e| e.low_word.im.into()));
    }
    if output.compare {
        fields.push(("lapack_re", |e| e.lapack.map(|l| l.value.re).into()));
        fields.push(("lapack_im", |e| {
            e.lapack
                .filter(|l| l.value.is_finite())
                .map(|l| l.value.im)
                .into()
        }));
        fields.push(("lapack_digits_lost", |e| {
            e.lapack.map(|l| l.digits_lost).into()
        }));
    }
    fields
}

/// A name, and the number of a value that is given in decimals.
type DecimalField = (
    &'static str,
    for<'a> fn(&DecimalValue<'a>) -> Option<&'a Decimal>,
);

/// None without `--digits`.
fn decimal_fields(spectrum: &Spectrum, output: &OutputArgs) -> Vec<DecimalField> {
    let mut fields: Vec<DecimalField> = Vec::new();
    if spectrum.eigen.precise().is_some() {
        fields.push(("re", |decimal| Some(&decimal.value.re)));
        fields.push(("im", |decimal| Some(&decimal.value.im)));
        fields.push(("bound", |decimal| decimal.bound));
        if output.vectors.is_some() {
            fields.push(("vector_bound", |decimal| decimal.vector_bound));
        }
    }
    fields
}

fn record(e: &Eigenvalue, fields: &[Field], decimal_fields: &[DecimalField]) -> Map<String, Value> {
    let mut record = Map::from_iter(
        fields
            .iter()
            .map(|(name, value)| (name.to_string(), value(e))),
    );
    if !decimal_fields.is_empty() {
        let object = |decimal: &DecimalValue| {
            let text =
                |(name, number): &DecimalField| (*name, number(decimal).map(Decimal::to_string));
            Value::from_iter(decimal_fields.iter().map(text))
        };
        record.insert("decimal".into(), e.decimal.as_ref().map(object).into());
    }
    record
}

/// The dimension and the bound of a subspace.
pub fn subspace(space: &Subspace<c64>) -> Map<String, Value> {
    let mut facts = Map::new();
    facts.insert("dimension".into(), space.basis().ncols().into());
    facts.insert("bound".into(), space.bound().into());
    if let Some(precise) = space.precise() {
        facts.insert("decimal_bound".into(), precise.bound().to_string().into());
    }
    facts
}

pub fn write_json(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let (fields, decimal_fields) = (fields(spectrum, output), decimal_fields(spectrum, output));
    let record = |e| record(e, &fields, &decimal_fields);
    let report = spectrum.eigen.report();
    let mut object = json!({
        "n": spectrum.eigenvalues.len(),
        "converged": report.converged(),
        "cycles": report.cycles(),
        "eigenvalues": spectrum.eigenvalues.iter().map(record).collect::<Value>(),
    });
    if spectrum.is_subset {
        object["tie_at_cut"] = report.tie_at_cut().into();
    }
    if let Some(rank) = report.normal_rank() {
        object["normal_rank"] = rank.into();
    }
    if output.subspaces {
        object["subspaces"] = spectrum.eigen.subspaces().iter().map(subspace).collect();
    }
    if output.report {
        let history = report.history().iter().map(|cycle| {
            json!({ "off": cycle.off(), "scaled_off": cycle.scaled_off(), "eta": cycle.eta(), "mu": cycle.mu() })
        });
        object["report"] = json!({
            "route": report.route().to_string(),
            "last_bit": spectrum.eigen.is_last_bit(),
            "vectors_form_basis": spectrum.eigen.vectors_form_basis(),
            "vectors_converged": report.vectors_converged(),
            "rests_on_evidence": report.rests_on_evidence(),
            "independent_vectors": spectrum.eigen.clusters().iter().map(|cluster| cluster.independent_vectors()).collect::<Value>(),
            "passes": report.passes().iter().map(|pass| json!({ "finished": pass.finished(), "widest_bound": pass.widest_bound() })).collect::<Value>(),
            "precision_bits": report.precision_bits(),
            "work": report.work(),
            "budget_exhausted": report.budget_exhausted(),
            "quadratic_from": report.quadratic_from(),
            "history": history.collect::<Value>(),
        });
    }
    writeln!(out, "{object:#}")
}

pub fn write_csv(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let (fields, decimal_fields) = (fields(spectrum, output), decimal_fields(spectrum, output));
    let names = fields.iter().map(|(name, _)| name.to_string());
    let decimal_names = decimal_fields
        .iter()
        .map(|(name, _)| format!("decimal_{name}"));
    writeln!(
        out,
        "{}",
        Vec::from_iter(names.chain(decimal_names)).join(",")
    )?;
    for e in &spectrum.eigenvalues {
        let cells = fields.iter().map(|(_, value)| match value(e) {
            Value::Null => String::new(),
            number => number.to_string(),
        });
        let decimals = decimal_fields.iter().map(|(_, number)| {
            e.decimal
                .as_ref()
                .and_then(number)
                .map_or(String::new(), Decimal::to_string)
        });
        writeln!(out, "{}", Vec::from_iter(cells.chain(decimals)).join(","))?;
    }
    Ok(())
}
