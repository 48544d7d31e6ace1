//! The basic ways in which a log changes. The follower looks only during `start` and `expect`.

use kmp_stream::FollowError;

use crate::rig::Rig;

#[tokio::test(start_paused = true)]
async fn split_write_with_no_file_yet() {
    let mut rig = Rig::new();
    rig.start();
    rig.expect("unavailable(NotFound)").await;
    for (text, expected) in [("E", ""), ("R", ""), ("Ra ERRb", "0:0 0:5")] {
        rig.write(text);
        rig.expect(expected).await;
    }
}

#[tokio::test(start_paused = true)]
async fn unread_end_of_the_old_file() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.write("ERRb\n");
    rig.rename("log", "log.1");
    rig.write("..ERRc\n");
    rig.expect("0:5 1:2").await;
}

#[tokio::test(start_paused = true)]
async fn late_writer() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.rename("log", "log.1");
    rig.write("");
    rig.expect("").await;
    for (name, text, expected) in [
        ("log.1", "ERRb\n", "0:5"),
        ("log", "ERRc\n", "1:0"),
        ("log.1", "ERRd\n", "0:10"),
    ] {
        rig.write_to(name, text);
        rig.expect(expected).await;
    }
}

#[tokio::test(start_paused = true)]
async fn two_rotations_while_behind() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.rename("log", "log.1");
    rig.write(".ERRb\n");
    rig.rename("log.1", "log.2");
    rig.rename("log", "log.1");
    rig.write("..ERRc\n");
    rig.expect("1:1 2:2").await;
}

#[tokio::test(start_paused = true)]
async fn match_across_a_restart_and_a_rotation() {
    let mut rig = Rig::following("ERRa\nER", "0:0").await;
    rig.stop();
    rig.write("Rb\n");
    rig.rename("log", "log.1");
    rig.write(".ERRc\n");
    rig.start();
    rig.expect("0:5 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn inode_reused() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.stop();
    rig.remove("log");
    rig.write(".ERRb...ERRc\n");
    rig.start();
    // A reused inode with the same creation time cannot be told from a truncation.
    let said = crate::rig::transcript(rig.follower())
        .await
        .replace("truncated", "removed");
    assert_eq!(said, "removed(0:5) 1:1 1:8");
}

#[tokio::test(start_paused = true)]
async fn truncated_then_longer() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.truncate();
    rig.write(".ERRb...ERRc\n");
    rig.expect("truncated(0:5) 1:1 1:8").await;
}

#[tokio::test(start_paused = true)]
async fn copytruncate() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.write("ERRb\n");
    rig.copy("log", "log.1");
    rig.truncate();
    rig.write(".ERRc\n");
    rig.expect("0:5 1:1").await;
}

#[tokio::test(start_paused = true)]
async fn no_match_across_files() {
    let mut rig = Rig::following("ER", "").await;
    rig.rename("log", "log.1");
    rig.write("Rz\n");
    rig.expect("").await;
}

#[tokio::test(start_paused = true)]
async fn link_retargeted() {
    let mut rig = Rig::new();
    rig.write_to("first", "ERRa\n");
    rig.write_to("second", ".ERRc\n");
    rig.link_to("first");
    rig.start();
    rig.expect("0:0").await;
    rig.link_to("second");
    rig.expect("1:1").await;
}

#[tokio::test(start_paused = true)]
async fn zero_filled_checkpoint() {
    let mut rig = Rig::following("ERRa\n", "0:0").await;
    rig.stop();
    let length = std::fs::read(rig.path("state")).unwrap().len();
    std::fs::write(rig.path("state"), vec![0; length]).unwrap();
    assert!(matches!(rig.try_start(), Err(FollowError::Damaged { .. })));
}
