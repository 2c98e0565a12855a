//! Matrix Market. Entry (i, j) is an arc from i to j; a rectangular matrix is a bipartite graph.

use super::numbers::{is_zero, parse_vertex, parse_vertex_count, parse_weight, parse_whole_number};
use crate::Result;
use crate::input::format::is_matrix_market_banner;
use crate::input::sink::{EdgeSink, IdBuffer, numbered_id};
use crate::text::fields::words;
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

const ADD_BANNER: &str = "add a banner such as `%%MatrixMarket matrix coordinate pattern general` \
                          and the size, or use `format = edgelist` if the first line is an edge";

/// The first line: `%%MatrixMarket matrix LAYOUT FIELD SYMMETRY`.
#[derive(Clone, Copy)]
struct Banner {
    is_dense: bool,
    has_values: bool,
    /// Only one triangle is listed.
    is_symmetric: bool,
    /// A skew-symmetric array leaves out its diagonal.
    is_skew: bool,
    /// The file has no banner.
    is_assumed: bool,
}

/// The rows or the columns.
struct Side {
    count: u64,
    /// The letter in front of its ids, in a bipartite graph.
    prefix: Option<u8>,
}

/// From 1.
#[derive(Clone, Copy)]
struct Position {
    row: u64,
    column: u64,
}

struct Matrix {
    banner: Banner,
    rows: Side,
    columns: Side,
    declared_entries: u64,
    entries: u64,
    /// Where a dense matrix's next value belongs.
    next: Position,
}

/// What the next line that is no comment must be.
enum Expected {
    Banner,
    Size(Banner),
    Entry(Matrix),
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let first_entry = split_lines(&lines.sample).filter(|line| !is_comment_or_empty(line)).nth(1);
    let has_values = first_entry.is_some_and(|entry| words(entry).count() > 2);
    let mut expected = Expected::Banner;
    let size = lines.for_each(b"", |part| {
        let line = part.whole()?;
        if matches!(expected, Expected::Banner) && !is_comment_or_empty(line) {
            expected = Expected::Size(Banner::assume(line, has_values, sink)?);
        }
        match &mut expected {
            // The banner looks like a comment.
            Expected::Banner if is_matrix_market_banner(line) => {
                expected = Expected::Size(Banner::parse(line, sink)?);
                sink.report.headers += 1;
            }
            Expected::Size(banner) if !is_comment_or_empty(line) => {
                let matrix = Matrix::from_size_line(*banner, line)?;
                matrix.begin(sink)?;
                expected = Expected::Entry(matrix);
                sink.report.headers += 1;
            }
            Expected::Entry(matrix) if !is_comment_or_empty(line) => {
                let outcome = matrix.read_entry(line, sink);
                sink.skip_if_allowed(part.line, outcome)?;
            }
            _ => sink.report.ignored += 1,
        }
        Ok(())
    })?;

    let Expected::Entry(matrix) = expected else {
        let problem = "the line with the matrix's size is missing; check that the file is whole";
        return Err(sink.origin.error(None, problem));
    };
    matrix.finish(sink).map_err(|error| sink.origin.locate(None, error))?;
    Ok(size)
}

impl Banner {
    /// For a file that starts with its size.
    fn assume(size_line: &[u8], has_values: bool, sink: &EdgeSink<'_>) -> ReadResult<Self> {
        if words(size_line).count() != 3 {
            return Err(format!("this line is not `rows columns entries`; {ADD_BANNER}").into());
        }
        sink.note(
            "the Matrix Market banner is missing, so the first line is read as the size; \
             `format = edgelist` reads it as an edge",
        );
        Ok(Self {
            is_dense: false,
            has_values,
            is_symmetric: false,
            is_skew: false,
            is_assumed: true,
        })
    }

    fn parse(line: &[u8], sink: &EdgeSink<'_>) -> ReadResult<Self> {
        let line = line.to_ascii_lowercase();
        let words: Vec<&[u8]> = words(&line).collect();
        let [
            b"%%matrixmarket" | b"%matrixmarket",
            b"matrix",
            layout @ (b"coordinate" | b"array"),
            field,
            symmetry,
        ] = words[..]
        else {
            let problem = "expected a line such as `%%MatrixMarket matrix coordinate pattern \
                           general`; add it, or name another `format`";
            return Err(problem.into());
        };

        let has_values = match field {
            b"pattern" => false,
            b"real" | b"double" | b"integer" | b"unsigned-integer" | b"complex" => true,
            _ => {
                let problem =
                    "the banner's field is not pattern, integer, real or complex; correct it";
                return Err(problem.into());
            }
        };
        let is_symmetric = match symmetry {
            b"general" => false,
            b"symmetric" | b"skew-symmetric" | b"hermitian" => true,
            _ => {
                let problem = "the banner's symmetry is not general, symmetric, skew-symmetric or \
                               hermitian; correct it";
                return Err(problem.into());
            }
        };
        let is_complex = field == b"complex";
        let is_skew = symmetry == b"skew-symmetric";
        if (is_complex || is_skew) && has_values && !sink.options.unweighted {
            let problem = "the values are complex or negative, so they are no weights; use \
                           `unweighted = true`";
            return Err(problem.into());
        }
        Ok(Self {
            is_dense: layout == b"array",
            has_values,
            is_symmetric,
            is_skew,
            is_assumed: false,
        })
    }

