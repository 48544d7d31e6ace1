//! `Matcher::feed` against the peers, for every workload and chunk size.

use aho_corasick::AhoCorasick;

use crate::Outcome;
use crate::engines::Engine;
use crate::timing::{Purpose, Rival, geometric_mean, race};
use crate::workloads::{self, Group, Workload};

pub const SIZES: [(usize, &str); 3] = [(64, "64 B"), (1460, "1460 B"), (65536, "64 KiB")];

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
    for size in SIZES.map(|(size, _)| size).into_iter().chain([1]) {
        if size == 1 {
            // No vector helps here, so the textbook is the one to keep up with.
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

fn summarise(cells: &[Cell]) {
    use Engine::{AhoCorasick, Memchr, Ours, OursAvx2, TextbookKmp, Vectorscan};
    println!(
        "\n| Geometric mean (worst cell) | Against | 1 B | 64 B | 1460 B | 64 KiB | 64 B to 64 KiB |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|");
    let rows = Group::ALL
        .map(|group| (group, Ours, None))
        .into_iter()
        .chain([
            (Group::SmallSetOrCase, Ours, Some(Vectorscan)),
            (Group::SmallSetOrCase, Ours, Some(AhoCorasick)),
            (Group::OneLiteral, Ours, Some(TextbookKmp)),
            (Group::Hostile, Ours, Some(TextbookKmp)),
            (Group::OneLiteral, OursAvx2, Some(Memchr)),
        ]);
    for (group, engine, rival) in rows {
        let columns = [1..=1, 64..=64, 1460..=1460, 65536..=65536, 64..=65536].map(|sizes| {
            let ratios: Vec<_> = cells
                .iter()
                .filter(|cell| cell.group == group && sizes.contains(&cell.size))
                .filter(|cell| cell.size > 1 || rival.is_some())
                .filter_map(|cell| cell.ratio(engine, rival.or(cell.best_peer())?))
                .collect();
            match ratios.iter().copied().reduce(f64::min) {
                Some(worst) => format!(
                    "{} ({})",
                    figure(geometric_mean(ratios)),
                    figure(Some(worst))
                ),
                None => String::new(),
            }
        });
        let backend = if engine == OursAvx2 { ", on AVX2" } else { "" };
        let rival = rival.map_or("best peer", Engine::name);
        println!(
            "| {}{backend} | {rival} | {} |",
            group.title(),
            columns.join(" | ")
        );
    }
}

fn figure(value: Option<f64>) -> String {
    match value {
        None => String::new(),
        Some(value) if value < 10.0 => format!("{value:.2}"),
        Some(value) => format!("{value:.0}"),
    }
}
