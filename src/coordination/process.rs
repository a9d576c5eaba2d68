//! An agent that runs as a command, here or behind ssh.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::time::{Duration, Instant};

use super::link::Link;
use crate::error::{Error, Result};

/// A longer line is cut, so that an agent that never ends one cannot fill our memory.
const LONGEST_LINE_BYTES: u64 = 64 << 20;
/// How long an agent gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(500);
/// The standard library cannot wait for a child with a timeout, so it is asked this often.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// Threads do the reading and writing, so that a stuck agent blocks nothing of ours.
pub(crate) struct Process {
    child: Child,
    /// Dropping this closes the agent's input.
    requests: Option<Sender<String>>,
    replies: Receiver<String>,
    timeout: Duration,
    last_sent: Instant,
}

impl Process {
    pub fn start(holon: &str, command_line: &str, timeout: Duration) -> Result<Self> {
        let mut child = shell_command(command_line).spawn().map_err(|error| Error::Agent {
            holon: holon.to_owned(),
            cause: format!("could not be started: {error}"),
        })?;

        let (requests, to_write) = channel();
        if let Some(input) = child.stdin.take() {
            std::thread::spawn(move || write_lines(input, &to_write));
        }
        // With room for one line, an agent that talks unasked is held up rather than stored.
        let (lines_read, replies) = sync_channel(1);
        if let Some(output) = child.stdout.take() {
            std::thread::spawn(move || read_lines(output, &lines_read));
        }
        Ok(Self { child, requests: Some(requests), replies, timeout, last_sent: Instant::now() })
    }

    /// `None` if it is still running after that time.
    fn exit_within(&mut self, time: Duration) -> Option<ExitStatus> {
        let deadline = Instant::now() + time;
        while matches!(self.child.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(POLL_INTERVAL);
        }
        self.child.try_wait().ok().flatten()
    }
}

fn shell_command(command_line: &str) -> Command {
    let mut command = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
    command.arg(if cfg!(windows) { "/C" } else { "-c" }).arg(command_line);
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    // A group of its own spares it our Ctrl-C, and lets us end all that it starts.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
}

/// Until either side closes.
fn write_lines(mut input: impl Write, lines: &Receiver<String>) {
    for line in lines {
        if input.write_all((line + "\n").as_bytes()).is_err() {
            return;
        }
    }
}

/// Until either side closes.
fn read_lines(output: impl Read, lines: &SyncSender<String>) {
    let mut output = BufReader::new(output);
    let mut bytes = Vec::new();
    while let Ok(1..) = output.by_ref().take(LONGEST_LINE_BYTES).read_until(b'\n', &mut bytes) {
        let line = String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned();
        if lines.send(line).is_err() {
            return;
        }
        bytes.clear();
    }
}

impl Link for Process {
    fn send(&mut self, request: &str) {
        self.last_sent = Instant::now();
        if let Some(requests) = &self.requests {
            // If the agent has gone, `receive` says so.
            let _ = requests.send(request.to_owned());
        }
    }

    fn receive(&mut self, _: &str) -> std::result::Result<String, String> {
        let time_left = self.timeout.saturating_sub(self.last_sent.elapsed());
        match self.replies.recv_timeout(time_left) {
            Ok(line) => Ok(line),
            Err(RecvTimeoutError::Timeout) => {
                Err(format!("did not answer within {} s; --agent-timeout allows longer", self.timeout.as_secs_f64()))
            }
            Err(RecvTimeoutError::Disconnected) => match self.exit_within(GRACE) {
                Some(status) => Err(format!("ended without answering ({status})")),
                None => Err("closed its output".into()),
            },
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.requests = None;
        self.exit_within(GRACE);
        // Each of these fails only if there is nothing left to end.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.child),
            rustix::process::Signal::KILL,
        );
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_read_whatever_their_ending_and_encoding() {
        let (sender, lines) = sync_channel(3);
        read_lines(&b"one\r\nt\xffo\nthree"[..], &sender);
        assert!(lines.try_iter().eq(["one", "t\u{fffd}o", "three"]));
    }
}
