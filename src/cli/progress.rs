//! The progress bar. It is drawn on standard error, only on a terminal, and only once the work
//! has taken a while. Dropping it wipes it. Threads may share it.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(400);

pub struct Progress(ProgressBar);

impl Progress {
    /// Counts `things`, such as "programs" or "states", up to a total if that is known.
    pub fn new(things: &'static str, total: Option<u64>) -> Progress {
        let template = match total {
            Some(_) => "{bar:30} {human_pos}/{human_len} {prefix}, {eta} left  {wide_msg}",
            None => "{human_pos} {prefix} in {elapsed}  {wide_msg}",
        };
        let style = ProgressStyle::with_template(template).expect("the template is well formed");
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        Progress(bar.with_style(style).with_prefix(things))
    }

    /// Says how many are done by now.
    pub fn set(&self, done: u64) {
        if self.0.is_hidden() && self.0.elapsed() > PATIENCE {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.set_position(done);
    }

    /// Shows a remark after the count.
    pub fn remark(&self, text: String) {
        self.0.set_message(text);
    }

    /// Takes the bar away while `print` writes to the terminal.
    pub fn around<R>(&self, print: impl FnOnce() -> R) -> R {
        self.0.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
