//! The progress bar, shown on a terminal once a run has proved long.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use naive_jacobi::Progress;

/// A bar for a shorter run would only flicker.
const QUIET_PERIOD: Duration = Duration::from_millis(500);
/// A stage may report nothing for minutes, and the clock shows that the run is alive.
const REDRAW_PERIOD: Duration = Duration::from_millis(125);
const TEMPLATE: &str = "{spinner} {elapsed:>3} [{bar:20}] {pos}/{len} eigenvalues, {wide_msg}";

/// Clears itself from the terminal when dropped.
pub struct Bar {
    bar: ProgressBar,
    /// The thread that draws, and the channel whose closing stops it.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    pub fn start() -> Self {
        let style = ProgressStyle::with_template(TEMPLATE).expect("the template is well formed");
        let bar = ProgressBar::hidden().with_style(style.progress_chars("=> "));
        let painter = io::stderr().is_terminal().then(|| {
            let (running, stopped) = mpsc::channel();
            let bar = bar.clone();
            let goes_on = move |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            let paint = move || {
                if goes_on(QUIET_PERIOD) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while goes_on(REDRAW_PERIOD) {
                        bar.tick();
                    }
                }
                bar.finish_and_clear();
            };
            // Where the system has no thread to spare, the run goes on without a bar.
            Some((running, thread::Builder::new().spawn(paint).ok()?))
        });
        Self {
            bar,
            painter: painter.flatten(),
        }
    }

    pub fn callback(&self) -> impl Fn(&Progress) -> ControlFlow<()> + use<> {
        let bar = self.bar.clone();
        move |progress| {
            bar.set_length(progress.total() as u64);
            bar.set_position(progress.finished() as u64);
            bar.set_message(progress.stage().to_string());
            ControlFlow::Continue(())
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((running, painter)) = self.painter.take() {
            drop(running);
            // A failure to draw is no reason to lose the result.
            let _ = painter.join();
        }
    }
}