    /// The values that a dense matrix lists.
    fn dense_entries(self, rows: u64, columns: u64) -> u64 {
        if !self.is_symmetric {
            return rows * columns;
        }
        let triangle = rows * (rows + 1) / 2;
        if self.is_skew { triangle - rows } else { triangle }
    }

    /// Where a dense matrix's column starts: at the top, or at or just below the diagonal.
    fn column_start(self, column: u64) -> Position {
        let row = if self.is_symmetric { column + u64::from(self.is_skew) } else { 1 };
        Position { row, column }
    }
}

impl Matrix {
    fn from_size_line(banner: Banner, line: &[u8]) -> ReadResult<Self> {
        let mut words = words(line);
        let rows = parse_vertex_count(words.next())?;
        let columns = parse_vertex_count(words.next())?;
        let declared_entries = if banner.is_dense {
            banner.dense_entries(rows, columns)
        } else {
            parse_whole_number(words.next(), "the number of entries")?
        };
        let is_rectangular = rows != columns;
        if is_rectangular && banner.is_symmetric {
            return Err("a symmetric matrix must be square; correct the banner or the size".into());
        }
        Ok(Self {
            banner,
            rows: Side { count: rows, prefix: is_rectangular.then_some(b'r') },
            columns: Side { count: columns, prefix: is_rectangular.then_some(b'c') },
            declared_entries,
            entries: 0,
            next: banner.column_start(1),
        })
    }

    fn is_rectangular(&self) -> bool {
        self.rows.count != self.columns.count
    }

    fn begin(&self, sink: &mut EdgeSink<'_>) -> ReadResult {
        if self.is_rectangular() {
            sink.note(
                "the matrix is rectangular, so it is read as a bipartite graph of rows r1, r2, ... \
                 and columns c1, c2, ...",
            );
        }
        let directed = !self.is_rectangular() && !self.banner.is_symmetric;
        let declares_direction = !self.banner.is_assumed || self.is_rectangular();
        sink.begin(declares_direction.then_some(directed), self.banner.has_values)
    }

    fn read_entry(&mut self, line: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult {
        self.entries += 1;
        let mut words = words(line);
        let position = if self.banner.is_dense {
            self.advance()?
        } else {
            let row = parse_vertex(words.next(), self.rows.count)?;
            let column = parse_vertex(words.next(), self.columns.count)?;
            Position { row, column }
        };
        // A complex value has two words.
        if self.banner.is_dense && words.clone().all(is_zero) {
            return Ok(());
        }
        let value = words.next();
        let has_unread_value = words.next().is_some() || (value.is_some() && !sink.reads_weights());
        if self.banner.is_assumed && has_unread_value && !sink.options.unweighted {
            let problem = "this entry has more values than one weight, or than the first entry; \
                           use `unweighted = true`";
            return Err(problem.into());
        }
        let weight = parse_weight(value, sink)?;

        let mut source_text = IdBuffer::default();
        let mut target_text = IdBuffer::default();
        let source = numbered_id(self.rows.prefix, position.row, &mut source_text);
        let target = numbered_id(self.columns.prefix, position.column, &mut target_text);
        if self.banner.is_symmetric {
            sink.edge([source, target], weight)?;
        } else {
            sink.arc([source, target], weight)?;
        }
        Ok(())
    }

    /// The position of a dense matrix's current value. The values go down each column in turn.
    fn advance(&mut self) -> ReadResult<Position> {
        if self.entries > self.declared_entries {
            return Err("there are more values than the size allows; correct it".into());
        }
        let current = self.next;
        if current.row < self.rows.count {
            self.next.row += 1;
        } else {
            self.next = self.banner.column_start(current.column + 1);
        }
        Ok(current)
    }

    fn finish(self, sink: &mut EdgeSink<'_>) -> ReadResult {
        // Only its count confirms that a first line like any other was the size.
        let may_be_edge = self.banner.is_assumed && self.banner.has_values;
        if may_be_edge && self.entries != self.declared_entries {
            return Err(format!(
                "as a size, the first line declares {} entries, but the file has {}; {ADD_BANNER}",
                self.declared_entries, self.entries
            )
            .into());
        }
        sink.check_count("entries", self.declared_entries, self.entries)?;
        sink.declare_count(self.rows.prefix, self.rows.count)?;
        if self.is_rectangular() {
            sink.declare_count(self.columns.prefix, self.columns.count)?;
        }
        Ok(())
    }
}
