//! A real terminal, by tmux, to type into and read from.

use std::time::Duration;

use crate::binary::{Ended, Folder, finish};

/// Has a tmux server of its own, which ends when this is dropped.
pub struct Terminal<'a> {
    folder: &'a Folder,
    socket: tempfile::TempDir,
}

impl Terminal<'_> {
    pub fn open<'a>(folder: &'a Folder, script: &str) -> Terminal<'a> {
        let terminal = Terminal {
            folder,
            socket: tempfile::tempdir().unwrap(),
        };
        terminal
            .tmux(&[
                "new-session",
                "-d",
                "-x",
                "100",
                "-y",
                "50",
                "sh",
                "-c",
                script,
            ])
            .exits(0);
        terminal
    }

    /// Each is text, or a key as tmux names it: `Enter`, `Up`, `C-c`.
    pub fn press(&self, keys: &[&str]) -> &Self {
        self.tmux(&[&["send-keys", "--"], keys].concat()).exits(0);
        self
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        let screen = || self.tmux(&["capture-pane", "-p"]).stdout;
        for _ in 0..1200 {
            if screen().contains(text) {
                return;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        panic!("the screen never showed {text:?}:\n{}", screen());
    }

    fn tmux(&self, arguments: &[&str]) -> Ended {
        let mut command = self.folder.command("tmux");
        command
            .args(["-u", "-f", "/dev/null", "-S"])
            .arg(self.socket.path().join("socket"));
        finish(command.env_remove("TMUX").args(arguments), b"")
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}
