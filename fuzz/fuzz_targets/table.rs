//! Dense tables, as text and as NumPy arrays.
#![no_main]

use outcore::internal::table_contents;
use outcore::table::{Table, TableOptions, read_table};
use outcore_fuzz::{CONTEXT, file};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = file("table", data);
    let mut options = TableOptions::default();
    options.id_column = (data.len() % 3 == 0).then(|| "1".to_owned());
    options.weight_column = (data.len() % 5 == 0).then(|| "2".to_owned());
    let _ = table_contents(&path, None, &CONTEXT);
    if let Ok(table) = read_table(&path, &options, &CONTEXT) {
        assert!(table.rows().get(0).is_some() && table.columns().get(0).is_some());
    }
});
