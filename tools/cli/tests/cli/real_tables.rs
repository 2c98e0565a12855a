//! Tables as reports and spreadsheets have them.

use crate::harness::{Place, rows};

const BODY: &str = "a,1,2\nb,1,3\nc,9,9\nd,9,8\n";

/// The ids of the rows that are clustered, in order, and the notes.
fn cluster(contents: impl AsRef<[u8]>, flags: &str) -> (String, String) {
    let place = Place::with("table", contents);
    let output = place.command(&format!("kmeans table -k 1 {flags}")).output().unwrap();
    let notes = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{notes}");
    let result = String::from_utf8(output.stdout).unwrap();
    let ids: Vec<&str> = rows(&result).iter().map(|row| row[0]).collect();
    (ids.join(" "), notes)
}

#[test]
fn columns_choose_the_values() {
    let place = Place::with("table", "name,x,site,y,z,remark\na,1,N,2,3,ok\nb,3,S,4,5,\n");
    place.fails("kmeans table -k 1 --id-column name", 1, &["\"site\"", "--columns 2,4-5"]);
    for columns in ["2,4-5", "x,Y,z"] {
        place.run(&format!("kmeans table -k 1 --id-column 1 --columns {columns} --centers c.csv"));
        let centers = place.read("c.csv");
        let means: Vec<f64> = centers.trim().split(',').map(|mean| mean.parse().unwrap()).collect();
        assert_eq!(means, [2.0, 3.0, 4.0]);
    }
    place.run("cocluster table -k 1 --columns x,z --column-output columns.cmty");
    assert_eq!(place.read("columns.cmty"), "x\tz\n");
    for columns in ["0", "7", "3-2", "w"] {
        place.fails(&format!("kmeans table -k 1 --columns {columns}"), 1, &["--columns"]);
    }
    place.fails("cocluster table -k 1 --columns 2 --sparse", 2, &[]);
}

#[test]
fn titles_are_passed_over_with_a_note() {
    for table in [
        format!("Field survey,,\n,,\nname,x,y\n{BODY}"),
        format!("Table 2\nAll sites 2020\nname,x,y\n{BODY}"),
        format!("Table 2 of the survey\nname,x,y\n{BODY}").replace(',', " "),
        format!("Source,Census\nUnit,kg\nname,x,y,z\n{}", BODY.replace('\n', ",0\n")),
    ] {
        let (ids, notes) = cluster(&table, "--id-column name");
        assert_eq!(ids, "a b c d", "{table}");
        assert!(notes.contains("title"), "{table}");
    }
}

#[test]
fn years_are_a_header_unless_the_rows_below_have_years_too() {
    let table = format!("land,1990,2000\n{BODY}");
    let (ids, notes) = cluster(&table, "--id-column 1 --columns 2000");
    assert_eq!(ids, "a b c d");
    assert!(notes.contains("--no-header"));
    assert_eq!(cluster(&table, "--id-column 1 --no-header").0, "land a b c d");
    assert_eq!(cluster("a,1990,2000\nb,1985,2001\n", "--id-column 1").0, "a b");
    let (ids, notes) = cluster("a,1990,2000\nb,1985,7\n", "--id-column 1");
    assert_eq!(ids, "a b");
    assert!(notes.contains("--header"));
}

#[test]
fn a_row_of_totals_is_remarked_on() {
    for (last_row, is_total) in [("Summe,20,22", true), ("Total,20,5", true), ("e,20,5", false)] {
        let (_, notes) = cluster(format!("{BODY}{last_row}\n"), "--id-column 1");
        assert_eq!(notes.contains("total of the others"), is_total, "{last_row}");
    }
}

#[test]
fn large_ids_in_an_array_survive() {
    let header = "{'descr': '<i8', 'fortran_order': False, 'shape': (3, 2)}\n";
    let mut array = b"\x93NUMPY\x01\x00".to_vec();
    array.extend((header.len() as u16).to_le_bytes());
    array.extend(header.as_bytes());
    let large = (1_i64 << 53) + 1;
    for value in [large, 1, large + 2, 2, -large, 3] {
        array.extend(value.to_le_bytes());
    }
    assert_eq!(cluster(array, "--id-column 1").0, format!("{large} {} -{large}", large + 2));
}
