//! Lists with an entry on each line: (row, column, value) triplets, and the edges of a graph.
//!
//! A list may have a line for every entry of the matrix, so its lines are never kept. They are
//! gone through once to find the nodes and once to fill the matrix.

mod header;
mod lookalike;
mod nodes;
mod records;

pub use lookalike::{advise, refuse_listing, suspect, suspect_rectangle};

use super::cells::Separator;
use super::square::Evaluator;
use super::title::Title;
use super::{comments, decimal, separator};
use crate::coordinates::{Coordinates, Symmetry};
use crate::lines::{Line, Lines};
use crate::number::Number;
use crate::{Input, Layout, Options, ReadError, Target};
use header::Header;
use nodes::Nodes;
use records::Records;

/// The matrix, or `None` if neither the options, a title nor a header say that this is a list.
pub fn read<M: Target>(
    text: Line,
    title: Option<&Title>,
    separator: Option<Separator>,
    options: &Options,
) -> Result<Option<Input<M>>, ReadError> {
    if options.layout == Some(Layout::Dense) || options.vector {
        return Ok(None);
    }
    let title = title.filter(|title| title.entries.is_some());
    let after = |line: Line| text.at(line.range().end..text.range().end);
    let text = title.map_or(text, |title| after(title.line));
    let header = Header::find(text);
    let layout = options
        .layout
        .or(header.as_ref().map(|header| header.layout));
    let Some(layout) = layout.or(title.map(|_| Layout::Triplets)) else {
        return Ok(None);
    };
    let (start, skipped) = match (options.basic.header_rows, &header) {
        (None, Some(header)) => (after(header.line), 0),
        (rows, _) => (text, rows.unwrap_or(0)),
    };
    let mut lines = comments::strip(start.content_lines())
        .filter(|line| separator::declared(Some(line)).is_none() && !records::is_blank(line));
    lines.by_ref().take(skipped).for_each(drop);
    let separator =
        separator.unwrap_or_else(|| separator::detect(lines.clone(), options.basic.decimal));
    let is_declared = title.is_some() || options.layout.is_some();
    if !is_declared
        && !header
            .as_ref()
            .is_some_and(|header| records::fit(lines.clone(), separator, header))
    {
        return Ok(None);
    }
    let records = Records::new(lines, separator, header.as_ref(), options)?;
    if title.is_none() && options.size.is_none() && records.iter().next().is_none() {
        return Err(ReadError::new("the list has no entries"));
    }
    assemble(&records, layout, title, options).map(Some)
}

fn assemble<'a, M: Target>(
    records: &Records<impl Lines<'a>>,
    layout: Layout,
    title: Option<&Title>,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let nodes = Nodes::find(records, layout, title, options)?;
    let values = records
        .iter()
        .filter_map(Result::ok)
        .flat_map(|record| record.parts)
        .flatten();
    let notation = decimal::notation(values, records.separator, options.basic.decimal)?;
    let mut evaluator = Evaluator::new(notation);
    let is_symmetric = options.symmetric || title.is_some_and(Title::is_symmetric);
    let symmetry = if is_symmetric {
        Symmetry::Symmetric
    } else {
        Symmetry::General
    };
    let mut matrix = Coordinates::new(nodes.shape, symmetry)?;
    let mut count = 0;
    for record in records.iter() {
        let record = record?;
        let mut part = |k: usize| {
            record.parts[k]
                .map(|cell| evaluator.value(cell, 2 + k))
                .transpose()
        };
        let value = part(0)?.unwrap_or_else(Number::one) + part(1)?.unwrap_or_default().times_i();
        let [row, column] = [0, 1].map(|axis| nodes.place(record.ends[axis], axis));
        let added = matrix.add(row?, column?, value);
        added.map_err(|error| error.on_line(record.ends[0].piece.number()))?;
        count += 1;
    }
    match title {
        Some(title) => check_title(title, count, &matrix)?,
        None if options.layout.is_none() && !is_symmetric => {
            refuse_one_side(&matrix, &nodes, layout)?
        }
        None => {}
    }

    let kind = match (layout, is_symmetric) {
        (Layout::Edges, false) => "directed edges, each from its row to its column",
        (Layout::Edges, true) => "undirected edges",
        (_, false) => "triplets",
        (_, true) => "triplets of a symmetric matrix",
    };
    let mut notes = vec![format!("read as a list of {kind}: {}", nodes.describe())];
    if matrix.repeats() > 0 {
        notes.push(format!(
            "entries given more than once were summed ({} repeats)",
            matrix.repeats()
        ));
    }
    notes.extend(nodes.note_on_twins());
    notes.extend(evaluator.note());
    Ok(Input {
        labels: nodes.into_labels(),
        notes,
        is_list: true,
        ..matrix.finish()
    })
}

fn check_title(
    title: &Title,
    count: usize,
    matrix: &Coordinates<impl Target>,
) -> Result<(), ReadError> {
    if let Some(declared) = title.entries.filter(|&declared| declared != count) {
        return Err(title.line.error(format!(
            "the title declares {declared} entries, but the list has {count}"
        )));
    }
    if title.is_triangular() && !(0..title.rows.min(title.columns)).any(|k| matrix.is_given(k, k)) {
        return Err(title.line.error(
            "R lists no diagonal for this triangular matrix, so it may be 0 or 1; \
             save it with Matrix::writeMM",
        ));
    }
    Ok(())
}

/// Programs list one triangle of a symmetric matrix, and each edge of an undirected graph once.
/// Such a list has no cycle, and read as it stands would have its diagonal for eigenvalues.
fn refuse_one_side(
    matrix: &Coordinates<impl Target>,
    nodes: &Nodes,
    layout: Layout,
) -> Result<(), ReadError> {
    let order = nodes.shape.rows;
    if order != nodes.shape.columns {
        return Ok(());
    }
    let targets =
        |from: usize| (0..order).filter(move |&to| to != from && matrix.is_given(from, to));
    let (cause, flag) = if layout == Layout::Edges || nodes.are_named() {
        let mut incoming = vec![0_usize; order];
        (0..order)
            .flat_map(targets)
            .for_each(|to| incoming[to] += 1);
        let mut sources: Vec<usize> = (0..order).filter(|&node| incoming[node] == 0).collect();
        let has_edges = sources.len() < order;
        while let Some(source) = sources.pop() {
            for to in targets(source) {
                incoming[to] -= 1;
                sources.extend((incoming[to] == 0).then_some(to));
            }
        }
        let is_acyclic = has_edges && incoming.iter().all(|&count| count == 0);
        (
            is_acyclic.then_some("no edge leads back, as in the list of an undirected graph"),
            "edges",
        )
    } else {
        let has =
            |side: fn(&usize, &usize) -> bool| (0..order).any(|i| targets(i).any(|j| side(&i, &j)));
        let is_triangle = has(usize::lt) != has(usize::gt);
        (
            is_triangle
                .then_some("the entries lie in one triangle, as in the list of a symmetric matrix"),
            "triplets",
        )
    };
    cause.map_or(Ok(()), |cause| {
        Err(ReadError::new(format!(
            "{cause}; say --symmetric to mirror them, or --layout {flag} to read them as they stand"
        )))
    })
}
