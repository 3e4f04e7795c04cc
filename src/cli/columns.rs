//! Text in columns.

use console::measure_text_width;

/// The rows, a line each. The first `left` columns are aligned to the left, and the rest right.
pub fn columns(rows: &[Vec<String>], left: usize) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = measure_text_width(cell).max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(index, (cell, width))| {
                let space = " ".repeat(width - measure_text_width(cell));
                if index < left {
                    format!("{cell}{space}")
                } else {
                    format!("{space}{cell}")
                }
            });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// At most so many characters, the last of them `…` if there were more.
pub fn abridge(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => text.into(),
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
    }
}
