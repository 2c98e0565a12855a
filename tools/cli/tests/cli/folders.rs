//! Folders and archives as data sets, and stores among them.

use std::fs;
use std::io::Write;

use crate::harness::{Place, gzip, rows};

const PATH: &str = "1 2, 2 3, 3 4";

/// A place with these files in its folder `d`.
fn folder(files: &[(&str, &str)]) -> Place {
    let place = Place::new();
    for (name, contents) in files {
        add(&place, name, contents);
    }
    place
}

fn add(place: &Place, name: &str, contents: impl AsRef<[u8]>) {
    let path = place.path("d").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

#[track_caller]
fn edges(place: &Place, arguments: &str) -> String {
    let table = place.run(&format!("export {arguments} --directed --output-format csv"));
    let lines: Vec<String> = rows(&table)
        .iter()
        .map(|row| row[0].trim_end_matches(",Directed").replace(',', " "))
        .collect();
    lines.join(", ")
}

fn notes(place: &Place, input: &str) -> String {
    String::from_utf8(place.command(&format!("info {input}")).output().unwrap().stderr).unwrap()
}

fn parquet(edges: &str) -> Vec<u8> {
    let place = Place::with("edges.txt", edges);
    place.run("export edges.txt --directed -o edges.parquet");
    fs::read(place.path("edges.parquet")).unwrap()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, contents) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(contents.len() as u64);
        archive.append_data(&mut header, name, *contents).unwrap();
    }
    archive.into_inner().unwrap()
}

