//! Random histories of a log, checked against a model that knows every byte ever written.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use fastrand::Rng;
use kmp_stream::{Checkpoint, Event, Follower, Occurrence};

use crate::rig::{Rig, append, compress, next, pattern};

const ACTIONS_PER_SEED: usize = 60;
/// The first write to a file is this long: a shared header, then bytes of its own.
const HEADER: usize = 32;

/// One append-only life of a file, which the follower should make one generation of.
#[derive(Default)]
struct Life {
    text: Vec<u8>,
    /// The length of its copy, if it was copied and truncated. Later bytes vanish without trace.
    copied: Option<usize>,
    /// The first life of the same file.
    file: usize,
    generation: Option<u64>,
    reported: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Rotated {
    Renamed(usize),
    Copied(usize),
    Compressed,
    Deleted,
}

#[derive(Clone, Copy, PartialEq)]
enum Harm {
    /// Nothing is ever destroyed, so there must be no gap.
    None,
    Any,
}

struct World {
    rng: Rng,
    rig: Rig,
    harm: Harm,
    lives: Vec<Life>,
    /// `log` links to `fileN`.
    target: usize,
    /// The life at the path, if there is a file.
    current: Option<usize>,
    /// `fileN.1`, `fileN.2` and so on.
    rotated: Vec<Rotated>,
    /// The lives, with their readable lengths, that the last link swap left behind unseen.
    abandoned: Option<Vec<(usize, usize)>>,
    destroyed_files: HashSet<usize>,
    follower: Option<Follower>,
    saved: Checkpoint,
    /// What was delivered since `saved`, and what a crash has allowed to come again.
    unsaved: Vec<(u64, u64)>,
    may_repeat: HashSet<(u64, u64)>,
    owners: HashMap<u64, usize>,
    gaps: HashSet<u64>,
}

fn occurrences(text: &[u8]) -> BTreeSet<usize> {
    (0..text.len())
        .filter(|&at| text[at..].starts_with(b"ERR"))
        .collect()
}

/// What happens to the files.
impl World {
    fn new(seed: u64) -> Self {
        let rig = Rig::new();
        rig.link_to("file0");
        Self {
            rng: Rng::with_seed(seed),
            harm: if seed.is_multiple_of(4) {
                Harm::None
            } else {
                Harm::Any
            },
            lives: Vec::new(),
            target: 0,
            current: None,
            rotated: Vec::new(),
            abandoned: None,
            destroyed_files: HashSet::new(),
            follower: None,
            saved: Follower::new(rig.path("log"), pattern())
                .unwrap()
                .checkpoint(),
            unsaved: Vec::new(),
            may_repeat: HashSet::new(),
            owners: HashMap::new(),
            gaps: HashSet::new(),
            rig,
        }
    }

    fn file(&self, suffix: &str) -> PathBuf {
        self.rig.path(&format!("file{}{suffix}", self.target))
    }

    fn sibling(&self, index: usize) -> PathBuf {
        let compressed = self.rotated.get(index) == Some(&Rotated::Compressed);
        self.file(&format!(
            ".{}{}",
            index + 1,
            if compressed { ".gz" } else { "" }
        ))
    }

    fn create(&mut self) -> usize {
        fs::write(self.file(""), "").unwrap();
        let file = self
            .current
            .map_or(self.lives.len(), |life| self.lives[life].file);
        self.lives.push(Life {
            file,
            ..Life::default()
        });
        *self.current.insert(self.lives.len() - 1)
    }

    fn write(&mut self, life: usize, path: PathBuf) {
        let mut bytes = Vec::new();
        if self.lives[life].text.is_empty() {
            bytes.extend(b"# log v1");
            bytes.resize_with(HEADER, || self.rng.lowercase() as u8);
        }
        let longest = if self.rng.u8(..8) == 0 { 1500 } else { 30 };
        bytes.extend((0..self.rng.usize(1..longest)).map(|_| b"EERRR\n"[self.rng.usize(..6)]));
        append(&path, &bytes);
        self.lives[life].text.extend(bytes);
    }

    fn append(&mut self) {
        let life = self.current.unwrap_or_else(|| self.create());
        self.write(life, self.file(""));
    }

