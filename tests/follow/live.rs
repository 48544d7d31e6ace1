//! A writer and a rotator that run while the follower does, on the real clock.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Write;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::time::Duration;

use futures::StreamExt;
use kmp_stream::{Event, Follower, Gap};

use crate::rig::{Rig, pattern};

const ROTATIONS: usize = 25;
/// The writer reopens the log halfway through these, so the first go to the rotated file.
const LINES_AFTER_ROTATION: u32 = 200;
const LAST: &str = "ERR the end";

/// Numbered lines by generation and offset.
#[derive(Default)]
struct Findings {
    lines: BTreeMap<(u64, u64), u64>,
    gaps: Vec<Gap>,
}

fn number_in(line: &str) -> Option<u64> {
    line.strip_suffix(" ERR")?.parse().ok()
}

/// Writes numbered lines without pause, as a daemon would, while `rotate` runs again and again.
/// Gives how many.
fn write_and_rotate(rig: &Rig, rotate: impl Fn() + Sync) -> u64 {
    let (lines_owed, done) = (AtomicU32::new(0), AtomicBool::new(false));
    let open = || {
        File::options()
            .append(true)
            .create(true)
            .open(rig.path("log"))
            .unwrap()
    };
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let (mut file, mut count) = (open(), 0);
            while !done.load(SeqCst) {
                let owed = lines_owed.load(SeqCst);
                if owed == LINES_AFTER_ROTATION / 2 {
                    file = open();
                }
                file.write_all(format!("{count} ERR\n").as_bytes()).unwrap();
                count += 1;
                lines_owed.fetch_sub(owed.min(1), SeqCst);
                if count % 16 == 0 {
                    std::thread::yield_now();
                }
            }
            count
        });
        let rotator = scope.spawn(|| {
            for _ in 0..ROTATIONS {
                rotate();
                lines_owed.store(LINES_AFTER_ROTATION, SeqCst);
                while lines_owed.load(SeqCst) > 0 {
                    std::thread::yield_now();
                }
            }
        });
        let rotated = rotator.join();
        done.store(true, SeqCst);
        rotated.unwrap();
        let count = writer.join().unwrap();
        rig.write(&format!("{LAST}\n"));
        count
    })
}

/// Follows until the writer's last line, with a clean restart now and then if asked.
async fn follow(mut follower: Follower, restarts: bool) -> Findings {
    let mut findings = Findings::default();
    let mut rng = fastrand::Rng::with_seed(3);
    let mut ending = false;
    loop {
        match follower.next().await.unwrap().unwrap() {
            Event::Match(found) => {
                let line = std::str::from_utf8(found.line().unwrap()).unwrap();
                ending |= line == LAST;
                if let Some(number) = number_in(line) {
                    let place = (found.generation(), found.start());
                    assert_eq!(
                        findings.lines.insert(place, number),
                        None,
                        "{place:?} again"
                    );
                }
            }
            Event::Gap(gap) => findings.gaps.push(gap),
            Event::CaughtUp if ending => return findings,
            _ => {}
        }
        if restarts && rng.u32(..5000) == 0 {
            let checkpoint = follower.checkpoint();
            follower = Follower::resume(checkpoint.path(), pattern(), &checkpoint).unwrap();
            follower = follower.with_lines(40);
        }
    }
}

/// The numbers found, which are checked to be in order and each found once, the gaps, and how many
/// lines were written.
fn race(rig: &Rig, restarts: bool, rotate: impl Fn() + Sync + Send) -> (Vec<u64>, Vec<Gap>, u64) {
    rig.write("");
    let follower = Follower::new(rig.path("log"), pattern())
        .unwrap()
        .with_lines(40);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let (findings, written) = std::thread::scope(|scope| {
        let written = scope.spawn(|| write_and_rotate(rig, rotate));
        let findings = runtime.block_on(async {
            tokio::time::timeout(Duration::from_secs(120), follow(follower, restarts)).await
        });
        (findings.unwrap(), written.join().unwrap())
    });
    let numbers: Vec<_> = findings.lines.into_values().collect();
    assert!(
        numbers.is_sorted_by(|a, b| a < b),
        "a line came twice or out of order"
    );
    println!(
        "{written} lines written, {} found, {} gaps",
        numbers.len(),
        findings.gaps.len()
    );
    (numbers, findings.gaps, written)
}

fn logrotate(rig: &Rig, directives: &str) -> impl Fn() + Sync + Send {
    let (config, status) = (rig.path("rotate.conf"), rig.path("rotate.status"));
    let rule = format!(
        "{:?} {{\nrotate {ROTATIONS}\n{directives}\n}}\n",
        rig.path("log")
    );
    fs::write(&config, rule).unwrap();
    move || {
        let mut command = Command::new("logrotate");
        let outcome = command
            .arg("--force")
            .arg("--state")
            .args([&status, &config])
            .status();
        assert!(outcome.expect("logrotate is installed").success());
    }
}

fn assert_complete((numbers, gaps, written): (Vec<u64>, Vec<Gap>, u64)) {
    assert_eq!(gaps, []);
    assert_eq!(numbers.len() as u64, written);
}

#[test]
fn renames_against_a_live_writer_lose_nothing() {
    let rig = Rig::new();
    assert_complete(race(&rig, true, || {
        for index in (1..ROTATIONS).rev() {
            let _ = fs::rename(
                rig.path(&format!("log.{index}")),
                rig.path(&format!("log.{}", index + 1)),
            );
        }
        rig.rename("log", "log.1");
    }));
}

#[test]
#[ignore = "needs logrotate: run by .ci/follow.sh"]
fn logrotate_create_loses_nothing() {
    for restarts in [false, true] {
        let rig = Rig::new();
        assert_complete(race(&rig, restarts, logrotate(&rig, "create")));
    }
}

#[test]
#[ignore = "needs logrotate: run by .ci/follow.sh"]
fn logrotate_copytruncate_loses_nothing_that_it_kept() {
    for restarts in [false, true] {
        let rig = Rig::new();
        let (numbers, _, written) = race(&rig, restarts, logrotate(&rig, "copytruncate"));
        let names = (1..=ROTATIONS)
            .map(|index| format!("log.{index}"))
            .chain(["log".to_owned()]);
        let text: String = names
            .map(|name| fs::read_to_string(rig.path(&name)).unwrap() + "\n")
            .collect();
        let kept: BTreeSet<_> = text.lines().filter_map(number_in).collect();
        assert!(kept.len() >= ROTATIONS && numbers.last() < Some(&written));
        assert!(kept.is_subset(&numbers.into_iter().collect()));
    }
}

#[tokio::test(start_paused = true)]
#[ignore = "needs logrotate: run by .ci/follow.sh"]
async fn logrotate_compression_is_no_gap_for_a_follower_that_keeps_up() {
    for directives in [
        "create\ncompress",
        "create\ncompress\ndelaycompress",
        "copytruncate\ncompress\ndelaycompress",
    ] {
        let mut rig = Rig::following("start\n", "").await;
        for generation in 0..5 {
            rig.write(&format!("{generation} ERR\n"));
            logrotate(&rig, directives)();
            rig.write(&format!("gen {generation}\n"));
            rig.expect(&format!("{generation}:8")).await;
        }
    }
}
