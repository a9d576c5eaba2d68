//! An agent that runs as a command, here or behind ssh.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::time::{Duration, Instant};

use super::Link;
use crate::error::{Error, Result};

const LONGEST_LINE: u64 = 64 << 20;
/// How long an agent gets to end by itself once its input is closed.
const GRACE: Duration = Duration::from_millis(500);

/// Threads do the reading and writing, so that a stuck agent blocks nothing of ours.
pub(crate) struct Process {
    child: Child,
    requests: Option<Sender<String>>,
    replies: Receiver<String>,
    timeout: Duration,
    sent: Instant,
}

impl Process {
    pub fn start(holon: &str, command_line: &str, timeout: Duration) -> Result<Self> {
        let mut command = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
        command
            .args([if cfg!(windows) { "/C" } else { "-c" }, command_line])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        // A group of its own spares it our Ctrl-C, and lets us end all that it starts.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().map_err(|error| Error::Agent {
            holon: holon.to_owned(),
            cause: format!("could not be started: {error}"),
        })?;
        let ((requests, to_write), (read, replies)) = (channel::<String>(), sync_channel(1));
        if let Some((mut input, output)) = child.stdin.take().zip(child.stdout.take()) {
            std::thread::spawn(move || to_write.iter().try_for_each(|line| input.write_all((line + "\n").as_bytes())));
            std::thread::spawn(move || {
                let (mut output, mut line) = (BufReader::new(output), Vec::new());
                while output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
                    && read.send(String::from_utf8_lossy(line.trim_ascii_end()).into_owned()).is_ok()
                {
                    line.clear();
                }
            });
        }
        Ok(Self { child, requests: Some(requests), replies, timeout, sent: Instant::now() })
    }

    fn exit_within(&mut self, time: Duration) -> Option<std::process::ExitStatus> {
        let deadline = Instant::now() + time;
        while matches!(self.child.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        self.child.try_wait().ok().flatten()
    }
}

impl Link for Process {
    fn send(&mut self, request: &str) {
        self.sent = Instant::now();
        // If it has gone, `receive` says so.
        let _ = self.requests.as_ref().map(|requests| requests.send(request.to_owned()));
    }

    fn receive(&mut self, _: &str) -> std::result::Result<String, String> {
        self.replies.recv_timeout(self.timeout.saturating_sub(self.sent.elapsed())).map_err(|error| match error {
            RecvTimeoutError::Timeout => {
                format!("did not answer within {} s; --agent-timeout allows longer", self.timeout.as_secs_f64())
            }
            RecvTimeoutError::Disconnected => self
                .exit_within(GRACE)
                .map_or("closed its output".into(), |status| format!("ended without answering ({status})")),
        })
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
