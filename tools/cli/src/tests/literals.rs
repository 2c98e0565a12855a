//! The string literals in a tree of Rust files.

use std::fs;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub struct Literal {
    #[expect(dead_code, reason = "a failing test prints it")]
    pub file: PathBuf,
    pub text: String,
}

/// Those outside comments and a file's own tests. `folder` is relative to this crate.
pub fn literals_under(folder: impl AsRef<Path>) -> Vec<Literal> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
        let file = entry.unwrap().path();
        if file.is_dir() {
            found.extend(literals_under(&file));
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            let source = fs::read_to_string(&file).unwrap();
            let code = source.split("\nmod tests {").next().unwrap();
            found.extend(
                literals(code).into_iter().map(|text| Literal { file: file.clone(), text }),
            );
        }
    }
    found
}

fn literals(code: &str) -> Vec<String> {
    let mut found = Vec::new();
    let mut rest = code;
    while let Some(letter) = rest.chars().next() {
        if rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, below)| below);
        } else if let Some(behind) = rest.strip_prefix("'\"'").or(rest.strip_prefix("'\\\"'")) {
            rest = behind;
        } else if let Some(raw) = rest.strip_prefix("r#\"") {
            let (text, behind) = raw.split_once("\"#").unwrap();
            found.push(text.to_owned());
            rest = behind;
        } else if let Some(inside) = rest.strip_prefix('"') {
            let (text, behind) = split_at_closing_quote(inside);
            found.push(text);
            rest = behind;
        } else {
            rest = &rest[letter.len_utf8()..];
        }
    }
    found
}

/// The text of a literal, with its lines joined, and the code behind it.
fn split_at_closing_quote(inside: &str) -> (String, &str) {
    let mut text = String::new();
    let mut letters = inside.chars();
    loop {
        match letters.next().unwrap() {
            '"' => return (text, letters.as_str()),
            '\\' => match letters.next().unwrap() {
                '\n' => letters = letters.as_str().trim_start().chars(),
                escaped @ ('"' | '\\') => text.push(escaped),
                _ => text.push(' '),
            },
            letter => text.push(letter),
        }
    }
}

#[test]
fn literals_are_told_from_comments_and_characters() {
    let code = "// \"no\"\nf('\"', \"a \\\n   \\\"b\\\"\", r#\"c\"d\"#)";
    assert_eq!(literals(code), ["a \"b\"", "c\"d"]);
}
