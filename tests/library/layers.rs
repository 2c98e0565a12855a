//! The order of imports: a module uses only the layers before it, and sibling files form no circle.
//!
//! Tests and comments are not looked at. Nor is a `pub use` that keeps a released path in place.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 22] = [
    "runtime",
    "numeric",
    "text",
    "batch",
    "graph",
    "store",
    "schedule",
    "input",
    "output",
    "ingest",
    "community",
    "table",
    "export",
    "multilevel",
    "rank",
    "partition",
    "score",
    "overlap",
    "report",
    "generate",
    "distributed",
    "internal",
];

/// The source trees that must have no circles.
const CRATES: [&str; 4] = ["src", "tools/jobs/src", "tools/cli/src", "tools/python/src"];

/// A path from a crate's root, such as `["graph", "reader"]`.
type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    /// Every path into the crate that the file names.
    imports: Vec<ModulePath>,
    /// Where each name of a `pub use` comes from.
    reexports: BTreeMap<String, ModulePath>,
}

type Modules = BTreeMap<ModulePath, Module>;

fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
}

/// Words, `::` and single marks, outside comments and the test module.
fn tokens(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines() {
        let line = line.split("//").next().unwrap().replace("::", "§");
        for letter in line.chars() {
            if letter.is_alphanumeric() || letter == '_' {
                spaced.push(letter);
            } else {
                spaced.extend([' ', letter, ' ']);
            }
        }
        spaced.push(' ');
    }
    spaced.split_whitespace().map(|token| token.replace('§', "::")).collect()
}

/// Expands a path, with any braces, into `paths`. Returns the tokens behind it.
fn expand<'t>(
    mut tokens: &'t [String],
    mut path: ModulePath,
    paths: &mut Vec<ModulePath>,
) -> &'t [String] {
    match tokens[0].as_str() {
        "{" => {
            while tokens[0] != "}" && tokens[1] != "}" {
                tokens = expand(&tokens[1..], path.clone(), paths);
            }
            return if tokens[0] == "}" { &tokens[1..] } else { &tokens[2..] };
        }
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        name => path.push(name.to_owned()),
    }
    if tokens[1] == "::" {
        return expand(&tokens[2..], path, paths);
    }
    paths.push(path);
    if tokens[1] == "as" { &tokens[3..] } else { &tokens[1..] }
}

fn parse(source: &str, path: &ModulePath) -> Module {
    let tokens = tokens(source);
    let mut module = Module::default();
    let mut rest = &tokens[..];
    while let [first, second, ..] = rest {
        if first == "pub" && second == "use" {
            let mut paths = Vec::new();
            rest = expand(&rest[2..], path.clone(), &mut paths);
            module.reexports.extend(paths.into_iter().map(|to| (to.last().unwrap().clone(), to)));
        } else if (first == "crate" || first == "super") && second == "::" {
            rest = expand(rest, path.clone(), &mut module.imports);
        } else {
            rest = &rest[1..];
        }
    }
    module
}

fn read_modules(directory: &Path, parent: &ModulePath, modules: &mut Modules) {
    for entry in fs::read_dir(directory).into_iter().flatten() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap();
        let path = match name {
            "tests" | "testing" | "main" => continue,
            "mod" | "lib" => parent.clone(),
            _ => [&parent[..], &[name.to_owned()]].concat(),
        };
        if file.is_dir() {
            read_modules(&file, &path, modules);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(path.clone(), parse(&fs::read_to_string(&file).unwrap(), &path));
        }
    }
}

/// The module that defines the item at `path`, behind any re-exports.
fn home(path: &[String], modules: &Modules) -> ModulePath {
    let depth = (0..=path.len()).rfind(|&depth| modules.contains_key(&path[..depth])).unwrap();
    let reexport = path.get(depth).and_then(|name| modules[&path[..depth]].reexports.get(name));
    match reexport {
        Some(origin) if origin[..] != path[..=depth] => home(origin, modules),
        _ => path[..depth].to_vec(),
    }
}

/// Pairs of a module and one that it imports from.
fn dependencies(tree: &str) -> BTreeSet<(ModulePath, ModulePath)> {
    let mut modules = Modules::new();
    read_modules(&root().join(tree), &Vec::new(), &mut modules);
    let mut pairs = BTreeSet::new();
    for (path, module) in &modules {
        for import in &module.imports {
            pairs.insert((path.clone(), home(import, &modules)));
        }
    }
    pairs
}

/// The modules that can reach themselves, where a folder counts as one sibling.
fn in_circles(dependencies: &BTreeSet<(ModulePath, ModulePath)>) -> BTreeSet<String> {
    let mut reaches = BTreeSet::new();
    for (from, to) in dependencies {
        let common = from.iter().zip(to).take_while(|(one, other)| one == other).count();
        if common < from.len().min(to.len()) {
            reaches.insert((from[..=common].join("::"), to[..=common].join("::")));
        }
    }
    let direct = reaches.clone();
    loop {
        let known = reaches.len();
        for (from, middle) in reaches.clone() {
            let onward = direct.iter().filter(|(start, _)| *start == middle);
            reaches.extend(onward.map(|(_, to)| (from.clone(), to.clone())));
        }
        if reaches.len() == known {
            break;
        }
    }
    let is_in_circle =
        |(from, to): &(String, String)| reaches.contains(&(to.clone(), from.clone()));
    direct.into_iter().filter(is_in_circle).map(|(from, to)| format!("{from} -> {to}")).collect()
}

#[test]
fn a_module_imports_only_the_layers_before_it() {
    let layer = |path: &ModulePath| {
        let found = LAYERS.iter().position(|layer| *layer == path[0]);
        found.unwrap_or_else(|| panic!("give {} a place in LAYERS", path[0]))
    };
    let upward: Vec<String> = dependencies("src")
        .iter()
        .filter(|(from, to)| !from.is_empty() && !to.is_empty() && layer(from) < layer(to))
        .map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::")))
        .collect();
    assert!(upward.is_empty(), "imports from a later layer: {upward:#?}");
}

#[test]
fn sibling_files_form_no_circle() {
    let circles = CRATES.map(|tree| in_circles(&dependencies(tree)));
    assert!(circles.iter().all(BTreeSet::is_empty), "imports in a circle: {circles:#?}");
}

#[test]
fn a_circle_is_found_through_braces_and_folders() {
    let path = |text: &str| text.split("::").map(str::to_owned).collect::<ModulePath>();
    let module = parse("use super::{b::{self, C as D}, e};\n// crate::f\n", &path("top::a"));
    assert_eq!(module.imports, ["top::b", "top::b::C", "top::e"].map(path));
    let pairs = [("a", "b::x"), ("b::y", "c"), ("c", "a"), ("d", "a")];
    let pairs = pairs.map(|(from, to)| (path(from), path(to)));
    assert!(in_circles(&pairs.into()).iter().eq(["a -> b", "b -> c", "c -> a"]));
}
