//! What the parsers of all layouts of communities have in common.

use super::matcher::Matcher;
use crate::Context;
use crate::input::records::Record;
use crate::text::problem::ReadResult;

/// Turns the records of one layout into memberships.
pub(super) trait Parser {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult;

    /// Checks the file called `name` as a whole, and notes what was guessed.
    fn finish(&self, _name: &str, _matcher: &Matcher<'_, '_>, _context: &Context) -> ReadResult {
        Ok(())
    }
}
