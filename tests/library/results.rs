//! Results as tables in each format, and communities and ranks from columns.

use std::fmt::Write;
use std::fs;

use outcore::community::{Cover, FileLayout, FileOptions, read_ranks};
use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::internal::{
    Column, CommunitySource, IdType, ResultFormat, ResultTable, Texts, Values, collect_columns,
    edge_table, load_cover, load_covers, load_labelling, load_ranks, rank_table, top_rank_table,
    write_table,
};
use outcore::{Context, Store};
use tempfile::NamedTempFile;

use crate::graphs::{context, lists};

fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    file
}

fn store(edges: &str, context: &Context) -> Store {
    let file = file(&format!("source\ttarget\n{edges}"));
    ingest_to_scratch(&[file.path()], &IngestOptions::default(), context).unwrap().store
}

fn texts(cells: &[&str]) -> Texts {
    let mut texts = Texts::unbudgeted();
    for cell in cells {
        texts.push(cell.as_bytes()).unwrap();
    }
    texts
}

fn bytes(table: &ResultTable<'_>, format: ResultFormat, context: &Context) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_table(table, format, &mut bytes, context).unwrap();
    bytes
}

fn text(table: &ResultTable<'_>, format: ResultFormat, context: &Context) -> String {
    String::from_utf8(bytes(table, format, context)).unwrap()
}

fn strings(values: &Values) -> Vec<&str> {
    let Values::Texts(texts) = values else { panic!("{values:?} is not text") };
    texts.iter().map(|cell| str::from_utf8(cell).unwrap()).collect()
}

fn assert_same(found: &Cover, expected: &Cover) {
    let labels = |cover: &Cover| {
        Vec::from_iter((0..cover.community_count()).map(|community| cover.label(community)))
    };
    assert_eq!(lists(found), lists(expected));
    assert_eq!(labels(found), labels(expected));
    assert_eq!(found.vertex_count(), expected.vertex_count());
    assert_eq!(found.unknown_ids(), expected.unknown_ids());
}

