//! The library's messages name parameters, as in `` `max_size` `` or `` `header = false` ``. Here
//! they become flags.

/// Parameters whose flag is their own name.
const SAME_NAME: &str = "balance columns communities damping degree encoding epochs format header \
    id_column iterations lambda layout max_community max_degree max_overlap max_similarity \
    max_size memory min_community min_size mixing outliers overlap pin proximal rate reach \
    regularization resolution restarts scale shape skip_bad_lines sweeps threads threshold \
    tmp_dir tolerance unweighted vertices weight_column directed";

/// `has_k` tells whether the command's number of communities is `-k`.
pub fn with_flags(message: &str, has_k: bool) -> String {
    let mut spelled = String::new();
    let mut rest = message;
    while let Some((before, after)) = rest.split_once('`') {
        spelled.push_str(before);
        let marked = after.split_once('`');
        match marked.and_then(|(inside, behind)| Some((flag(inside, has_k)?, behind))) {
            Some((flag, behind)) => {
                spelled.push_str(&flag);
                rest = behind;
            }
            None => {
                spelled.push('`');
                rest = after;
            }
        }
    }
    spelled + rest
}

fn flag(marked: &str, has_k: bool) -> Option<String> {
    let (name, value) = marked.split_once(" = ").unwrap_or((marked, "true"));
    let flag = match (name, value) {
        ("header", "false") => return Some("--no-header".to_owned()),
        ("directed", "false") => return Some("--undirected".to_owned()),
        ("communities" | "clusters" | "parts" | "seeds", _) if has_k => "-k".to_owned(),
        ("row_entries", _) => "-p".to_owned(),
        ("replace", _) => "--force".to_owned(),
        ("inside", _) => "--p-in".to_owned(),
        ("outside", _) => "--p-out".to_owned(),
        ("clusters[1]", _) => "--column-k".to_owned(),
        ("overlap[1]", _) => "--column-overlap".to_owned(),
        ("outliers[1]", _) => "--column-outliers".to_owned(),
        _ if SAME_NAME.split_whitespace().any(|known| known == name) => {
            format!("--{}", name.replace('_', "-"))
        }
        _ => return None,
    };
    Some(if value == "true" { flag } else { format!("{flag} {value}") })
}
