//! Draws each cell's ratio to its best peer as a dot on a logarithmic scale.

use std::fmt::{self, Write};

use crate::search::{Cell, SIZES};

const LABELS: f64 = 250.0;
const PANEL: f64 = 210.0;
const GAP: f64 = 24.0;
const ROW: f64 = 16.0;
const TOP: f64 = 64.0;
/// The scale runs from 2^-2 to 2^4. A dot beyond it stays at its edge, beside its true figure.
const OCTAVES: (i32, i32) = (-2, 4);

pub fn draw(cells: &[Cell]) -> Result<String, fmt::Error> {
    let (mut body, mut y) = (String::new(), TOP - ROW);
    for group in cells.chunk_by(|a, b| a.group == b.group) {
        y += 1.5 * ROW;
        let title = group[0].group.title();
        writeln!(
            body,
            r#"<text x="8" y="{y}" font-weight="bold">{title}</text>"#
        )?;
        for row in group.chunk_by(|a, b| a.workload == b.workload) {
            y += ROW;
            writeln!(body, r#"<text x="16" y="{y}">{}</text>"#, row[0].workload)?;
            for (panel, (size, _)) in SIZES.into_iter().enumerate() {
                if let Some(lead) = row
                    .iter()
                    .find(|cell| cell.size == size)
                    .and_then(Cell::lead)
                {
                    dot(&mut body, panel, y, lead)?;
                }
            }
        }
    }
    let (width, height) = (LABELS + 3.0 * (PANEL + GAP) + GAP, y + ROW);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11">
<rect width="{width}" height="{height}" fill="white"/>
<text x="8" y="20" font-size="14" font-weight="bold">Speed as a multiple of the best peer's in each cell (red: the peer is faster)</text>
"#
    );
    for (panel, (_, name)) in SIZES.into_iter().enumerate() {
        axis(&mut svg, panel, name, y + 4.0)?;
    }
    Ok(svg + &body + "</svg>\n")
}

fn x_of(panel: usize, ratio: f64) -> f64 {
    let (low, high) = (f64::from(OCTAVES.0), f64::from(OCTAVES.1));
    let share = (ratio.log2().clamp(low, high) - low) / (high - low);
    (LABELS + panel as f64 * (PANEL + GAP) + share * PANEL).round()
}

fn axis(svg: &mut String, panel: usize, name: &str, bottom: f64) -> fmt::Result {
    let middle = x_of(panel, 2.0);
    writeln!(
        svg,
        r#"<text x="{middle}" y="42" text-anchor="middle" font-weight="bold">{name} chunks</text>"#
    )?;
    for ratio in (OCTAVES.0..=OCTAVES.1).map(|octave| 2f64.powi(octave)) {
        let (x, colour) = (
            x_of(panel, ratio),
            if ratio == 1.0 { "#444" } else { "#e4e4e4" },
        );
        writeln!(svg, r#"<path d="M{x} {TOP}V{bottom}" stroke="{colour}"/>"#)?;
        writeln!(
            svg,
            r#"<text x="{x}" y="58" text-anchor="middle">{ratio}</text>"#
        )?;
    }
    Ok(())
}

fn dot(svg: &mut String, panel: usize, baseline: f64, ratio: f64) -> fmt::Result {
    let (par, x, y) = (x_of(panel, 1.0), x_of(panel, ratio), baseline - 4.0);
    let (colour, label, anchor) = if ratio < 1.0 {
        ("#c62828", par + 5.0, "start")
    } else {
        ("#1565c0", par - 5.0, "end")
    };
    writeln!(
        svg,
        r#"<g fill="{colour}"><path d="M{par} {y}H{x}" stroke="{colour}"/><circle cx="{x}" cy="{y}" r="3"/><text x="{label}" y="{baseline}" text-anchor="{anchor}">{ratio:.2}</text></g>"#
    )
}
