//! What a checkpoint holds, and when.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use futures::{FutureExt, StreamExt};
use kmp_stream::{Checkpoint, CheckpointFile, Event, FollowError, Follower, Matcher, Pattern};

use crate::rig::{Rig, drain, next, pattern, transcript};

#[tokio::test(start_paused = true)]
async fn a_restart_after_every_event_changes_nothing() {
    // Several of these literals end on one byte.
    let pattern = Pattern::any_of(["ERR", "RR", "R"]).unwrap();
    let rig = Rig::new();
    let log = rig.path("log");
    rig.write("lost");
    let mut checkpoint = Follower::from_end(&log, &pattern).unwrap().checkpoint();
    rig.truncate();
    for name in ["log.2", "log.1"] {
        rig.write(&format!("{name} ERRR ERR"));
        rig.rename("log", name);
    }
    rig.write("ERR");

    let at_once = drain(&mut Follower::resume(&log, &pattern, &checkpoint).unwrap()).await;
    assert_eq!(at_once.len(), 4 + 1 + (10 + 10 + 4) + 1);
    for expected in at_once {
        let mut follower = Follower::resume(&log, &pattern, &checkpoint).unwrap();
        assert_eq!(
            format!("{:?}", next(&mut follower).await.unwrap()),
            format!("{expected:?}")
        );
        checkpoint = Checkpoint::from_bytes(&follower.checkpoint().to_bytes()).unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn dense_matches_survive_restarts_and_dropped_futures() {
    let pattern = Pattern::any_of(["aaa", "aa", "a"]).unwrap();
    let text = "a".repeat(60_000);
    let rig = Rig::new();
    rig.write(&text);
    let mut rng = fastrand::Rng::with_seed(7);
    let mut follower = Follower::new(rig.path("log"), &pattern).unwrap();
    for expected in Matcher::new(&pattern).feed(text.as_bytes()) {
        let found = loop {
            let item = follower.next().now_or_never();
            if rng.u32(..50_000) == 0 || (item.is_none() && rng.u8(..3) == 0) {
                let checkpoint = follower.checkpoint();
                follower = Follower::resume(rig.path("log"), &pattern, &checkpoint).unwrap();
            }
            let item = if let Some(item) = item {
                item
            } else {
                follower.next().await
            };
            if let Event::Match(found) = item.unwrap().unwrap() {
                break found.found();
            }
        };
        assert_eq!(found, expected);
    }
    assert_eq!(transcript(&mut follower).await, "");
}

#[tokio::test(start_paused = true)]
async fn a_save_at_the_generation_event_keeps_its_number_through_a_crash() {
    let mut rig = Rig::following("", "").await;
    rig.write("ERRa\n");
    assert!(matches!(
        next(rig.follower()).await,
        Some(Ok(Event::Generation(0)))
    ));
    rig.save();
    rig.expect("0:0").await;
    rig.copy("log", "log.1");
    rig.truncate();
    rig.write(".ERRb\n");
    rig.start();
    rig.expect("0:0 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn input_without_matches_moves_the_checkpoint_and_idling_does_not() {
    let mut rig = Rig::following("nothing\n", "").await;
    rig.write("still nothing\n");
    assert!(matches!(
        drain(rig.follower()).await[..],
        [Ok(Event::CaughtUp)]
    ));
    let checkpoint = rig.follower().checkpoint();
    rig.idle(5).await;
    assert_eq!(rig.follower().checkpoint(), checkpoint);
    rig.stop();
    rig.truncate();
    rig.start();
    rig.expect("truncated(0:22)").await;
}

#[tokio::test(start_paused = true)]
async fn the_end_is_fixed_by_the_constructor() {
    let rig = Rig::new();
    let mut early = Follower::from_end(rig.path("log"), pattern()).unwrap();
    rig.write("ERRa\nE");
    let mut late = Follower::from_end(rig.path("log"), pattern()).unwrap();
    rig.write("RR ERR");
    assert_eq!(transcript(&mut early).await, "0:0 0:5 0:9");
    assert_eq!(transcript(&mut late).await, "0:9");
}

#[tokio::test(start_paused = true)]
async fn offsets_past_4_gib_are_right() {
    let mut rig = Rig::new();
    fs::File::create(rig.path("log"))
        .unwrap()
        .set_len(5 << 30)
        .unwrap();
    let follower = Follower::from_end(rig.path("log"), pattern()).unwrap();
    follower.checkpoint().save(rig.path("state")).unwrap();
    rig.write("ERR");
    rig.start();
    rig.expect("0:5368709120").await;
}

#[tokio::test(start_paused = true)]
async fn a_log_replaced_by_its_own_copy_while_stopped_continues() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.stop();
    rig.copy("log", "restored");
    rig.rename("restored", "log");
    rig.write("ERRb\n");
    rig.start();
    rig.expect("0:5").await;
}

#[tokio::test(start_paused = true)]
async fn a_folder_that_is_not_there_yet_is_waited_for() {
    let mut rig = Rig::new();
    fs::create_dir(rig.path("disk")).unwrap();
    rig.link_to("disk/app");
    rig.write("ERRa\nERRb\n");
    rig.start();
    rig.expect("0:0 0:5").await;
    rig.write("ERRc\n");
    rig.stop();
    rig.rename("disk", "unmounted");
    rig.start();
    rig.expect("unavailable(NotFound)").await;
    rig.rename("unmounted", "disk");
    rig.expect("0:10").await;
}

#[test]
fn one_file_keeps_several_logs_by_path() {
    let rig = Rig::new();
    let checkpoint = |name| {
        rig.write_to(name, name);
        Follower::from_end(rig.path(name), pattern())
            .unwrap()
            .checkpoint()
    };
    let (first, second, first_again) = (checkpoint("a"), checkpoint("b"), checkpoint("a"));
    first.save(rig.path("state")).unwrap();

    let mut saved = CheckpointFile::open(rig.path("state")).unwrap();
    assert_eq!(
        (saved.get(rig.path("./a")), saved.get(rig.path("b"))),
        (Some(&first), None)
    );
    saved.insert(second.clone());
    saved.insert(first_again.clone());
    saved.save().unwrap();
    drop(saved);

    let saved = CheckpointFile::open(rig.path("state")).unwrap();
    assert_eq!(saved.iter().collect::<Vec<_>>(), [&first_again, &second]);
    let one = Checkpoint::load(rig.path("state"));
    assert!(matches!(
        one,
        Err(FollowError::SeveralLogs { count: 2, .. })
    ));
}

#[test]
fn a_save_keeps_links_and_permissions_and_clears_what_a_crash_left() {
    let rig = Rig::new();
    let checkpoint = Follower::new(rig.path("log"), pattern())
        .unwrap()
        .checkpoint();
    rig.write_to("real", "old");
    rig.write_to("real.tmp", "half a checkpoint");
    fs::set_permissions(rig.path("real"), PermissionsExt::from_mode(0o600)).unwrap();
    std::os::unix::fs::symlink("real", rig.path("state")).unwrap();

    checkpoint.save(rig.path("state")).unwrap();
    assert_eq!(Checkpoint::load(rig.path("real")).unwrap(), checkpoint);
    assert_eq!(
        fs::metadata(rig.path("real")).unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert!(!rig.path("real.tmp").exists());
}

#[test]
fn a_follower_can_move_between_tasks() {
    fn check<T: Send + Unpin + 'static>() {}
    check::<Follower>();
    check::<CheckpointFile>();
    check::<Event>();
}
