use super::*;

/// The choice for a table of three like rows, whose cells are typed as a data frame would.
fn choose(header: &str, row: &str, options: &ReadOptions) -> Result<ColumnChoice> {
    let typed = |text: &str| match (text.parse(), text.parse()) {
        (Ok(number), _) => (DataType::Integer, Cell::Unsigned(number)),
        (_, Ok(number)) => (DataType::Float, Cell::Float(number)),
        _ => (DataType::Text, Cell::Text(text.as_bytes().to_vec().into())),
    };
    let row: Vec<_> = row.split(',').map(typed).collect();
    let names = header.split(',').chain(std::iter::repeat(""));
    let schema: Vec<_> =
        row.iter().zip(names).map(|(cell, name)| Field::new(name, cell.0)).collect();
    let cells = |column: usize| Ok(vec![row[column].1.clone(); 3]);
    let sample = Sample { schema: &schema, has_names: !header.is_empty(), cells: &cells };
    choose_table_columns("table", &sample, options)
}

#[test]
fn names_and_values_give_the_roles() {
    // The header, a row, the columns of the source, target and weight, and a word of the note.
    let cases = [
        ("source,target", "1,2", [Some(0), Some(1), None], ""),
        ("dst,Weight,src", "1,0.5,2", [Some(2), Some(0), Some(1)], ""),
        ("source,target,year", "1,2,1999", [Some(0), Some(1), None], "ignoring"),
        ("id,from_user,to_user", "7,a,b", [Some(1), Some(2), None], "ignoring"),
        ("Unnamed: 0,a,b,count", "0,x,y,3", [Some(1), Some(2), Some(3)], "took"),
        ("a,b,seen", "x,y,1600000000", [Some(0), Some(1), None], "ignoring"),
        ("", "1,2,3", [Some(0), Some(1), Some(2)], ""),
        ("", "1,2,3,4", [Some(0), Some(1), Some(2)], "first three"),
    ];
    for (header, row, expected, note) in cases {
        let choice = choose(header, row, &ReadOptions::default()).unwrap();
        assert_eq!(choice.roles.columns()[..3], expected, "{header}");
        assert_eq!(choice.notes.is_empty(), note.is_empty(), "{header}");
        assert!(choice.notes.concat().contains(note), "{header}");
    }
}

#[test]
fn a_doubt_is_refused_and_the_advice_settles_it() {
    let columns = ["1", "2", "3"].map(str::to_owned).to_vec();
    let asked = ReadOptions { columns, ..ReadOptions::default() };
    for (header, row) in [("a,b,cost,time_taken", "1,2,3,4"), ("", "1,2,1600000000")] {
        let refusal = choose(header, row, &ReadOptions::default()).unwrap_err();
        assert!(refusal.to_string().contains("`columns"), "{refusal}");
        assert_eq!(choose(header, row, &asked).unwrap().roles.weight, Some(2));
    }
    assert!(choose("a,b", "1,2", &asked).is_err());
    assert!(choose("a", "1", &ReadOptions::default()).is_err());
}

#[test]
fn columns_whose_names_settle_the_roles_are_not_sampled() {
    let field = |name| Field::new(name, DataType::Integer);
    let schema = ["extra", "source", "target", "weight", "more"].map(field);
    let cells = |column| panic!("column {column} was sampled");
    let sample = Sample { schema: &schema, has_names: true, cells: &cells };
    let choice = choose_table_columns("table", &sample, &ReadOptions::default()).unwrap();
    assert_eq!(choice.roles.columns(), [Some(1), Some(2), Some(3), None]);
}
