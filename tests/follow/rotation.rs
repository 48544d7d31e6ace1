//! The harder corners of rotation.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use kmp_stream::Follower;

use crate::rig::{Rig, compress, pattern, transcript};

#[tokio::test(start_paused = true)]
async fn files_rotated_before_the_start_are_never_read() {
    let mut rig = Rig::new();
    rig.write_to("log.1", "old ERR\n");
    rig.write("ERRa\n");
    rig.start();
    rig.expect("0:0").await;
    rig.rename("log.1", "log.2");
    rig.rename("log", "log.1");
    rig.write(".ERRb\n");
    rig.expect("1:1").await;
}

#[tokio::test(start_paused = true)]
async fn an_unpacked_old_log_and_other_logs_are_not_generations() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    for name in ["log.7", "log-2", "log.err", "log2"] {
        rig.write_to(name, "not this ERR\n");
    }
    let last_week = SystemTime::now() - Duration::from_secs(7 * 86_400);
    File::open(rig.path("log.7"))
        .unwrap()
        .set_modified(last_week)
        .unwrap();
    rig.rename("log", "log.1");
    rig.write(".ERRb\n");
    rig.expect("1:1").await;
}

#[tokio::test(start_paused = true)]
async fn dated_siblings_are_read_in_order() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.stop();
    for (name, next) in [
        ("log-20251230", ".ERR\n"),
        ("log-20251231", "..ERR\n"),
        ("log-20260101", "...ERR\n"),
    ] {
        rig.rename("log", name);
        rig.write(next);
    }
    rig.start();
    rig.expect("1:1 2:2 3:3").await;
}

#[tokio::test(start_paused = true)]
async fn generations_with_the_same_content_are_all_read() {
    let mut rig = Rig::following("ERR\n", "0:0").await;
    rig.stop();
    for name in ["log.3", "log.2", "log.1"] {
        rig.rename("log", name);
        rig.write("ERR\n");
    }
    rig.start();
    rig.expect("1:0 2:0 3:0").await;
}

#[tokio::test(start_paused = true)]
async fn a_long_shared_header_does_not_hide_a_truncation() {
    let header = "#".repeat(2000);
    let mut rig = Rig::following(&format!("{header}ERRa\n"), "0:2000").await;
    rig.truncate();
    rig.write(&format!("{header}.ERRb and more\n"));
    rig.expect("truncated(0:2005) 1:2001").await;
}

#[tokio::test(start_paused = true)]
async fn a_long_backlog_is_read_in_order_with_few_open_files() {
    let mut rig = Rig::following("ERR\n", "0:0").await;
    rig.stop();
    for generation in 1..=100 {
        rig.rename("log", &format!("log.{}", 101 - generation));
        rig.write(&format!("{}ERR\n", ".".repeat(generation)));
    }
    rig.start();
    #[cfg(target_os = "linux")]
    assert!(rig.open_files() <= 17);
    let expected: Vec<_> = (1..=100).map(|n| format!("{n}:{n}")).collect();
    rig.expect(&expected.join(" ")).await;
    #[cfg(target_os = "linux")]
    assert!(rig.open_files() <= 16);
}