    /// Frees the name `fileN.1` for `newest`.
    fn shift(&mut self, newest: Rotated) {
        let old: Vec<_> = (0..self.rotated.len())
            .map(|index| self.sibling(index))
            .collect();
        self.rotated.insert(0, newest);
        for (index, old) in old.iter().enumerate().rev() {
            if self.rotated[index + 1] != Rotated::Deleted {
                fs::rename(old, self.sibling(index + 1)).unwrap();
            }
        }
    }

    fn rename(&mut self, life: usize) {
        self.shift(Rotated::Renamed(life));
        fs::rename(self.file(""), self.sibling(0)).unwrap();
        self.current = None;
        if self.rng.bool() {
            self.create();
        }
    }

    async fn copy_and_truncate(&mut self, life: usize) {
        let interrupted = !self.lives[life].text.is_empty() && self.rng.u8(..3) == 0;
        if interrupted {
            // Unless the follower knows the original, only creation times tell it from its copy.
            self.catch_up().await;
        }
        self.shift(Rotated::Copied(life));
        fs::copy(self.file(""), self.sibling(0)).unwrap();
        self.lives[life].copied = Some(self.lives[life].text.len());
        if self.harm == Harm::Any && self.rng.bool() {
            self.append();
        }
        if interrupted {
            if self.rng.bool() {
                self.stop();
            }
            self.catch_up().await;
        }
        self.create();
    }

    fn swap_link(&mut self) {
        self.abandoned = Some(self.readable());
        self.target += 1;
        self.rotated.clear();
        self.current = None;
        self.create();
        self.append();
        self.rig.link_to(&format!("file{}", self.target));
    }

    fn destroy_sibling(&mut self) {
        let index = self.rng.usize(..self.rotated.len());
        if let Rotated::Renamed(life) = self.rotated[index] {
            self.destroyed_files.insert(self.lives[life].file);
        }
        if let Rotated::Renamed(_) | Rotated::Copied(_) = self.rotated[index] {
            self.rotated[index] = if self.rng.bool() {
                compress(&self.sibling(index));
                Rotated::Compressed
            } else {
                fs::remove_file(self.sibling(index)).unwrap();
                Rotated::Deleted
            };
        }
    }

    async fn act(&mut self) {
        let choice = self.rng.u8(..if self.harm == Harm::Any { 22 } else { 17 });
        println!("action {choice} with life {:?} at the path", self.current);
        match (choice, self.current, self.rotated.first()) {
            (0..2, Some(life), _) => self.rename(life),
            (2..4, Some(life), _) => self.copy_and_truncate(life).await,
            (4, _, Some(&Rotated::Renamed(life))) if !self.lives[life].text.is_empty() => {
                self.write(life, self.sibling(0));
            }
            (5..8, ..) => self.catch_up().await,
            (8, ..) => self.take_a_few_events().await,
            (9, ..) => self.stop(),
            (10, ..) => self.crash(),
            (17, Some(_), _) => _ = self.create(),
            (18, Some(life), _) => {
                self.destroyed_files.insert(self.lives[life].file);
                fs::remove_file(self.file("")).unwrap();
                self.current = None;
            }
            (19, ..) if self.abandoned.is_none() => self.swap_link(),
            (20..22, _, Some(_)) => self.destroy_sibling(),
            _ => self.append(),
        }
    }

    /// Each life that can be found now, with the length that can be read.
    fn readable(&self) -> Vec<(usize, usize)> {
        let whole = |life: usize| (life, self.lives[life].text.len());
        let siblings = self.rotated.iter().filter_map(|rotated| match *rotated {
            Rotated::Renamed(life) => Some(whole(life)),
            Rotated::Copied(life) => Some((life, self.lives[life].copied?)),
            Rotated::Compressed | Rotated::Deleted => None,
        });
        siblings.chain(self.current.map(whole)).collect()
    }
}

/// What the follower does, and what must be true of it.
impl World {
    fn save(&mut self) {
        if let Some(follower) = &self.follower {
            self.saved = Checkpoint::from_bytes(&follower.checkpoint().to_bytes()).unwrap();
            self.unsaved.clear();
        }
    }

    fn stop(&mut self) {
        self.save();
        self.follower = None;
    }

