//! Graph formats as other programs write them.

use crate::harness::Place;

/// What a successful export gave.
struct Export {
    /// The rows, with spaces for tabs and `|` for line ends.
    edges: String,
    notes: String,
}

#[track_caller]
fn export(name: &str, contents: impl AsRef<[u8]>, flags: &str) -> Export {
    let place = Place::with(name, contents);
    let output = place.command(&format!("export {name} {flags}")).output().unwrap();
    let notes = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{notes}");
    let text = String::from_utf8(output.stdout).unwrap();
    let edges = text.lines().skip(2).collect::<Vec<_>>().join("|").replace('\t', " ");
    Export { edges, notes }
}

#[track_caller]
fn refuses(name: &str, contents: &str, words: &[&str]) {
    Place::with(name, contents).fails(&format!("info {name}"), 1, words);
}

#[test]
fn a_file_with_less_than_it_declares_is_read_only_on_request() {
    for (name, text) in [
        ("g", "%%MatrixMarket matrix coordinate pattern general\n2 2 9\n1 2\n"),
        ("g", "%%MatrixMarket matrix array real general\n3 3\n0\n1\n"),
        ("g", "p edge 2 9\ne 1 2\n"),
        ("g.graph", "4 9\n2\n1\n"),
        ("g", "*Vertices 3\n*Matrix\n0 1 0\n"),
        ("g", "*Vertices 3\n*Edges 9\n1 2\n"),
        ("g", "*Vertices 9\n1 \"a\"\n"),
    ] {
        refuses(name, text, &["declares 9", "--skip-bad-lines"]);
        assert!(export(name, text, "--skip-bad-lines").notes.contains("declares 9"));
    }
    assert_eq!(export("g", "p edge 3 1\ne 1 2\ne 2 3\n", "").edges, "1 2|2 3");
    assert_eq!(export("g.graph", "3 1\n2\n1\n", "").edges, "1 2");
}
