//! How the command line writes a parameter that a message names.

use outcore_jobs::Parameter;

/// Such as `--max-size`, `--no-header` or `--memory 12M`.
pub fn as_flag(parameter: &Parameter<'_>) -> String {
    match (parameter.name, &parameter.values[..]) {
        ("header", ["false"]) => "--no-header".to_owned(),
        ("directed", ["false"]) => "--undirected".to_owned(),
        (name, [] | ["true"]) => flag(name),
        (name, values) => format!("{} {}", flag(name), values.join(" or ")),
    }
}

fn flag(name: &str) -> String {
    match name {
        "output" => "-o".to_owned(),
        _ if name.len() == 1 => format!("-{name}"),
        _ => format!("--{}", name.replace('_', "-")),
    }
}
