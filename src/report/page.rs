//! The HTML around a report's figures, and the memory that it takes.

use serde_json::Value;

use crate::runtime::MIB;
use crate::{Context, Result, Store};

/// The most rows in the table, and the most points in a scatter plot.
pub const MAX_LISTED: usize = 1000;
/// What the figures take as values and as text.
pub const REPORT_BYTES: usize = 8 * MIB;

/// Refuses a budget that is too small to read a result about `store` and report on it.
pub fn check_report_budget(store: &Store, context: &Context) -> Result<()> {
    context
        .budget
        .require(REPORT_BYTES + crate::score::memory::footprint(store, context)?, "a report")
}

/// The page that draws `content`, as `page.js` describes it.
pub fn report_page(content: &Value) -> String {
    // Without a `<`, no text can end the element that holds it.
    let data = content.to_string().replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        data = data,
        script = include_str!("page.js")
    )
}