#[cfg(target_os = "linux")]
#[tokio::test(start_paused = true)]
async fn a_rotated_file_is_closed_once_its_successor_has_data_and_it_is_quiet() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.rename("log", "log.1");
    rig.write("");
    rig.idle(40).await;
    rig.write_to("log.1", "ERRb\n");
    rig.write("ERRc\n");
    rig.expect("0:5 1:0").await;
    rig.idle(25).await;
    assert_eq!(rig.open_files(), 2);
    rig.idle(10).await;
    assert_eq!(rig.open_files(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_write_after_the_grace_period_is_read_at_the_next_rotation() {
    let rig = Rig::new();
    rig.write("ERRa\n");
    let follower = Follower::new(rig.path("log"), pattern()).unwrap();
    let follower = &mut follower.grace_period(Duration::ZERO);
    rig.rename("log", "log.2");
    rig.write(".ERRb\n");
    assert_eq!(transcript(follower).await, "0:0 1:1");
    rig.write_to("log.2", "ERRc\n");
    assert_eq!(transcript(follower).await, "");
    rig.rename("log", "log.1");
    rig.write("..ERRd\n");
    assert_eq!(transcript(follower).await, "0:5 2:2");
}

#[tokio::test(start_paused = true)]
async fn a_file_that_comes_back_continues() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.rename("log", "aside");
    rig.write(".ERRb\n");
    rig.expect("1:1").await;
    rig.rename("aside", "log");
    rig.write("ERRc\n");
    rig.expect("0:5").await;
}

#[tokio::test(start_paused = true)]
async fn a_file_rotated_while_empty_is_still_watched() {
    let mut rig = Rig::following("", "").await;
    let mut writer = File::options().append(true).open(rig.path("log")).unwrap();
    rig.remove("log");
    rig.write("ERRa\n");
    rig.expect("0:0").await;
    std::io::Write::write_all(&mut writer, b".ERRb\n").unwrap();
    rig.expect("1:1").await;
}

#[tokio::test(start_paused = true)]
async fn a_link_retargeted_while_stopped_loses_nothing() {
    let mut rig = Rig::new();
    fs::create_dir(rig.path("elsewhere")).unwrap();
    rig.link_to("elsewhere/first");
    rig.write("ERRa\n");
    rig.start();
    rig.expect("0:0").await;
    rig.stop();
    rig.write("ERRb\n");
    rig.link_to("second");
    rig.write(".ERRc\n");
    rig.start();
    rig.expect("0:5 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn a_copy_that_awaits_its_truncation_is_not_a_generation() {
    for restart in [false, true] {
        let mut rig = Rig::new();
        rig.write("ERRa\n");
        if restart {
            rig.start();
            rig.stop();
        }
        rig.copy("log", "log.1");
        rig.start();
        rig.expect("0:0").await;
        rig.truncate();
        rig.write(".ERRb\n");
        rig.expect("1:1").await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_copy_that_is_never_truncated_is_not_a_generation() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.copy("log", "log.2");
    rig.write("ERRb\n");
    rig.rename("log", "log.1");
    rig.write(".ERRc\n");
    rig.expect("0:5 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn a_copy_shorter_than_what_was_read_is_a_gap_and_repeats_nothing() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.copy("log", "log.1");
    rig.write("ERRb\n");
    rig.expect("0:5").await;
    rig.truncate();
    rig.write(".ERRc\n");
    rig.expect("truncated(0:10) 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn a_short_copy_is_known_after_its_original_is_rotated_too() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.copy("log", "log.2");
    rig.write("ERRb\n");
    rig.expect("0:5").await;
    rig.truncate();
    rig.rename("log", "log.1");
    rig.write(".ERRc\n");
    rig.expect("truncated(0:10) 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn copies_may_overwrite_each_other() {
    let mut rig = Rig::following("", "").await;
    for generation in 0..4 {
        rig.write(&format!("{generation} ERR\n"));
        rig.copy("log", "log.1");
        rig.truncate();
        rig.write(&format!("{generation}"));
        rig.expect(&format!(
            "{generation}:{}",
            if generation == 0 { 2 } else { 3 }
        ))
        .await;
    }
}

#[tokio::test(start_paused = true)]
async fn compressing_what_was_read_is_no_gap() {
    // With and without the time for the rotated file to be closed.
    for seconds in [0, 40] {
        let mut rig = Rig::following("ERRa\n", "0:0").await;
        for generation in 1..4 {
            let name = format!("log.{}", 9 - generation);
            rig.rename("log", &name);
            compress(&rig.path(&name));
            rig.write(".ERR\n");
            rig.expect(&format!("{generation}:1")).await;
            rig.idle(seconds).await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn each_file_compressed_unread_is_one_gap() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.stop();
    for name in ["log.2", "log.1"] {
        rig.write("ERR unread\n");
        rig.rename("log", name);
        compress(&rig.path(name));
    }
    rig.write("..ERRc\n");
    rig.start();
    rig.expect("compressed(0:5) compressed(1:0) 2:2").await;
    rig.stop();
    rig.start();
    rig.expect("").await;
}

#[tokio::test(start_paused = true)]
async fn a_file_compressed_in_between_is_a_gap_while_running_too() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    for (name, next) in [("log.2", ".ERRb\n"), ("log.1", "..ERRc\n")] {
        rig.rename("log", name);
        compress(&rig.path(name));
        rig.write(next);
    }
    rig.expect("compressed(1:0) 2:2").await;
}
