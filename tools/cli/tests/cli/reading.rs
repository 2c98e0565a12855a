//! Files as people save them give the right graph.

use crate::harness::{Place, gzip, number};

const PATH: &str = "# Undirected graph\n# source\ttarget\n1\t2\n2\t3\n";

#[test]
fn one_graph_in_many_layouts() {
    let texts = [
        "1 2\n2 3",
        "  1   2 \n\n3\t2\n2 1\n",
        "% comment\r\n1\t2\r\n# another\r\n2\t3\r\n",
        "\u{feff}Source,Target\n1,2\n2,3\n",
        "\"from\";\"to\"\n\"1\";\"2\"\n2;3\n",
        "user item\n1 2\n2 3\n",
        ",src,dst\n0,1,2\n1,2,3\n",
    ];
    let archives =
        [[gzip("1 2\n"), gzip("2 3\n")].concat(), zstd::encode_all(&b"1,2\n2,3\n"[..], 3).unwrap()];
    for contents in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(archives) {
        assert_eq!(
            Place::with("edges", &contents).run("export edges"),
            PATH,
            "{}",
            String::from_utf8_lossy(&contents)
        );
    }
}

#[test]
fn several_files_and_standard_input() {
    let place = Place::with("first.csv", "source,target\n1,2\n");
    place.write("second.gz", gzip("2 3\n"));
    let piped = std::fs::File::open(place.path("second.gz")).unwrap();
    assert!(
        place.command("ingest first.csv - -o store -q").stdin(piped).status().unwrap().success()
    );
    assert_eq!(place.run("export store"), PATH);
}

#[test]
fn flags_choose_direction_columns_repeats_and_loops() {
    let place = Place::with(
        "edges",
        "# Directed graph (each unordered pair of nodes is saved once)\n\
         1 2 5 7\n2 1 3 1\n2 2 1 1\n",
    );
    for (flags, edges) in [
        ("", "1\t2\t5\n2\t1\t3\n2\t2\t1\n"),
        ("--undirected", "1\t2\t8\n2\t2\t1\n"),
        ("--undirected --duplicates min --self-loops drop", "1\t2\t3\n"),
        ("--undirected --unweighted", "1\t2\n2\t2\n"),
        ("--columns 2,1,4", "1\t2\t1\n2\t1\t7\n2\t2\t1\n"),
    ] {
        assert_eq!(
            place.run(&format!("export edges {flags}")).splitn(3, '\n').last(),
            Some(edges),
            "{flags}"
        );
    }
    let info: serde_json::Value =
        serde_json::from_str(&place.run("info edges --undirected --json")).unwrap();
    assert_eq!(
        ["vertices", "edges", "self_loops", "merged_duplicates"].map(|key| number(&info[key])),
        [2.0, 2.0, 1.0, 1.0]
    );
}

#[test]
fn ids_and_weights_come_back_as_written() {
    let edges = "7\t007\t0.1\n\
                 4294967297\t9007199254740993\t16777217\n\
                 18446744073709551615\t1234567890123456789012345\t1e-200\n\
                 C#\t北京\t1e200\n";
    assert!(Place::with("edges", edges).run("export edges").ends_with(edges));
}

#[test]
fn large_ids_cost_by_their_number() {
    let place = Place::with("edges", "4000000000 4000000001\n3 4294967295\n");
    let summary = place.summary("ingest edges -o store --threads 2");
    assert!(number(&summary["store_bytes"]) < 1000.0);
    assert!(summary["peak_memory_bytes"].as_u64().is_none_or(|peak| peak < 24 << 20), "{summary}");
}
