//! Bad input gets an error that names the cause, and the last good checkpoint survives.

use std::fs;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use kmp_stream::{Checkpoint, CheckpointFile, FollowError, Follower, Matcher, Pattern};

use crate::rig::{Rig, pattern};

#[track_caller]
fn assert_says(error: &FollowError, path: &Path, cause: &str) {
    let message = error.to_string();
    assert!(
        message.contains(path.to_str().unwrap()) && message.contains(cause),
        "{message}"
    );
}

fn make_fifo(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

fn checkpoint_at_end(rig: &Rig) -> Checkpoint {
    rig.write("ERR\n");
    Follower::from_end(rig.path("log"), pattern())
        .unwrap()
        .checkpoint()
}

#[test]
fn every_cut_and_every_flipped_bit_is_damage() {
    let intact = checkpoint_at_end(&Rig::new()).to_bytes();
    let cuts = (0..intact.len()).map(|length| intact[..length].to_vec());
    let flips = (0..intact.len() * 8).map(|bit| {
        let mut bytes = intact.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for bytes in cuts.chain(flips).chain([[&intact[..], b"\n"].concat()]) {
        assert!(matches!(
            Checkpoint::from_bytes(&bytes),
            Err(FollowError::Damaged { .. })
        ));
    }
}

#[test]
fn a_file_that_is_no_checkpoint_is_named_and_left_alone() {
    let rig = Rig::new();
    let state = rig.path("state");
    assert_eq!(
        Checkpoint::load(&state).unwrap_err().kind(),
        ErrorKind::NotFound
    );
    for (text, cause) in [
        ("", "is empty"),
        ("a line of some log\n", "does not start like"),
    ] {
        fs::write(&state, text).unwrap();
        assert_says(&CheckpointFile::open(&state).unwrap_err(), &state, cause);
        assert_eq!(fs::read_to_string(&state).unwrap(), text);
    }
}

#[test]
fn a_checkpoint_from_another_search_is_refused_even_before_any_input() {
    let rig = Rig::new();
    let log = rig.path("log");
    let unused = Follower::new(&log, pattern()).unwrap().checkpoint();
    let ignoring_case = Pattern::builder()
        .ascii_case_insensitive(true)
        .build("ERR")
        .unwrap();
    for checkpoint in [unused, checkpoint_at_end(&rig)] {
        for search in [
            Matcher::from(Pattern::new("FATAL").unwrap()),
            Matcher::from(&ignoring_case),
            Matcher::non_overlapping(&pattern()),
        ] {
            let error = Follower::resume(&log, search, &checkpoint).unwrap_err();
            assert_says(&error, &log, "another pattern");
        }
    }
}

#[test]
fn a_checkpoint_has_one_writer_by_any_name() {
    let rig = Rig::new();
    let (state, alias) = (rig.path("state"), rig.path("alias"));
    std::os::unix::fs::symlink(&state, &alias).unwrap();
    let (good, other) = (checkpoint_at_end(&rig), checkpoint_at_end(&rig));
    let mut writer = CheckpointFile::open(&state).unwrap();
    writer.insert(good.clone());
    writer.save().unwrap();

    for name in [&state, &alias] {
        assert_says(&CheckpointFile::open(name).unwrap_err(), name, "in use");
        assert_says(&other.save(name).unwrap_err(), name, "in use");
    }
    assert_eq!(Checkpoint::load(&state).unwrap(), good);
    drop(writer);
    other.save(&state).unwrap();
}

#[test]
fn a_fifo_a_folder_and_a_socket_are_refused_as_log_and_as_checkpoint() {
    let rig = Rig::new();
    let checkpoint = checkpoint_at_end(&rig);
    make_fifo(&rig.path("pipe"));
    fs::create_dir(rig.path("sub")).unwrap();
    let _socket = std::os::unix::net::UnixListener::bind(rig.path("ear")).unwrap();
    for (name, cause) in [
        ("pipe", "is a FIFO"),
        ("sub", "is a folder"),
        ("ear", "is a socket"),
    ] {
        let path = rig.path(name);
        for error in [
            Follower::new(&path, pattern()).unwrap_err(),
            Follower::from_end(&path, pattern()).unwrap_err(),
            Follower::resume(&path, pattern(), &checkpoint).unwrap_err(),
            CheckpointFile::open(&path).unwrap_err(),
            Checkpoint::load(&path).unwrap_err(),
            checkpoint.save(&path).unwrap_err(),
        ] {
            assert_says(&error, &path, cause);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_fifo_that_takes_the_logs_place_is_reported_once() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.rename("log", "log.1");
    make_fifo(&rig.path("log"));
    make_fifo(&rig.path("log.2"));
    rig.write_to("log.1", "ERRb\n");
    rig.expect("0:5 error(InvalidInput)").await;
    rig.idle(5).await;
    rig.remove("log");
    rig.write(".ERRc\n");
    rig.expect("1:1").await;
}

#[tokio::test(start_paused = true)]
async fn a_missing_path_is_reported_once_for_each_lasting_outage() {
    let mut rig = Rig::following("ERR\n", "0:0").await;
    for generation in 1..3 {
        rig.remove("log");
        rig.expect("").await;
        tokio::time::advance(std::time::Duration::from_secs(1)).await;
        rig.expect("unavailable(NotFound)").await;
        rig.idle(5).await;
        rig.write("ERR\n");
        rig.expect(&format!("{generation}:0")).await;
    }
}

#[tokio::test(start_paused = true)]
#[ignore = "needs a user whom permissions bind: run by .ci/follow.sh"]
async fn unreadable_files_are_waited_for_or_reported() {
    let mut rig = Rig::new();
    let set_mode = |path: PathBuf, mode| fs::set_permissions(path, PermissionsExt::from_mode(mode));
    rig.write("ERRa\n");
    set_mode(rig.path("log"), 0).unwrap();
    rig.start();
    rig.expect("unavailable(PermissionDenied)").await;
    rig.idle(5).await;
    set_mode(rig.path("log"), 0o600).unwrap();
    rig.expect("0:0").await;

    rig.stop();
    for name in ["log.2", "log.1"] {
        rig.rename("log", name);
        set_mode(rig.path(name), 0).unwrap();
        rig.write(".ERRb\n");
    }
    rig.start();
    rig.expect("unreadable(0:5) unreadable(1:0) 2:1").await;
    rig.stop();
    rig.start();
    rig.expect("").await;
}

#[test]
fn a_save_that_cannot_write_leaves_the_last_good_checkpoint() {
    let rig = Rig::new();
    let (state, good) = (rig.path("state"), checkpoint_at_end(&rig));
    good.save(&state).unwrap();
    fs::create_dir(rig.path("state.tmp")).unwrap();
    let error = checkpoint_at_end(&rig).save(&state).unwrap_err();
    assert!(matches!(error, FollowError::Io { .. }), "{error}");
    assert_eq!(Checkpoint::load(&state).unwrap(), good);
}

#[test]
#[ignore = "needs a small file system in KMP_STREAM_SMALL_DISK: run by .ci/follow.sh"]
fn a_full_disk_is_named_and_the_save_can_be_repeated() {
    let disk = PathBuf::from(std::env::var_os("KMP_STREAM_SMALL_DISK").unwrap());
    let (rig, state) = (Rig::new(), disk.join("state"));
    let (good, later) = (checkpoint_at_end(&rig), checkpoint_at_end(&rig));
    good.save(&state).unwrap();
    let mut filler = fs::File::create(disk.join("filler")).unwrap();
    filler.write_all(&vec![0; 4 << 20]).unwrap_err();

    let mut saved = CheckpointFile::open(&state).unwrap();
    saved.insert(later.clone());
    let error = saved.save().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StorageFull);
    assert_says(&error, &state, "No space left");
    assert_eq!(Checkpoint::load(&state).unwrap(), good);

    filler.set_len(0).unwrap();
    saved.save().unwrap();
    assert_eq!(Checkpoint::load(&state).unwrap(), later);
}