fn gzip_bytes(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_store_is_a_store_whatever_lies_in_it() {
    let place = Place::with("edges.txt", "1 2\n2 3\n3 4\n");
    place.run("ingest edges.txt --directed -o s");
    place.run("pagerank s -o s/ranks.parquet");
    place.run("pagerank s -o s/ranks.csv");
    assert_eq!(edges(&place, "s"), PATH);
    place.fails("ingest s -o t", 1, &["is a store"]);

    place.write("s/manifest.json", "{");
    place.fails("pagerank s", 1, &["damaged"]);
    fs::remove_file(place.path("s/manifest.json")).unwrap();
    place.fails("pagerank s", 1, &["no manifest.json"]);
}

#[test]
fn a_store_or_a_manifest_among_parts_is_no_part() {
    let place = folder(&[("edges.csv", "1,2\n2,3\n3,4\n"), ("manifest.json", "{}")]);
    place.run("ingest d -o d/s");
    place.run("pagerank d/s -o d/s/ranks.parquet");
    assert_eq!(edges(&place, "d"), PATH);
}

#[test]
fn tables_with_a_log_are_refused_by_name() {
    let logs = [
        ("t/_delta_log/0.json", "Delta Lake"),
        ("t/.hoodie/hoodie.properties", "Hudi"),
        ("t/metadata/v1.metadata.json", "Iceberg"),
    ];
    for (log, name) in logs {
        let place = folder(&[(log, "{}")]);
        add(&place, "t/data/day=1/0.parquet", parquet("1 2\n"));
        for input in ["d", "d/t", "d/t/data/day=1"] {
            place.fails(&format!("info {input}"), 1, &[name]);
        }
    }
}

#[test]
fn text_parts_have_any_name_and_may_be_empty() {
    let place = folder(&[
        ("part-0", ""),
        ("part-1", "src,dst,n\n"),
        ("part-2", "src,dst,n\n1,2,5\n"),
        ("_SUCCESS", "{}"),
        (".part-2.crc", "crc"),
    ]);
    add(&place, "part-3.gz", gzip("src,dst,n\n2,3,6\n"));
    assert_eq!(edges(&place, "d"), "1 2 5, 2 3 6");
    assert!(!notes(&place, "d").contains("passing over"));
}

#[test]
fn what_is_left_out_is_named() {
    let place = folder(&[
        ("edges.txt", "1 2\n2 3\n3 4\n"),
        ("README", "Karate club\n"),
        ("about.txt", "These edges were collected by hand.\nPlease cite us.\n"),
        ("meta.club", "code: ZA\nname: Karate\n"),
        ("_old.txt", "8 9\n"),
    ]);
    std::os::unix::fs::symlink(".", place.path("d/again")).unwrap();
    assert_eq!(edges(&place, "d"), PATH);
    let notes = notes(&place, "d");
    assert!(["README", "about", "_old", "again"].iter().all(|name| notes.contains(name)));
}

#[test]
fn parquet_parts_have_any_name_and_damage_is_an_error() {
    let place = folder(&[("000_0", ""), ("labels.csv", "8,9\n")]);
    add(&place, "001_0", parquet("1 2\n"));
    add(&place, "b.parquet.gzip", parquet("2 3\n"));
    add(&place, "c.parquet.gz", gzip_bytes(&parquet("3 4\n")));
    assert_eq!(edges(&place, "d"), PATH);
    assert!(notes(&place, "d").contains("labels.csv"));
    add(&place, "002_0", "Access denied\n");
    place.fails("info d", 1, &["002_0", "Parquet"]);
}

#[test]
fn a_damaged_text_part_is_an_error() {
    for (name, contents) in
        [("b.txt", &[0; 9][..]), ("b.gz", &gzip("2 3\n")[..12]), ("a2.txt", b"x")]
    {
        let place = folder(&[("a1.txt", "1 2\n")]);
        add(&place, name, contents);
        place.fails("info d", 1, &[name]);
    }
}

#[test]
fn different_tables_are_not_joined() {
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    let pairs = [
        ("source,target\n1,2\n", "id,label\n1,Ann\n"),
        ("source,target\nann,bob\n", "id,label\nann,Ann\n"),
        ("source,target\n1,2\n", "id,age\n1,30\n"),
        ("1,2\n2,3\n", "1,Ann\n2,Bob\n"),
        (matrix, matrix),
    ];
    for (edges, nodes) in pairs {
        let place = folder(&[("edges.csv", edges), ("nodes.csv", nodes)]);
        place.fails("info d", 1, &["name the file"]);
    }
}

#[test]
fn one_header_serves_all_parts() {
    let place = folder(&[("z.csv", "target,weight,source\n"), ("a", "2,9,1\n"), ("b", "3,8,2\n")]);
    for flags in ["", "--header", "--columns source,target,weight"] {
        assert_eq!(edges(&place, &format!("d {flags}")), "1 2 9, 2 3 8");
    }
    let place = folder(&[("header.csv", "person,friend\n"), ("0.csv", "ann,bob\nbob,cy\n")]);
    assert_eq!(edges(&place, "d"), "ann bob, bob cy");
    let place = folder(&[("h.csv", "src,dst,note\n"), ("0.csv", "1,2,\n2,3,new\n3,4,\n")]);
    assert_eq!(edges(&place, "d"), PATH);
    let place = folder(&[("xaa", "dst,src\n2,1\n"), ("xab", "3,2\n4,3\n")]);
    assert_eq!(edges(&place, "d"), PATH);
}

#[test]
fn columns_are_matched_by_name() {
    let place =
        folder(&[("0.csv", "payer,payee,sum\n1,2,9\n"), ("1.csv", "sum,payee,payer\n8,3,2\n")]);
    assert_eq!(edges(&place, "d"), "1 2 9, 2 3 8");
    assert_eq!(edges(&place, "d --columns 2,1"), "2 1, 3 2");
    add(&place, "2.csv", "3,4,7\n");
    place.fails("info d", 1, &["2.csv", "no header"]);
}

#[test]
fn text_in_hive_folders_needs_its_ends_in_the_files() {
    let place = folder(&[("day=1/0.csv", "src,dst\n1,2\n"), ("day=2/0.csv", "src,dst\n2,3\n")]);
    assert_eq!(edges(&place, "d"), "1 2, 2 3");
    let place = folder(&[("user=1/0.csv", "2,10\n")]);
    place.fails("info d", 1, &["user", "--columns"]);
    assert_eq!(edges(&place, "d --columns 1,2"), "2 10");
    folder(&[("weight=1/0.csv", "src,dst\n1,2\n")]).fails("info d", 1, &["--unweighted"]);
}

#[test]
fn zeros_after_gzip_are_padding() {
    let padded = [gzip("1 2\n"), vec![0; 100_000], gzip("2 3\n3 4\n"), vec![0; 3]].concat();
    let place = Place::with("edges.gz", &padded);
    assert_eq!(edges(&place, "edges.gz"), PATH);
    place.write("edges.gz", [&padded[..], b"4 5\n"].concat());
    place.fails("info edges.gz", 1, &["corrupt"]);
}

#[test]
fn compressed_parquet_is_unpacked() {
    let file = parquet("1 2\n2 3\n3 4\n");
    for packed in [gzip_bytes(&file), zstd::encode_all(&file[..], 1).unwrap()] {
        let place = Place::with("edges", &packed);
        assert_eq!(edges(&place, "edges"), PATH);
        place.write("edges", &packed[..packed.len() - 3]);
        place.fails("info edges", 1, &["truncated"]);
    }
}

#[test]
fn a_tar_archive_is_a_folder() {
    let long_name = format!("net/{}/part-1", "n".repeat(200));
    let members: [(&str, &[u8]); 3] =
        [("net/README.net", b"7 8\n"), ("net/part-0", b"1 2\n"), (&long_name, b"2 3\n3 4\n")];
    let text = tar(&members);
    let binary = tar(&[("./0", &parquet("1 2\n2 3\n3 4\n"))]);
    for archive in [gzip_bytes(&text), text, binary] {
        let place = Place::with("net.tar", archive);
        assert_eq!(edges(&place, "net.tar"), PATH);
        assert_eq!(place.names(), ["net.tar"]);
    }
    let place = Place::with("net.tar", tar(&[("a/b.txt", b"1 2\n2 3\n3\n")]));
    place.fails("info net.tar", 1, &[" net.tar/a/b.txt, line 3"]);
}

#[test]
fn a_damaged_tar_archive_is_an_error() {
    let whole = tar(&[("0.txt", b"1 2\n2 3\n"), ("1.txt", b"3 4\n")]);
    let mut flipped = whole.clone();
    flipped[1030] ^= 1;
    let packed = gzip_bytes(&whole);
    for archive in [&whole[..516], &whole[..1024], &flipped, &packed[..packed.len() - 3]] {
        Place::with("net.tar", archive).fails("info net.tar", 1, &["truncated or corrupt"]);
    }
}

#[test]
fn a_tar_member_stays_inside_its_archive() {
    let members = [("../up.txt", tar::EntryType::Regular), ("link", tar::EntryType::Symlink)];
    for (name, kind) in members {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(kind);
        header.set_size(0);
        header.set_cksum();
        let archive = [&header.as_bytes()[..], &[0; 1024]].concat();
        Place::with("net.tar", archive).fails("info net.tar", 1, &[name]);
    }
}