#[test]
fn a_column_keeps_its_type_whatever_its_name() {
    let context = context(2, 0);
    let names = texts(&["=a", "b, \"c\""]);
    let table = ResultTable::of_columns([
        ("rank", Column::Text(&names)),
        ("vertex", Column::F32(&[0.1, -2.0])),
        ("x,y", Column::I64(&[-3, 4])),
    ])
    .unwrap();
    assert_eq!(
        text(&table, ResultFormat::Tsv, &context),
        "rank\tvertex\tx,y\n=a\t0.1\t-3\n\"b, \"\"c\"\"\"\t-2\t4\n"
    );
    assert_eq!(
        text(&table, ResultFormat::Csv, &context),
        "rank,vertex,\"x,y\"\n'=a,0.1,-3\n\"b, \"\"c\"\"\",-2,4\n"
    );
    assert_eq!(
        Vec::from_iter(text(&table, ResultFormat::JsonLines, &context).lines()),
        [r#"{"rank":"=a","vertex":0.1,"x,y":-3}"#, r#"{"rank":"b, \"c\"","vertex":-2,"x,y":4}"#]
    );
    let columns = collect_columns(&table, IdType::Inferred, &context).unwrap();
    assert_eq!(columns[1].1, Values::Floats(vec![0.1, -2.0]));
}

#[test]
fn columns_of_unequal_length_are_refused() {
    assert!(ResultTable::of_columns([("a", Column::U32(&[1])), ("b", Column::U32(&[]))]).is_err());
}

#[test]
fn json_ids_are_strings_if_any_is_above_two_to_the_53() {
    let context = context(1, 0);
    for (largest, first) in [(1u64 << 53, "1"), ((1 << 53) + 1, "\"1\"")] {
        let store = store(&format!("1\t{largest}\n"), &context);
        let table = rank_table(&[0.5, 0.5], &store, &context).unwrap();
        let json = text(&table, ResultFormat::JsonLines, &context);
        assert!(json.starts_with(&format!("{{\"vertex\":{first},\"rank\":0.5}}\n")), "{json}");
    }
}

#[test]
fn collected_ids_are_integers_if_all_in_the_rows_are() {
    let context = context(1, 0);
    let store = store("7\t9\n9\tx\n", &context);
    let ids = |vertices: &[u32], id_type| {
        let table = top_rank_table(&[0.2, 0.5, 0.3], vertices, &store, &context).unwrap();
        collect_columns(&table, id_type, &context).unwrap().remove(0).1
    };
    assert_eq!(ids(&[1, 0], IdType::Inferred), Values::Integers(vec![9, 7]));
    assert_eq!(strings(&ids(&[1, 0], IdType::Text)), ["9", "7"]);
    assert_eq!(strings(&ids(&[1, 2], IdType::Inferred)), ["9", "x"]);
}

#[test]
fn many_batches_come_in_order_on_any_number_of_threads() {
    const EDGES: u64 = 40_000;
    let mut path = String::new();
    for source in 0..EDGES {
        writeln!(path, "{source}\t{}", source + 1).unwrap();
    }
    let serial = context(1, 0);
    let parallel = context(4, 0);
    let store = store(&path, &serial);
    let table = edge_table(&store, &serial).unwrap();

    assert_eq!(text(&table, ResultFormat::Tsv, &parallel), format!("source\ttarget\n{path}"));
    let columns = collect_columns(&table, IdType::Inferred, &parallel).unwrap();
    assert_eq!(columns[0], ("source".to_owned(), Values::Integers((0..EDGES).collect())));
    assert_eq!(columns[1], ("target".to_owned(), Values::Integers((1..=EDGES).collect())));
    if cfg!(feature = "parquet") {
        let parquet = |context| bytes(&table, ResultFormat::Parquet, context);
        assert!(parquet(&serial) == parquet(&parallel));
    }
}

#[test]
fn rows_give_the_cover_that_their_file_gives() {
    let context = context(1, 0);
    let store = store("1\t2\n-3\ta\n007\ta\n", &context);
    let options = FileOptions::default();
    let check = |ids: Column<'_>, labels: Column<'_>, rows: &str| {
        let file = file(&format!("vertex\tcommunity\n{rows}"));
        let from_file = CommunitySource::File { path: file.path(), options: &options };
        let from_rows = CommunitySource::Rows { name: "rows", ids, labels };
        let expected = load_cover(from_file, &store, &context).unwrap();
        assert_same(&load_cover(from_rows, &store, &context).unwrap(), &expected);
        let [found, expected] = load_covers([from_rows, from_file], &context).unwrap();
        assert_same(&found, &expected);
    };
    check(Column::I64(&[2, -3, 1, 7]), Column::U32(&[8, 5, 8, 5]), "2\t8\n-3\t5\n1\t8\n7\t5\n");
    check(Column::U32(&[1, 2, 2]), Column::I32(&[-1, 4, -1]), "1\t-1\n2\t4\n2\t-1\n");
    check(
        Column::Text(&texts(&["a", "1", "007", "2", "b"])),
        Column::Text(&texts(&["red", "3", "red", "", "3"])),
        "a\tred\n1\t3\n007\tred\n2\t\"\"\nb\t3\n",
    );
}

#[test]
fn lists_give_the_cover_that_their_lines_give() {
    let context = context(1, 0);
    let store = store("1\t2\n2\ta\n", &context);
    let mut options = FileOptions::default();
    options.layout = FileLayout::Lines;
    let file = file("a\t1\ta\n\nb\n2\t1\n");
    let from_file = CommunitySource::File { path: file.path(), options: &options };
    let members = texts(&["a", "1", "a", "b", "2", "1"]);
    let ids = Column::Text(&members);
    let from_lists = CommunitySource::Lists { name: "seeds", ids, ends: &[3, 3, 4, 6] };

    let expected = load_cover(from_file, &store, &context).unwrap();
    assert_same(&load_cover(from_lists, &store, &context).unwrap(), &expected);
    let overlap = load_labelling(from_lists, &store, &context).unwrap_err();
    assert!(overlap.to_string().starts_with("seeds: a vertex is in a second community"));
    let too_long = CommunitySource::Lists { name: "seeds", ids, ends: &[7] };
    assert!(load_cover(too_long, &store, &context).is_err());
}

#[test]
fn columns_give_the_ranks_that_their_file_gives() {
    let context = context(1, 0);
    let store = store("1\t2\n2\t5\n", &context);
    let load = |ids, ranks| load_ranks("ranks", Column::U32(ids), ranks, &store, &context);
    let file = file("vertex\trank\n5\t0.75\n1\t0.25\n");
    let expected = read_ranks(&file, &FileOptions::default(), &store, &context).unwrap();
    assert_eq!(load(&[5, 1], &[0.75, 0.25]).ok(), expected);
    assert!(load(&[3], &[1.0]).unwrap_err().to_string().contains("no vertex \"3\""));
    assert!(load(&[1], &[f64::NAN]).unwrap_err().to_string().contains("not a number"));
}
