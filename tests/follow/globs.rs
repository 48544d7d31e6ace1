//! Which files a glob takes on, and from where.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use kmp_stream::{CheckpointFile, FollowError, SetEvent};

use crate::site::{PATIENT, QUIET, Site, with_and_without_events};

with_and_without_events! {
    async fn new_files_and_folders_are_picked_up(site) {
        site.write("a.log", "ERR\n");
        site.write("a.txt", "ERR\n");
        site.glob("**/*.log").start().await.expect("a.log:0:0").await;
        site.write("b.log", ".ERR\n");
        site.write("x/y/c.log", "..ERR\n");
        site.expect("b.log:0:1 x/y/c.log:0:2").await;
        site.write("x/y/c.log", "ERR\n");
        site.expect("x/y/c.log:0:6").await;
    }

    async fn a_star_stays_within_one_name(site) {
        for name in ["a.log", "x/a.log", "x/y/a.log", "z/b.log"] {
            site.write(name, "ERR\n");
        }
        site.glob("*/{a,c}.log").start().await.expect("x/a.log:0:0").await;
    }

    async fn a_folder_that_is_missing_or_replaced_is_waited_for(site) {
        site.glob("x/*.log").start().await.expect("").await;
        site.write("x/a.log", "ERR\n");
        site.expect("x/a.log:0:0").await;
        fs::remove_dir_all(site.path("x")).unwrap();
        site.expect("").await;
        site.write("x/b.log", "ERR\n");
        site.expect("x/b.log:0:0").await;
    }

    async fn exclusions_leave_out_names_paths_and_whole_folders(site) {
        for name in ["a.log", "debug-1.log", "x/debug-2.log", "x/b.log", "x/c.log", "tmp/y/d.log"] {
            site.write(name, "ERR\n");
        }
        let path = site.path("x/c.*");
        site.option(move |builder| builder.exclude("debug-*").exclude("tmp").exclude(path.to_str().unwrap()));
        site.glob("**/*.log").start().await.expect("a.log:0:0 x/b.log:0:0").await;
    }

    async fn a_file_that_appears_after_the_first_start_is_read_from_its_beginning(site) {
        site.write("a.log", "ERRold\n");
        site.glob("*.log").option(|builder| builder.start_at_end(true));
        site.start().await.write("b.log", "ERR\n");
        site.write("a.log", "ERR\n");
        site.expect("a.log:0:7 b.log:0:0").await;
        site.stop();
        site.write("c.log", "ERR\n");
        site.write("d.log", "ERR\n");
        site.rename("d.log", "d.log.1");
        site.write("d.log", ".ERR\n");
        site.start().await.expect("c.log:0:0 d.log:0:0 d.log:1:1").await;
    }

    async fn daily_files_with_no_link_are_each_a_log(site) {
        site.glob("app.*").start().await;
        for day in ["2026-01-30", "2026-01-31", "2026-02-01"] {
            site.write(&format!("app.{day}"), format!("{day} ERR\n"));
            site.expect(&format!("app.{day}:0:11")).await;
        }
        site.pack("app.2026-01-30");
        site.expect_within(PATIENT, "").await;
        site.restart().await.expect_within(PATIENT, "").await;
    }

    async fn link_loops_end_and_what_is_no_file_is_skipped(site) {
        site.write("x/a.log", "ERR\n");
        site.link("x/up", "..");
        site.link("x/here", ".");
        site.link("dangling.log", "nowhere");
        site.link("device.log", "/dev/null");
        fs::create_dir(site.path("folder.log")).unwrap();
        assert!(Command::new("mkfifo").arg(site.path("pipe.log")).status().unwrap().success());
        site.glob("**/*.log").start().await.expect_within(PATIENT, "x/a.log:0:0").await;
        assert_eq!(site.remembered(), ["x/a.log"]);
        site.link("self.log", "self.log");
        site.write("x/a.log", "ERR\n");
        site.expect_within(PATIENT, "self.log:unavailable(FilesystemLoop) x/a.log:0:4").await;
    }

    async fn past_the_limit_it_says_so_once_and_goes_on_with_the_rest(site) {
        site.write("a.log", "ERR\n");
        site.write("b.log", "ERR\n");
        site.glob("*.log").option(|builder| builder.max_logs(2).forget_after(std::time::Duration::ZERO));
        site.start().await.expect("a.log:0:0 b.log:0:0").await;
        site.write("c.log", "ERR\n");
        let Some(Ok(SetEvent::Skipped(error))) = site.next(QUIET).await else {
            panic!("nothing was said");
        };
        assert!(error.to_string().contains("c.log: not followed") && error.to_string().contains("limit of 2 logs"), "{error}");
        site.write("dd.log", "ERR\n");
        site.write("a.log", "ERR\n");
        site.expect("a.log:0:4").await;
        site.remove("b.log");
        site.expect_within(6 * PATIENT, "b.log:forgotten c.log:0:0").await;
    }

    #[ignore = "needs a user whom permissions bind: run by .ci/follow.sh"]
    async fn what_is_unreadable_is_reported_once_and_retried(site) {
        let folder = site.folder();
        let set_mode = |name, mode| fs::set_permissions(folder.join(name), PermissionsExt::from_mode(mode)).unwrap();
        for name in ["a.log", "b.log", "x/c.log"] {
            site.write(name, "ERR\n");
        }
        set_mode("b.log", 0);
        set_mode("x", 0);
        site.glob("**/*.log").start().await;
        site.expect_within(PATIENT, "a.log:0:0 b.log:unavailable(PermissionDenied) skipped(PermissionDenied)").await;
        site.write("a.log", "ERR\n");
        site.expect_within(PATIENT, "a.log:0:4").await;
        set_mode("b.log", 0o600);
        set_mode("x", 0o700);
        site.expect("b.log:0:0 x/c.log:0:0").await;
    }
}

#[tokio::test]
async fn a_bad_glob_is_an_error_at_the_start() {
    let builder = Site::new(false).builder();
    for glob in ["[a", "{a,b", "[z-a]", ""] {
        for builder in [
            builder.clone().glob(glob),
            builder.clone().exclude(glob),
            builder.clone().rotated(glob),
        ] {
            let error = builder.start().await.unwrap_err();
            assert!(matches!(error, FollowError::BadGlob { .. }), "{error}");
            assert!(error.to_string().contains(&format!("'{glob}'")), "{error}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_checkpoint_and_the_programs_own_output_are_left_out() {
    let site = Site::new(false);
    site.write("log", "ERR\n");
    site.write("output", "ERR\n");
    let mut saved = CheckpointFile::open(site.path("state")).unwrap();
    let builder = site.builder().glob(site.path("*").to_str().unwrap());
    let builder = builder.ignore_file(&fs::metadata(site.path("output")).unwrap());
    for _ in 0..2 {
        let set = builder.clone().resume(&saved).start().await.unwrap();
        assert_eq!(
            set.logs()
                .map(|log| site.name_of(log.path()))
                .collect::<Vec<_>>(),
            ["log"]
        );
        saved.record(&set);
        saved.save().unwrap();
    }
}
