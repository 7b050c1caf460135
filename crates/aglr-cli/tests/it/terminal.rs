//! What only happens on a terminal, tested through a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn run(args: &[&str]) -> Terminal {
        let pty = nix::pty::openpty(None, None).unwrap();
        let end = || pty.slave.try_clone().unwrap();
        let child = crate::command(args)
            .env("TERM", "xterm")
            .stdin(end())
            .stdout(end())
            .stderr(end())
            .spawn();
        let keyboard = File::from(pty.master);
        let mut reader = keyboard.try_clone().unwrap();
        let (sender, screen) = channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer) {
                _ = sender.send(buffer[..length].to_vec());
            }
        });
        Terminal { child: child.unwrap(), keyboard, screen, unread: Vec::new() }
    }

    /// Waits for a text to appear, and skips to its end.
    fn expect(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(at) =
                self.unread.windows(text.len()).position(|seen| seen == text.as_bytes())
            {
                self.unread.drain(..at + text.len());
                return self;
            }
            match self.screen.recv_timeout(Duration::from_secs(60)) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(_) => panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn the_repl_completes_refuses_undoes_and_shows_trees() {
    let mut terminal = Terminal::run(&["repl", "docs/examples/english.cfg"]);
    terminal.expect("next: I a the").expect("> ");
    terminal.press("I wa\t").expect("walked ").press("the\r").expect("I walked the > ");
    terminal.press("dgo\r").expect("did you mean `dog`?").expect("I walked the > ");
    terminal.press("dog\r").expect("N ─ dog").expect("trees: 1").expect("I walked the dog > ");
    terminal.press("in a park\r").expect("trees: 2").expect("park > ");
    terminal.press(":undo\r").expect("took back `park`").expect("in a > ");
    terminal.press("undo\r").expect("took back `a`").expect("in > ").press(":quit\r");
    assert!(terminal.child.wait().unwrap().success());
}

/// The file is a named pipe, which holds the program in the midst of saving until it is read.
#[test]
fn ctrl_c_lets_a_table_be_saved_whole() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = folder.path().join("g.cfg");
    let pipe = folder.path().join("g.aglr");
    std::fs::write(&grammar, format!("S -> '{}'", "x".repeat(1 << 21))).unwrap();
    nix::unistd::mkfifo(&pipe, nix::sys::stat::Mode::S_IRWXU).unwrap();
    let args = ["table", grammar.to_str().unwrap(), "-o", pipe.to_str().unwrap()];
    let mut child = crate::command(&args).spawn().unwrap();

    let mut file = File::open(&pipe).unwrap();
    let mut saved = Vec::new();
    kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    file.read_to_end(&mut saved).unwrap();
    assert!(aglr::Parser::from_bytes(&saved).is_ok());
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGINT as i32));
}

#[test]
fn trees_are_drawn_on_a_terminal() {
    Terminal::run(&["parse", "docs/examples/english.cfg", "-e", "I saw a dog"])
        .expect("├── NP ─ I");
}

#[test]
fn one_tree_of_several_is_said_to_be_so() {
    let args = ["parse", "docs/examples/english.cfg", "-e", "I saw a man in the park"];
    Terminal::run(&args).expect("showing 1 of 2 trees");
    assert_eq!(crate::aglr(&args, "").stderr, "");
}
