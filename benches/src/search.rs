//! `Matcher::feed` against the peers, for every workload and chunk size.

use aho_corasick::AhoCorasick;

use crate::Outcome;
use crate::engines::Engine;
use crate::timing::{Purpose, Rival, geometric_mean, race};
use crate::workloads::{self, Group, Workload};

pub const SIZES: [(usize, &str); 3] = [(64, "64 B"), (1460, "1460 B"), (65536, "64 KiB")];

/// Chunks too small for a vector to help, where the textbook is the one to keep up with.
const TINY_SIZES: [usize; 2] = [1, 4];

/// The speeds in GB/s of the engines that can do one workload at one chunk size.
pub struct Cell {
    pub group: Group,
    pub workload: String,
    pub size: usize,
    speeds: Vec<(Engine, f64)>,
}

impl Cell {
    fn speed(&self, engine: Engine) -> Option<f64> {
        let entry = self.speeds.iter().find(|entry| entry.0 == engine);
        entry.map(|entry| entry.1)
    }

    fn ratio(&self, engine: Engine, rival: Engine) -> Option<f64> {
        Some(self.speed(engine)? / self.speed(rival)?)
    }

    fn best_peer(&self) -> Option<Engine> {
        let peers = self.speeds.iter().filter(|entry| entry.0.is_peer());
        peers
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|entry| entry.0)
    }

    /// Our speed over that of the best peer.
    pub fn lead(&self) -> Option<f64> {
        self.ratio(Engine::Ours, self.best_peer()?)
    }
}

/// Races the workloads whose name contains `only`, and prints a row for each cell.
pub fn run(purpose: Purpose, only: &str) -> Outcome<Vec<Cell>> {
    let mut workloads = workloads::all();
    workloads.retain(|workload| workload.name.contains(only));
    if workloads.is_empty() {
        return Err(format!("no workload's name holds {only:?}").into());
    }
    let mut cells = Vec::new();
    if purpose == Purpose::Measure {
        let names = Engine::ALL.map(Engine::name).join(" | ");
        println!("| Workload, in GB/s | Chunk | {names} | Ratio to best peer |");
        println!("|---|{}", "--:|".repeat(Engine::ALL.len() + 2));
    }
    for workload in &workloads {
        for cell in race_workload(purpose, workload) {
            let speeds = Engine::ALL
                .map(|engine| figure(cell.speed(engine)))
                .join(" | ");
            println!(
                "| {} | {} | {speeds} | {} |",
                cell.workload,
                cell.size,
                figure(cell.lead())
            );
            cells.push(cell);
        }
    }
    if !cells.is_empty() {
        summarise(&cells);
    }
    Ok(cells)
}

fn race_workload(purpose: Purpose, workload: &Workload) -> Vec<Cell> {
    let text = &workload.text[..];
    let mut reference = AhoCorasick::builder();
    reference.ascii_case_insensitive(workload.ignore_case);
    let reference = reference
        .build(&workload.literals)
        .expect("the literals are valid");
    let expected = reference
        .find_overlapping_iter(text)
        .map(|found| found.end() as u64)
        .sum();

    let prepare = |engine: Engine| Some((engine, engine.prepare(workload)?));
    let mut engines: Vec<_> = Engine::ALL.into_iter().filter_map(prepare).collect();
    let mut cells = Vec::new();
    for size in SIZES.map(|(size, _)| size).into_iter().chain(TINY_SIZES) {
        if TINY_SIZES.contains(&size) {
            engines.retain(|entry| matches!(entry.0, Engine::Ours | Engine::TextbookKmp));
        }
        let mut rivals: Vec<Rival<'_>> = Vec::new();
        for (engine, search) in &mut engines {
            rivals.push((engine.name(), Box::new(move || search(text, size))));
        }
        let times = race(purpose, expected, &mut rivals);
        drop(rivals);
        cells.extend(times.map(|times| {
            let speeds = times
                .iter()
                .map(|seconds| text.len() as f64 / seconds / 1e9);
            Cell {
                group: workload.group,
                workload: workload.name.clone(),
                size,
                speeds: engines.iter().map(|entry| entry.0).zip(speeds).collect(),
            }
        }));
    }
    cells
}

/// A row of the summary: the cells of a group at some chunk sizes, against one rival.
struct Row {
    group: Group,
    /// `None` for the best peer of each cell.
    rival: Option<Engine>,
    tiny_chunks: bool,
    target: &'static str,
}

fn summarise(cells: &[Cell]) {
    use Group::{Hostile, LargeSet, OneLiteral, SmallSetOrCase};
    let (kmp, avx2) = (Some(Engine::TextbookKmp), Some(Engine::OursAvx2));
    let rows = [
        (LargeSet, None, false, "1.3 (0.8)"),
        (SmallSetOrCase, None, false, "1.5 (1)"),
        (OneLiteral, None, false, "2, 1.6 and 1.6 (0.9)"),
        (OneLiteral, kmp, true, "0.5 at 1 B, 1 at 4 B"),
        (Hostile, kmp, false, "(1)"),
        (Hostile, None, false, ""),
        (LargeSet, avx2, false, ""),
        (SmallSetOrCase, avx2, false, ""),
        (OneLiteral, avx2, false, ""),
    ]
    .map(|(group, rival, tiny_chunks, target)| Row {
        group,
        rival,
        tiny_chunks,
        target,
    });
    println!(
        "\n| Geometric mean (worst cell) | Against | 1 B | 4 B | 64 B | 1460 B | 64 KiB | Target |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|---|");
    for row in rows {
        let sizes = TINY_SIZES.into_iter().chain(SIZES.map(|(size, _)| size));
        let columns = Vec::from_iter(sizes.map(|size| row.column(cells, size).unwrap_or_default()));
        println!(
            "| {} | {} | {} | {} |",
            row.group.title(),
            row.rival.map_or("best peer", Engine::name),
            columns.join(" | "),
            row.target
        );
    }
}

impl Row {
    fn column(&self, cells: &[Cell], size: usize) -> Option<String> {
        if TINY_SIZES.contains(&size) && !self.tiny_chunks {
            return None;
        }
        let ratios: Vec<_> = cells
            .iter()
            .filter(|cell| cell.group == self.group && cell.size == size)
            .filter_map(|cell| cell.ratio(Engine::Ours, self.rival.or(cell.best_peer())?))
            .collect();
        let worst = ratios.iter().copied().reduce(f64::min)?;
        let mean = figure(geometric_mean(ratios));
        Some(format!("{mean} ({})", figure(Some(worst))))
    }
}

fn figure(value: Option<f64>) -> String {
    match value {
        None => String::new(),
        Some(value) if value < 10.0 => format!("{value:.2}"),
        Some(value) => format!("{value:.0}"),
    }
}
