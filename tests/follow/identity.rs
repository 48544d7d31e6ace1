//! Which file belongs to which log, when names are alike, odd or far away.

use std::fs;

use crate::rig::append;
use crate::rotator::{Naming, Packing, Rotator, Scheme, gzip};
use crate::site::{PATIENT, Site, with_and_without_events};

with_and_without_events! {
    async fn a_file_that_moves_between_followed_paths_is_read_once(site) {
        site.write("log.1", "ERRold\n");
        site.write("log", "ERRa\n");
        site.follow("log").follow("log.1").start().await;
        site.rename("log.1", "log.2");
        site.rename("log", "log.1");
        site.write("log", ".ERRc\n");
        site.expect_within(PATIENT, "log:0:0 log:1:1 log.1:0:0").await;
        site.write("log.1", "ERRb\n");
        site.expect("log:0:5").await;
        site.restart().await.expect("").await;
    }

    async fn a_glob_that_matches_rotated_names_and_archives_repeats_nothing(site) {
        let scheme = Scheme { naming: Naming::Numbered, copytruncate: false, packing: Packing::Delayed };
        let mut rotator = Rotator::new(&site.folder(), "app", scheme);
        site.glob("*").start().await;
        for generation in 0..4 {
            append(&rotator.log(), format!("{generation} ERR\n"));
            site.expect(&format!("app.log:{generation}:2")).await;
            rotator.rotate();
        }
        site.restart().await.expect_within(PATIENT, "").await;
        assert_eq!(site.remembered(), ["app.log"]);
    }

    async fn live_logs_with_similar_names_are_never_generations(site) {
        for (log, rotated) in [("worker.log", "worker.log.1"), ("worker-1.log", "worker-1.1.log")] {
            let site = &mut Site::new(site.file_events);
            site.write("worker-2.log", "started\n");
            site.write(log, "started\nERR\n");
            site.follow(log).start().await.expect(&format!("{log}:0:8")).await;
            site.stop();
            site.rename(log, rotated);
            for other in ["worker-2.log", "worker-3.log", "worker-2.1.log", "worker-errors.log"] {
                site.write(other, "started\nERR\nnot this ERR\n");
            }
            site.write(log, ".ERR\n");
            site.start().await.expect_within(PATIENT, &format!("{log}:1:1")).await;
        }
    }

    async fn a_live_log_that_fits_a_learned_scheme_is_left_alone(site) {
        site.write("worker-2.log", "another log\n");
        site.write("worker.log", "ERRa\n");
        site.follow("worker.log").start().await.expect("worker.log:0:0").await;
        site.stop();
        site.rename("worker.log", "worker-1.log");
        site.write("worker-2.log", "not this ERR\n");
        site.write("worker.log", ".ERRb\n");
        site.start().await.expect("worker.log:1:1").await;
    }

    async fn logs_with_the_same_content_are_each_read(site) {
        site.write("app.log", "ERR\n");
        site.glob("*.log").start().await.expect("app.log:0:0").await;
        site.write("app-2.log", "ERR\n");
        site.write("db.log", "ERR\n");
        site.expect_within(PATIENT, "app-2.log:0:0 db.log:0:0").await;
    }

    async fn the_saved_file_is_found_under_any_name(site) {
        for packed in [false, true] {
            let site = &mut Site::new(site.file_events);
            site.write("log", "ERRa\n");
            site.follow("log").start().await.expect("log:0:0").await;
            site.stop();
            site.write("log", "ERRb\n");
            site.rename("log", "yesterday");
            if packed {
                site.pack("yesterday");
            }
            site.write("log", ".ERRc\n");
            site.start().await.expect("log:0:5 log:1:1").await;
        }
    }

    async fn a_file_that_goes_out_of_sight_is_told_of_once(site) {
        site.write("log", "ERRa\n");
        site.follow("log").start().await.expect("log:0:0").await;
        for (to, expected) in [("old/log.1", "log:1:1 log:out-of-sight(0)"), ("old/log.2", "log:2:1")] {
            site.rename("log", to);
            site.write("log", ".ERR\n");
            site.expect(expected).await;
        }
    }

    async fn rotated_files_with_odd_names_are_read_in_the_order_of_their_times(site) {
        site.write("log", "ERRa\n");
        site.follow("log").rotated("attic/*").start().await.expect("log:0:0").await;
        site.stop();
        for (name, next) in [("wed", ".ERR\n"), ("thu", "..ERR\n"), ("fri", "...ERR\n")] {
            site.rename("log", &format!("attic/{name}"));
            std::thread::sleep(std::time::Duration::from_millis(12));
            site.write("log", next);
        }
        site.start().await.expect("log:1:1 log:2:2 log:3:3").await;
    }

    async fn a_shared_folder_of_rotated_files_gives_each_log_its_own(site) {
        site.write("app.log", "ERRa\n");
        site.write("app-errors.log", "ERRb\n");
        site.glob("*.log").rotated("old/*").start().await;
        site.expect("app-errors.log:0:0 app.log:0:0").await;
        site.stop();
        site.rename("app.log", "app.log.1");
        site.write("app.log", ".ERR\n");
        for (name, next) in [("old/app-errors.log.2", ".ERR\n"), ("old/app-errors.log.1", "..ERR\n")] {
            site.rename("app-errors.log", name);
            site.write("app-errors.log", next);
        }
        site.start().await.expect("app-errors.log:1:1 app-errors.log:2:2 app.log:1:1").await;
    }

    async fn a_file_last_seen_empty_and_then_compressed_is_read_once(site) {
        site.write("log", "");
        site.follow("log").start().await.expect("").await;
        site.write("log", "ERRa\n");
        site.rename("log", "log.1");
        site.pack("log.1");
        site.write("log", ".ERRb\n");
        site.expect("log:0:0 log:1:1").await;
        site.restart().await.expect("").await;
    }

    async fn a_file_that_is_rotated_while_empty_still_shows_the_scheme(site) {
        site.write("app.log", "");
        site.follow("app.log").start().await.expect("").await;
        site.rename("app.log", "app.2.log");
        site.write("app.1.log", "ERR\n");
        site.write("app.log", ".ERR\n");
        site.expect("app.log:0:0 app.log:1:1").await;
    }

    async fn the_archive_of_an_empty_file_shows_the_scheme(site) {
        site.write("app.log", "");
        site.follow("app.log").start().await.expect("").await;
        site.stop();
        site.rename("app.log", "app.2.log");
        site.pack("app.2.log");
        site.write("app.1.log", "ERR\n");
        site.write("app.log", ".ERR\n");
        site.start().await.expect("app.log:0:0 app.log:1:1").await;
    }

    async fn an_empty_neighbour_shows_no_scheme(site) {
        site.write("app.log", "");
        site.follow("app.log").start().await.expect("").await;
        site.write("app-2.log", "");
        site.write("app-3.log", "ERR\n");
        site.write("app.log", ".ERR\n");
        site.expect("app.log:0:1").await;
    }

    async fn a_links_target_last_seen_empty_is_found_in_its_archive(site) {
        site.write("day-1", "");
        site.link("log", "day-1");
        site.follow("log").start().await.stop();
        site.write("day-1", "ERRa\n");
        site.pack("day-1");
        site.remove("log");
        site.write("day-2", ".ERRb\n");
        site.link("log", "day-2");
        site.start().await.expect("log:0:0 log:1:1").await;
    }

    async fn a_copy_that_was_seen_while_still_empty_is_a_copy(site) {
        site.write("app.log", "ERRa\n");
        site.write("app.1.log", "");
        std::thread::sleep(std::time::Duration::from_millis(12));
        site.write("unrelated", "");
        site.follow("app.log").start().await.expect("app.log:0:0").await;
        site.write("app.1.log", "ERRa\nERRb\n");
        fs::write(site.path("app.log"), ".ERRc\n").unwrap();
        site.expect("app.log:0:5 app.log:1:1").await;
    }

    async fn a_log_that_logrotate_moves_aside_as_a_backup_is_read(site) {
        site.write("log", "ERRa\n");
        site.follow("log").start().await.expect("log:0:0").await;
        site.rename("log", "log.1");
        site.write("log", ".ERRb\n");
        site.rename("log", "log-2026010809.backup");
        site.write("log", "..ERRc\n");
        site.expect("log:1:1 log:2:2").await;
        site.restart().await.expect("").await;
    }

    async fn an_archive_that_lacks_a_late_write_repeats_nothing(site) {
        let text = format!("{:100}\n", "ERRa");
        site.write("log", &text);
        site.follow("log").start().await.expect("log:0:0").await;
        site.rename("log", "log.1");
        site.write("log.1", "ERRb\n");
        site.write("log", ".ERRc\n");
        site.expect("log:0:101 log:1:1").await;
        site.stop();
        site.write("log.1.gz", gzip(text));
        site.remove("log.1");
        site.start().await.expect("log:removed(0:106)").await;
        site.restart().await.expect("").await;
    }

    async fn logs_of_one_name_take_the_rotated_files_below_their_own_folders(site) {
        site.write("a/log", "a ERR\n");
        site.write("b/log", "b ERR\n");
        site.glob("*/log").rotated("*/old/*").start().await.expect("a/log:0:2 b/log:0:2").await;
        site.stop();
        for (name, next) in [("b/old/log.2", ".ERR\n"), ("b/old/log.1", "..ERR\n")] {
            site.rename("b/log", name);
            site.write("b/log", next);
        }
        site.start().await.expect("b/log:1:1 b/log:2:2").await;
    }

    // The paused clock moves only while the set rests, so this ends only if the wait is idle.
    async fn a_new_file_waits_idly_for_the_log_that_it_is_named_after(site) {
        rotate_while_an_archive_holds_the_log_up(site, "x").await;
    }

    async fn a_file_in_a_folder_below_waits_too(site) {
        rotate_while_an_archive_holds_the_log_up(site, "x/old").await;
    }

    async fn a_file_in_any_other_folder_waits_too(site) {
        rotate_while_an_archive_holds_the_log_up(site, "old").await;
    }

    async fn an_empty_log_that_is_copied_to_an_unknown_scheme_needs_rotated(site) {
        site.write("app.log", "");
        site.follow("app.log").rotated("app.*.log*").start().await.stop();
        site.write("app.1.log", "ERRa\n");
        site.write("app.log", ".ERRb\n");
        site.start().await.expect("app.log:0:0 app.log:1:1").await;
    }

    async fn an_archive_made_under_a_temporary_name_repeats_nothing(site) {
        site.write("0.log", "ERRa\n");
        site.glob("*").start().await.expect("0.log:0:0").await;
        site.rename("0.log", "0.log.20260108-070000");
        site.write("0.log", ".ERRb\n");
        site.write("0.log.20260108-070000.tmp", gzip("ERRa\n"));
        site.expect_within(PATIENT, "0.log:1:1").await;
        site.rename("0.log.20260108-070000.tmp", "0.log.20260108-070000.gz");
        site.expect("").await;
        site.remove("0.log.20260108-070000");
        site.expect("").await;
        site.restart().await.expect_within(PATIENT, "").await;
    }

    async fn a_hard_link_or_a_symbolic_link_to_a_log_repeats_nothing(site) {
        site.write("a.log", "ERRa\n");
        site.glob("*.log").start().await.expect("a.log:0:0").await;
        fs::hard_link(site.path("a.log"), site.path("b.log")).unwrap();
        site.link("c.log", "a.log");
        site.write("a.log", "ERRb\n");
        site.expect("a.log:0:5").await;
        site.restart().await.expect("").await;
    }
}

/// The glob finds a rotated file in `folder` while its own log is still waiting for an archive.
async fn rotate_while_an_archive_holds_the_log_up(site: &mut Site, folder: &str) {
    let old = |ending: &str| format!("{folder}/app.log.{ending}");
    site.write("x/app.log", "ERR\n");
    site.glob("**").start().await.expect("x/app.log:0:0").await;
    site.rename("x/app.log", &old("1"));
    site.write("x/app.log", ".ERR\n");
    site.expect("x/app.log:1:1").await;

    let archive = gzip("..ERR\n");
    let (first_half, second_half) = archive.split_at(archive.len() / 2);
    site.rename(&old("1"), &old("4"));
    site.rename("x/app.log", &old("3"));
    site.write(&old("2.gz"), first_half);
    site.write(&old("1"), "...ERR\n");
    site.write("x/app.log", "....ERR\n");
    site.expect("").await;
    site.write(&old("2.gz"), second_half);
    site.pack(&old("1"));
    site.expect_within(PATIENT, "x/app.log:2:2 x/app.log:3:3 x/app.log:4:4")
        .await;
}
