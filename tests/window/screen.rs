//! The real window on a display of its own, driven by xdotool and watched through its probe file and its pixels.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(25);
const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

/// Software rendering takes every core, so windows take turns.
static TURN: Mutex<()> = Mutex::new(());

pub type Place = [i32; 2];

/// What the probe says of one frame.
#[derive(Debug, Default)]
pub struct Frame(Vec<(String, String)>);

impl Frame {
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|line| line.0 == name).map_or("", |line| &line.1)
    }

    pub fn has(&self, name: &str) -> bool {
        self.count(name) > 0
    }

    pub fn count(&self, name: &str) -> usize {
        self.0.iter().filter(|line| line.0 == name).count()
    }

    pub fn numbers(&self, name: &str) -> Vec<f64> {
        numbers(self.get(name))
    }

    /// Those of the last line of this name.
    pub fn last(&self, name: &str) -> Vec<f64> {
        numbers(self.0.iter().rfind(|line| line.0 == name).map_or("", |line| &line.1))
    }
}

fn numbers(text: &str) -> Vec<f64> {
    text.split(['[', ']', ',', ' ']).filter_map(|word| word.parse().ok()).collect()
}

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub struct Display {
    _server: Running,
    name: String,
    /// The user's home and the working folder.
    pub home: tempfile::TempDir,
}

