//! Bad input gives a message with the file, the line and a remedy, and leaves nothing behind.

use crate::harness::{Place, TRIANGLES, gzip};

#[test]
fn malformed_lines() {
    for (text, words) in [
        ("1 2\n3\n", ["line 2", "one field"]),
        ("1 2 1\n# note\n2 3 -1\n", ["line 3", "negative"]),
        ("1 2 1\n2 3 NaN\n", ["line 2", "--unweighted"]),
        ("1 2 1\n2 3 inf\n", ["line 2", "--unweighted"]),
        ("1 2 1\n2 3 1e999\n", ["line 2", "outside the range"]),
        ("1 2 1\n2 3 1e-999\n", ["line 2", "outside the range"]),
        ("1 2 2020-01-05\n", ["--columns", "--unweighted"]),
        ("1,2,1600000000\n", ["--columns", "--unweighted"]),
        ("target,weight\na,2\nb,3\n", ["line 1", "missing column"]),
        ("1 2\n2 3 0.5\n", ["line 2", "3 fields"]),
        ("1 2\n2 \0\n", ["line 2", "zero byte"]),
        ("a,b\n\"c,d\n", ["line 2", "quotes"]),
        ("", ["no edges", ""]),
        ("# only a comment\nsource,target\n", ["no edges", ""]),
    ] {
        let place = Place::with("edges.txt", text);
        for command in ["ingest edges.txt -o store", "pagerank edges.txt -o ranks.tsv"] {
            assert!(place.fails(command, 1, &words).contains("edges.txt"));
        }
    }
}

#[test]
fn the_first_bad_line_of_a_large_file_is_the_one_named() {
    let place = Place::with("edges.txt", ("12345 67890\n".repeat(700_000) + "oops\n").repeat(2));
    place.fails("ingest edges.txt -o store --threads 4 --memory 32M", 1, &["line 700001:"]);
}

#[test]
fn truncated_archives() {
    let text: String =
        (0..5000).map(|vertex| format!("{vertex} {}\n", vertex * 7 % 5000)).collect();
    for whole in [gzip(&text), zstd::encode_all(text.as_bytes(), 1).unwrap()] {
        for len in [whole.len() / 2, whole.len() - 1] {
            Place::with("edges", &whole[..len]).fails(
                "ingest edges -o store",
                1,
                &["edges", "truncated"],
            );
        }
    }
}

#[test]
fn only_force_replaces_a_store_and_nothing_replaces_other_files() {
    let place = Place::with("edges.txt", TRIANGLES);
    place.write("other.txt", "x y\n");
    place.run("ingest edges.txt -o store");
    place.fails("ingest other.txt -o store", 1, &["store", "--force"]);
    place.fails("ingest missing.txt -o store --force", 1, &["missing.txt"]);
    assert_eq!(place.summary("verify store")["edges"], 7);
    assert_eq!(place.summary("ingest other.txt -o store --force")["edges"], 1);
    place.fails("ingest edges.txt -o . --force", 1, &["not a store"]);
    place.fails("ingest edges.txt -o other.txt --force", 1, &["not a store"]);
    place.fails("pagerank edges.txt -o edges.txt", 2, &["overwrite"]);
    assert_eq!(place.read("edges.txt"), TRIANGLES);
}

#[test]
fn a_damaged_store_keeps_an_earlier_result_whole() {
    let place = Place::with("edges.txt", TRIANGLES);
    place.run("ingest edges.txt -o store");
    place.write("result.tsv", "earlier");
    let shard = "store/g1.out-00000.shard";
    let mut bytes = std::fs::read(place.path(shard)).unwrap();
    bytes[50] ^= 1;
    place.write(shard, bytes);
    for command in ["verify", "export", "pagerank", "cluster"] {
        place.fails(&format!("{command} store -o result.tsv"), 1, &[shard, "--force"]);
    }
    assert_eq!(place.read("result.tsv"), "earlier");
}

#[test]
fn wrong_arguments() {
    let place = Place::with("edges.txt", TRIANGLES);
    place.run("ingest edges.txt -o store");
    place.fails("pagerank store --from nobody", 1, &["store", "\"nobody\""]);
    place.fails("pagerank store --tolerance 1e-20", 1, &["--tolerance"]);
    place.fails("pagerank store -o no/such/place", 1, &["no/such/place"]);
    for usage in [
        "pagerank store --damping 1",
        "pagerank store --directed",
        "cluster store -k 0",
        "ingest edges.txt",
        "info store --memory lots",
        "info store --threads 1,2",
    ] {
        place.fails(usage, 2, &[]);
    }
}

#[test]
fn control_characters_in_a_message_stay_text() {
    let message =
        Place::with("edges.txt", "1 2\n\x1b[2J\n").fails("info edges.txt", 1, &["line 2"]);
    assert!(!message.contains('\x1b'));
}

#[test]
fn the_librarys_fields_are_named_as_each_commands_flags() {
    let place = Place::with("edges", TRIANGLES);
    place.write("table", "0.5,1\n9,9\n0.5,2\n");
    for (line, words) in [
        ("overlap edges --method pnmf -k 99", "-k must"),
        ("overlap edges --method pnmf -p 99", "-p must"),
        ("kmeans table -k 9", "-k is 9"),
        ("cocluster table -k 2 --column-k 9", "--column-k is 9"),
        ("cocluster table -k 2 --column-overlap 9", "--column-overlap is 9"),
        ("generate dcsbm --vertices 4 -k 3", "--communities must"),
    ] {
        place.fails(line, 1, &[words]);
    }
}

#[test]
fn backticks_in_names_and_cells_are_no_parameters() {
    let name = "a`memory`5\".txt";
    let place = Place::with(name, "1 2\n`pin`\n");
    let words = [name, "\"`pin`\"", "name the file's --format"];
    place.fails(&format!("info {name}"), 1, &words);
    place.write(name, b"Zo\xEB Al\n");
    let notes = place.command(&format!("info {name}")).output().unwrap().stderr;
    let notes = String::from_utf8(notes).unwrap();
    assert!(notes.contains(name) && notes.contains("--encoding names another"), "{notes}");
}
