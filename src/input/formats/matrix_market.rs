//! Matrix Market. Entry (i, j) is an arc from i to j; a rectangular matrix is a bipartite graph.

use super::{vertex, vertex_count, weight, whole_number};
use crate::Result;
use crate::input::sink::{EdgeSink, numbered_id};
use crate::text::fields::words;
use crate::text::line_ends::is_comment_or_empty;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

#[derive(Clone, Copy)]
struct Banner {
    is_dense: bool,
    has_values: bool,
    is_symmetric: bool,
    /// A skew-symmetric array leaves out its diagonal.
    is_skew: bool,
}

struct Matrix {
    banner: Banner,
    size: [u64; 2],
    sides: [Option<u8>; 2],
    declared: u64,
    entries: u64,
    /// The row and column of a dense matrix's next value.
    next: [u64; 2],
}

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (mut banner, mut matrix) = (None, None::<Matrix>);
    let totals = text.for_each(b"", |part| {
        let line = part.whole()?;
        match (banner, &mut matrix) {
            (None, _) if !line.trim_ascii().is_empty() => banner = Some(read_banner(line, sink)?),
            (Some(banner), None) if !is_comment_or_empty(line) => {
                matrix = Some(Matrix::new(banner, line, sink)?)
            }
            (_, Some(matrix)) if !is_comment_or_empty(line) => {
                let outcome = matrix.read_entry(line, sink);
                return sink.skip_if_allowed(part.line, outcome);
            }
            _ => {
                sink.report.ignored += 1;
                return Ok(());
            }
        }
        sink.report.headers += 1;
        Ok(())
    })?;
    let finish = |sink: &mut EdgeSink<'_>| -> ReadResult {
        let matrix = matrix
            .ok_or("the line with the matrix's size is missing; check that the file is whole")?;
        sink.check_count("entries", matrix.declared, matrix.entries);
        (0..1 + usize::from(matrix.sides[0].is_some()))
            .try_for_each(|side| sink.declare_count(matrix.sides[side], matrix.size[side]))
    };
    finish(sink).map_err(|error| sink.origin.locate(None, error))?;
    Ok(totals)
}

fn read_banner(line: &[u8], sink: &EdgeSink<'_>) -> ReadResult<Banner> {
    let line = line.to_ascii_lowercase();
    let [
        b"%%matrixmarket" | b"%matrixmarket",
        b"matrix",
        layout @ (b"coordinate" | b"array"),
        field,
        symmetry,
    ] = words(&line).collect::<Vec<_>>()[..]
    else {
        return Err("expected a line such as `%%MatrixMarket matrix coordinate pattern general`; add it, or name another `format`".into());
    };
    let (has_values, is_complex) = match field {
        b"pattern" => (false, false),
        b"real" | b"double" | b"integer" | b"unsigned-integer" => (true, false),
        b"complex" => (true, true),
        _ => {
            return Err(
                "the banner's field is not pattern, integer, real or complex; correct it".into()
            );
        }
    };
    let is_skew = symmetry == b"skew-symmetric";
    if !is_skew && !matches!(symmetry, b"general" | b"symmetric" | b"hermitian") {
        return Err("the banner's symmetry is not general, symmetric, skew-symmetric or hermitian; correct it".into());
    } else if (is_complex || is_skew) && has_values && !sink.options.unweighted {
        return Err(
            "the values are complex or negative, so they are no weights; use `unweighted = true`"
                .into(),
        );
    }
    Ok(Banner {
        is_dense: layout == b"array",
        has_values,
        is_symmetric: symmetry != b"general",
        is_skew,
    })
}

impl Matrix {
    fn new(banner: Banner, line: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult<Self> {
        let mut words = words(line);
        let size @ [rows, columns] = [vertex_count(words.next())?, vertex_count(words.next())?];
        let declared = match banner {
            Banner { is_dense: false, .. } => whole_number(words.next(), "the number of entries")?,
            Banner { is_symmetric: false, .. } => rows * columns,
            Banner { is_skew, .. } => rows * (rows + 1) / 2 - if is_skew { rows } else { 0 },
        };
        if rows != columns && banner.is_symmetric {
            return Err("a symmetric matrix must be square; correct the banner or the size".into());
        } else if rows != columns {
            sink.note("the matrix is rectangular, so it is read as a bipartite graph of rows r1, r2, ... and columns c1, c2, ...");
        }
        sink.begin(Some(rows == columns && !banner.is_symmetric), banner.has_values)?;
        let sides = [b'r', b'c'].map(|side| (rows != columns).then_some(side));
        Ok(Self {
            banner,
            size,
            sides,
            declared,
            entries: 0,
            next: [1 + u64::from(banner.is_skew), 1],
        })
    }

    fn read_entry(&mut self, line: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult {
        self.entries += 1;
        let mut words = words(line).peekable();
        let place = if self.banner.is_dense {
            let place = self.advance()?;
            let is_zero =
                |word: &[u8]| fast_float2::parse::<f64, _>(word).is_ok_and(|value| value == 0.0);
            if words.clone().all(is_zero) {
                return Ok(());
            }
            place
        } else {
            [vertex(words.next(), self.size[0])?, vertex(words.next(), self.size[1])?]
        };
        let weight = weight(words.peek().copied(), sink)?;
        let [source, target] = &mut [[0; 24]; 2];
        let ends = [
            numbered_id(self.sides[0], place[0], source),
            numbered_id(self.sides[1], place[1], target),
        ];
        Ok(if self.banner.is_symmetric { sink.edge(ends, weight) } else { sink.arc(ends, weight) }?)
    }

    /// A dense matrix goes down each column: from the diagonal, if it is symmetric.
    fn advance(&mut self) -> ReadResult<[u64; 2]> {
        if self.entries > self.declared {
            return Err("there are more values than the size allows; correct it".into());
        }
        let [row, column] = self.next;
        let top =
            if self.banner.is_symmetric { column + 1 + u64::from(self.banner.is_skew) } else { 1 };
        self.next = if row < self.size[0] { [row + 1, column] } else { [top, column + 1] };
        Ok([row, column])
    }
}