impl Display {
    pub fn start() -> Self {
        let home = tempfile::tempdir().unwrap();
        let mut command = Command::new("Xvfb");
        command.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            &format!("{WIDTH}x{HEIGHT}x24"),
        ]);
        command.arg("-fbdir").arg(home.path()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Running(command.spawn().expect("the window tests need Xvfb"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { _server: server, name: format!(":{}", number.trim()), home }
    }

    /// The program, for a user without settings or a dialog service.
    pub fn barymorph(&self) -> Command {
        let (mut command, home) = (Command::new(env!("CARGO_BIN_EXE_barymorph")), self.home.path());
        command.env_clear().env("DISPLAY", &self.name).env("HOME", home).env("XDG_RUNTIME_DIR", home).current_dir(home);
        // Each test has a new home, and would fetch the image network again.
        command.env("HF_HUB_OFFLINE", "1");
        command
    }
}

pub struct Window {
    program: Running,
    display: Display,
    _turn: MutexGuard<'static, ()>,
}

impl Window {
    /// Opens the window and waits until it has settled.
    pub fn open<S: AsRef<OsStr>>(files: &[S]) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let display = Display::start();
        let program = display.barymorph().args(files).env("BARYMORPH_PROBE", "probe.txt").spawn().unwrap();
        let window = Self { program: Running(program), display, _turn: turn };
        window.settle();
        window.xdotool("search --sync --class barymorph windowfocus --sync");
        window
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.display.home.path().join(name)
    }

    fn frame(&self) -> Frame {
        let text = std::fs::read_to_string(self.path("probe.txt")).unwrap_or_default();
        Frame(text.lines().filter_map(|line| line.split_once('\t')).map(|(k, v)| (k.into(), v.into())).collect())
    }

    pub fn wait(&self, what: &str, holds: impl Fn(&Frame) -> bool) -> Frame {
        let started = Instant::now();
        loop {
            let frame = self.frame();
            if holds(&frame) {
                return frame;
            }
            assert!(started.elapsed() < PATIENCE, "waited in vain for {what}; the last frame was {frame:?}");
            std::thread::sleep(POLL);
        }
    }

    pub fn wait_for(&self, name: &str, value: &str) -> Frame {
        self.wait(&format!("{name} = {value}"), |frame| frame.get(name) == value)
    }

    pub fn settle(&self) -> Frame {
        self.wait("all work to end", |frame| frame.has("frame") && !frame.has("busy"))
    }

    pub fn wait_for_exit(&mut self) -> bool {
        let started = Instant::now();
        loop {
            if let Some(status) = self.program.0.try_wait().unwrap() {
                return status.success();
            }
            assert!(started.elapsed() < PATIENCE, "the window stayed open: {:?}", self.frame());
            std::thread::sleep(POLL);
        }
    }

    fn run_xdotool(&self, words: &[&str]) {
        let status = Command::new("xdotool").args(words).env("DISPLAY", &self.display.name).status();
        assert!(status.expect("the window tests need xdotool").success(), "xdotool {words:?} failed");
    }

    pub fn xdotool(&self, words: &str) {
        self.run_xdotool(&Vec::from_iter(words.split(' ')));
    }

    /// The place at these shares of a control's width and height, once the control is there and has stopped moving.
    pub fn within(&self, name: &str, shares: [f64; 2]) -> Place {
        let frame = self.wait(name, |frame| frame.has(name) && !frame.has("moving"));
        let rect = frame.numbers(name);
        [0, 1].map(|axis| (rect[axis] + shares[axis] * (rect[axis + 2] - rect[axis])) as i32)
    }

    pub fn centre(&self, name: &str) -> Place {
        self.within(name, [0.5, 0.5])
    }

    pub fn point_at(&self, [x, y]: Place) {
        self.xdotool(&format!("mousemove {x} {y}"));
        self.wait_for("pointer", &format!("{x} {y}"));
    }

    /// Clicks where the pointer is, and waits until the window has seen it.
    pub fn press(&self, button: u8) {
        let before = self.frame().numbers("releases")[0];
        self.xdotool(&format!("click {button}"));
        self.wait("the click", |frame| frame.numbers("releases")[0] > before);
    }

    pub fn click_at(&self, place: Place) {
        self.point_at(place);
        self.press(1);
    }

    pub fn click(&self, name: &str) {
        self.click_at(self.centre(name));
    }

    /// Chooses from a drop-down list of the side panel, after scrolling to it.
    pub fn choose(&self, list: &str, entry: &str) {
        while self.centre(list)[1] > HEIGHT as i32 - 60 {
            let before = self.centre(list);
            self.xdotool("click 5");
            self.wait("the panel to scroll", |_| self.centre(list) != before);
        }
        self.click(list);
        self.click(entry);
    }

    /// Presses at one place and moves to another, where the button stays down until [`Self::release`].
    pub fn drag(&self, from: Place, to: Place) {
        self.point_at(from);
        self.xdotool("mousedown 1");
        self.wait_for("pressed", "true");
        self.point_at([0, 1].map(|axis| from[axis].midpoint(to[axis])));
        self.point_at(to);
    }

    pub fn release(&self) {
        self.xdotool("mouseup 1");
        self.wait_for("pressed", "false");
    }

    /// Presses a key with Ctrl. Ctrl is held until `effect` shows, as a hand would, however slow the frames are.
    pub fn control(&self, key: &str, effect: impl Fn(&Frame) -> bool) {
        self.xdotool(&format!("keydown ctrl key {key}"));
        self.wait(&format!("the effect of Ctrl+{key}"), effect);
        self.xdotool("keyup ctrl");
        self.wait_for("modifiers", "false");
    }

    /// Answers the path field.
    pub fn type_path(&self, path: &Path) {
        let text = path.to_str().unwrap();
        self.wait("the path field", |frame| frame.has("typed") && !frame.has("moving"));
        self.xdotool("key BackSpace");
        self.control("u", |frame| frame.get("typed").is_empty());
        self.run_xdotool(&["type", "--", text]);
        self.wait_for("typed", text);
        self.xdotool("key Return");
        self.wait("the path field to close", |frame| !frame.has("typed"));
    }

    /// The colour of each pixel of a control.
    pub fn pixels(&self, name: &str) -> Vec<[u8; 3]> {
        let ([left, top], [right, bottom]) = (self.within(name, [0.0; 2]), self.within(name, [1.0; 2]));
        // Xvfb keeps the screen as an XWD file, which ends with the pixels.
        let file = std::fs::read(self.path("Xvfb_screen0")).unwrap();
        let pixels = &file[file.len() - 4 * WIDTH * HEIGHT..];
        let at = |x: i32, y: i32| *pixels[4 * (y as usize * WIDTH + x as usize)..].first_chunk().unwrap();
        (top..bottom).flat_map(|y| (left..right).map(move |x| at(x, y))).collect()
    }

    /// Whether each pixel of a control is vivid, as shapes are and the ground and the text are not.
    pub fn silhouette(&self, name: &str) -> Vec<bool> {
        self.pixels(name)
            .iter()
            .map(|channels| channels.iter().max().unwrap() - channels.iter().min().unwrap() > 30)
            .collect()
    }

    /// The silhouette in a control, once it has a shape that differs from `before` in at least this many pixels.
    pub fn new_silhouette(&self, name: &str, before: &[bool], pixels: usize) -> Vec<bool> {
        self.wait(&format!("a new shape in {name}"), |frame| {
            let now = self.silhouette(name);
            let changed =
                (0..now.len()).filter(|&index| now[index] != before.get(index).is_some_and(|&old| old)).count();
            !frame.has("busy") && now.iter().filter(|&&vivid| vivid).count() >= pixels && changed >= pixels
        });
        self.silhouette(name)
    }
}
