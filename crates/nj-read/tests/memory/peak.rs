//! Measures the most memory that reading a file takes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use nj_read::{Input, Options, ReadError, read_bytes};

/// Reading may take this many times the matrix, beside the file.
pub const MOST_MATRICES: f64 = 3.0;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        // SAFETY: the caller keeps the same contract, and the block came from `System`.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the same contract, and the block came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

fn count(old: usize, new: usize) {
    HELD.fetch_sub(old, Relaxed);
    PEAK.fetch_max(HELD.fetch_add(new, Relaxed) + new, Relaxed);
}

/// The result of reading the file, and the most bytes that were held beside its own.
pub fn read(mut file: Vec<u8>, options: &Options) -> (Result<Input, ReadError>, usize) {
    file.shrink_to_fit();
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let input = read_bytes(file, options);
    (input, PEAK.load(Relaxed) - before)
}

/// The name of a form, and what writes a real matrix of a given order in it.
pub type Form = (&'static str, fn(usize) -> Vec<u8>);

pub const FORMS: [Form; 6] = [
    ("CSV", |order| table(order, |_| String::new(), "\n").into()),
    ("CSV with labels, a byte-order mark and CRLF", |order| {
        format!("\u{feff}{}", table(order, |i| format!("é–{i},"), "\r\n")).into()
    }),
    ("CSV in a legacy code page", |order| {
        let text = table(order, |i| format!("é{i},"), "\r\n");
        text.chars().map(|c| c as u8).collect()
    }),
    ("CSV of single digits", |order| {
        format!("{}0\n", "1,".repeat(order - 1))
            .repeat(order)
            .into()
    }),
    ("Matrix Market", |order| {
        let size = format!("{order} {order} {}", order * order);
        list(
            order,
            &format!("%%MatrixMarket matrix coordinate real general\n{size}"),
        )
    }),
    ("triplets", |order| list(order, "row col value")),
];

/// A number with all 17 digits.
fn entry(i: usize, j: usize) -> f64 {
    ((31 * i + 17 * j + 1) as f64).sin()
}

fn table(order: usize, label: fn(usize) -> String, line_end: &str) -> String {
    let row = |i| {
        let cells: Vec<String> = (0..order).map(|j| entry(i, j).to_string()).collect();
        format!("{}{}{line_end}", label(i), cells.join(","))
    };
    (0..order).map(row).collect()
}

fn list(order: usize, header: &str) -> Vec<u8> {
    let places = (1..=order).flat_map(|i| (1..=order).map(move |j| (i, j)));
    let mut text = format!("{header}\n");
    text.extend(places.map(|(i, j)| format!("{i} {j} {}\n", entry(i, j))));
    text.into()
}
