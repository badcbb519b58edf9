//! Draws a planner's tables, whose cells may have several lines.

use crate::cli::output;
use crate::cli::table::Table;
use crate::plan;

/// Each table under its title, and safe to show in a terminal.
pub fn draw<'a>(tables: impl IntoIterator<Item = &'a plan::Table>) -> String {
    let drawn = tables.into_iter().map(|table| {
        let mut text = Table::new(&table.columns);
        for row in &table.rows {
            let mut cells: Vec<_> = row.cells.iter().map(|cell| cell.split('\n')).collect();
            let height = row.cells.iter().map(|cell| cell.split('\n').count()).max();
            for _ in 0..height.unwrap_or(0) {
                text.row(cells.iter_mut().map(|lines| lines.next().unwrap_or_default()));
            }
        }
        format!("== {} ==\n{text}", output::safe(&table.title))
    });
    drawn.collect::<Vec<_>>().join("\n")
}