    fn crash(&mut self) {
        self.may_repeat.extend(self.unsaved.drain(..));
        self.follower = None;
    }

    /// `false` once the follower has run dry.
    async fn take_event(&mut self) -> bool {
        let follower = self.follower.get_or_insert_with(|| {
            let follower = Follower::resume(self.rig.path("log"), pattern(), &self.saved).unwrap();
            follower.with_lines(usize::MAX).grace_period(Duration::MAX)
        });
        match next(follower).await.map(Result::unwrap) {
            None => return false,
            Some(Event::Match(found)) => self.check_match(&found),
            Some(Event::Generation(_)) => self.save(),
            Some(Event::Gap(gap)) => {
                println!("{gap}");
                assert!(self.harm == Harm::Any, "needless gap: {gap}");
                self.gaps.insert(gap.generation());
            }
            Some(_) => {}
        }
        true
    }

    async fn take_a_few_events(&mut self) {
        for _ in 0..self.rng.u8(1..6) {
            self.take_event().await;
        }
    }

    /// Nothing is invented, repeated, renumbered or out of order.
    fn check_match(&mut self, found: &Occurrence) {
        let (generation, start) = (found.generation(), found.start());
        let header = &found.context().unwrap().1[..HEADER];
        let index = self
            .lives
            .iter()
            .position(|life| life.text.starts_with(header))
            .unwrap();
        let life = &mut self.lives[index];
        // A stated limit: once the original is gone, an incomplete copy is read as a new file.
        if life.copied.is_some_and(|length| length < life.text.len())
            && self.destroyed_files.contains(&life.file)
            && life
                .generation
                .is_some_and(|first| first < generation && self.gaps.contains(&first))
        {
            life.generation = None;
            life.reported.clear();
        }
        assert_eq!(
            *self.owners.entry(generation).or_insert(index),
            index,
            "number reused"
        );
        assert_eq!(
            *life.generation.get_or_insert(generation),
            generation,
            "file read twice"
        );
        if !self.may_repeat.remove(&(generation, start)) {
            let from = life.reported.last().map_or(0, |last| last + 1);
            let expected = (from..life.text.len()).find(|&at| life.text[at..].starts_with(b"ERR"));
            assert_eq!(Some(start as usize), expected, "in generation {generation}");
            life.reported.insert(start as usize);
        }
        self.unsaved.push((generation, start));
    }

    /// Whatever can still be read has been reported, gap or no gap.
    async fn catch_up(&mut self) {
        while self.take_event().await {}
        // A path that stays missing or empty need not show that a file came and went.
        if self
            .current
            .is_some_and(|life| !self.lives[life].text.is_empty())
        {
            let abandoned = self.abandoned.take().unwrap_or_default();
            for (index, length) in self.readable().into_iter().chain(abandoned) {
                let life = &self.lives[index];
                let complete = occurrences(&life.text[..length]).is_subset(&life.reported);
                assert!(complete, "matches lost in generation {:?}", life.generation);
            }
        }
    }

    /// Every generation that was begun was finished, or has a gap.
    fn check_gaps(&self) {
        for life in &self.lives {
            let Some(generation) = life.generation else {
                continue;
            };
            let promised = occurrences(&life.text[..life.copied.unwrap_or(life.text.len())]);
            let accounted = promised.is_subset(&life.reported) || self.gaps.contains(&generation);
            assert!(accounted, "silent loss in generation {generation}");
        }
    }
}

async fn run(seeds: std::ops::Range<u64>) {
    let mut matches = 0;
    for seed in seeds {
        println!("seed {seed}");
        let mut world = World::new(seed);
        for _ in 0..ACTIONS_PER_SEED {
            world.act().await;
        }
        world.append();
        world.catch_up().await;
        world.check_gaps();
        matches += world
            .lives
            .iter()
            .map(|life| life.reported.len())
            .sum::<usize>();
    }
    assert!(matches > 0);
}

#[tokio::test(start_paused = true)]
async fn nothing_is_invented_and_nothing_is_lost_silently() {
    run(0..100).await;
}

#[tokio::test(start_paused = true)]
#[ignore = "takes a minute: run by .ci/follow.sh"]
async fn the_same_for_many_more_seeds() {
    run(100..2000).await;
}
