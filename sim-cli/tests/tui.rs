//! The real binary in a pseudo-terminal.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{fs, iter, thread};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;
use vt100::{Color, MouseProtocolMode, Parser, Screen};

const BINARY: &str = env!("CARGO_BIN_EXE_sim-cli");

const BLINKER: &str = r#"{
  "name": "Blinker",
  "duration": "10ms",
  "target": { "timing": "ideal" },
  "tasks": { "blink": { "body": [{ "while": "true", "do": ["compute(300us)", "Task_sleep(1)"] }] } }
}"#;

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("app.json"), BLINKER).unwrap();
    folder
}

struct Terminal {
    folder: TempDir,
    child: Box<dyn Child + Send + Sync>,
    pty: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: Parser,
}

impl Terminal {
    fn open(no_color: &str) -> Self {
        let folder = folder();
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command =
            CommandBuilder::from_argv([BINARY, "tui", "app.json"].map(Into::into).into());
        command.cwd(folder.path());
        command.env("TERM", "xterm-256color");
        command.env("NO_COLOR", no_color);

        let (sender, output) = mpsc::channel();
        let mut reader = pair.master.try_clone_reader().unwrap();
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            let read =
                || reader.read(&mut bytes).ok().filter(|&n| n > 0).map(|n| bytes[..n].to_vec());
            iter::from_fn(read).try_for_each(|bytes| sender.send(bytes))
        });
        let mut terminal = Self {
            folder,
            child: pair.slave.spawn_command(command).unwrap(),
            keyboard: pair.master.take_writer().unwrap(),
            pty: pair.master,
            output,
            parser: Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0),
        };
        terminal.sees("q quit");
        terminal
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    fn wait_until(&mut self, is_done: impl Fn(&Screen) -> bool) -> &mut Self {
        while !is_done(self.parser.screen()) {
            let Ok(bytes) = self.output.recv_timeout(Duration::from_secs(60)) else {
                panic!("the screen stays\n{}", self.parser.screen().contents());
            };
            // A Windows console starts by asking where the cursor is.
            if bytes.windows(4).any(|code| code == b"\x1b[6n") {
                self.keys("\x1b[1;1R");
            }
            self.parser.process(&bytes);
        }
        self
    }

    fn sees(&mut self, text: &str) -> &mut Self {
        self.wait_until(|screen| screen.contents().contains(text))
    }

    fn has_colour(&self) -> bool {
        let cells = (0..24).flat_map(|row| (0..80).map(move |column| (row, column)));
        let mut cells = cells.filter_map(|(row, column)| self.parser.screen().cell(row, column));
        cells.any(|cell| cell.fgcolor() != Color::Default)
    }

    fn ends_restored(&mut self) {
        self.wait_until(|screen| {
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == MouseProtocolMode::None
        });
        assert!(self.child.wait().unwrap().success());
        #[cfg(unix)]
        {
            let untouched = native_pty_system().openpty(PtySize::default()).unwrap().master;
            let modes = |pty: &dyn MasterPty| pty.get_termios().unwrap().local_flags;
            assert_eq!(modes(&*self.pty), modes(&*untouched));
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // It has ended already unless the test failed.
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}

#[test]
fn keys_the_mouse_a_resize_and_a_save_all_reach_the_screen() {
    let mut terminal = Terminal::open("");
    assert!(terminal.parser.screen().alternate_screen() && terminal.has_colour());
    terminal.keys(":2.5ms\r").sees("cycle 300,000");
    terminal.keys("t\x1b[C\x1b[D").sees("The tick count becomes 3.");
    terminal.keys("\x1b[<0;19;5M").sees("0 µs · cycle 0");

    terminal.pty.resize(PtySize { rows: 10, ..PtySize::default() }).unwrap();
    terminal.sees("Make the terminal at least");
    terminal.pty.resize(PtySize::default()).unwrap();

    fs::write(terminal.folder.path().join("app.json"), BLINKER.replace("Blinker", "Lamp")).unwrap();
    terminal.sees("Lamp").keys("q").ends_restored();
}

#[test]
fn ctrl_c_restores_the_terminal_even_in_a_prompt() {
    Terminal::open("").keys(":").sees("Go to").keys("\x03").ends_restored();
}

#[test]
fn no_color_leaves_every_cell_in_the_terminals_own_colour() {
    assert!(!Terminal::open("1").has_colour());
}

#[test]
fn without_a_terminal_it_exits_2_and_points_to_run() {
    let folder = folder();
    let mut command = Command::new(BINARY);
    let output = command
        .args(["tui", "app.json"])
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &[][..]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("sim-cli run"));
}
