//! Kills the command at random moments while its log is written and rotated.

use std::collections::BTreeSet;
use std::fs;
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::support::{Folder, json};

const COMMAND: &str = "--follow --json --checkpoint state ERROR log";

/// A generation and an offset.
type Place = (u64, u64);

/// Writes and rotates a log, and knows where its matches are.
struct Writer<'a> {
    folder: &'a Folder,
    rng: Rng,
    generation: u64,
    length: u64,
    written: BTreeSet<Place>,
}

impl Writer<'_> {
    /// Appends a line in two writes, which may cut its match.
    fn write_line(&mut self) {
        let start = format!(
            "{:016x} {}",
            self.rng.u64(..),
            ".".repeat(self.rng.usize(..40))
        );
        let line = format!("{start}ERROR\n");
        let (first, second) = line.split_at(line.len() - self.rng.usize(1..8));
        self.folder.append("log", first);
        self.folder.append("log", second);
        self.written
            .insert((self.generation, self.length + start.len() as u64));
        self.length += line.len() as u64;
    }

    /// Shifts every older file up by one, as logrotate does.
    fn rotate(&mut self) {
        for age in (1..=self.generation).rev() {
            self.folder
                .rename(&format!("log.{age}"), &format!("log.{}", age + 1));
        }
        self.folder.rename("log", "log.1");
        fs::File::create(self.folder.path("log")).unwrap();
        self.generation += 1;
        self.length = 0;
    }

    /// Overruns `duration` if need be, so that how often it rotates does not depend on its speed.
    fn work_for(&mut self, duration: Duration, mut rotations_left: u8) {
        let end = Instant::now() + duration;
        while Instant::now() < end || rotations_left > 0 {
            if rotations_left > 0 && self.rng.u8(..10) == 0 {
                rotations_left -= 1;
                self.rotate();
            }
            self.write_line();
            thread::sleep(Duration::from_micros(self.rng.u64(..2000)));
        }
    }
}

fn record(line: &str, seen: &mut BTreeSet<Place>) {
    let object = json(line);
    assert_ne!(object["type"], "gap", "{line}");
    if object["type"] == "match" {
        let number = |key| object.get(key).unwrap().as_u64().unwrap();
        seen.insert((number("generation"), number("start")));
    }
}

fn survive(kills: usize, seed: u64) {
    let folder = Folder::new();
    let mut rng = Rng::with_seed(seed);
    let mut writer = Writer {
        folder: &folder,
        rng: rng.fork(),
        generation: 0,
        length: 0,
        written: BTreeSet::new(),
    };
    let mut seen = BTreeSet::new();

    // Files rotated out before the very first start are history, so let that start happen.
    writer.write_line();
    let mut command = folder.start(COMMAND);
    record(&command.line(), &mut seen);

    for _ in 0..kills {
        // Mostly short lives, which end during start-up or a save, and some that see a timed save.
        let longest = if rng.u8(..10) == 0 { 700_000 } else { 60_000 };
        let life = Duration::from_micros(rng.u64(..longest));
        let rotations = rng.u8(..3);
        let outcome = thread::scope(|scope| {
            scope.spawn(|| writer.work_for(life + Duration::from_millis(5), rotations));
            thread::sleep(life);
            command.stop(libc::SIGKILL)
        });
        assert_eq!(outcome.status.code(), None, "{outcome:?}");
        outcome
            .stdout
            .lines()
            .for_each(|line| record(line, &mut seen));
        command = folder.start(COMMAND);
    }

    writer.write_line();
    while !seen.is_superset(&writer.written) {
        record(&command.line(), &mut seen);
    }
    let rest = command.stop(libc::SIGTERM).stdout;
    rest.lines().for_each(|line| record(line, &mut seen));
    assert_eq!(seen, writer.written);
    assert!(writer.generation > 0);
    println!(
        "{} matches in {} generations",
        seen.len(),
        writer.generation + 1
    );
}

#[test]
fn a_few_kills_lose_and_invent_nothing() {
    survive(10, 1);
}

#[test]
#[ignore = "takes several seconds"]
fn a_hundred_kills_lose_and_invent_nothing() {
    survive(100, 2);
}
