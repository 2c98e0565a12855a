//! Graph formats as other programs write them.

use crate::harness::Place;

/// What a successful export gave.
struct Export {
    /// The rows, with spaces for tabs and `|` for line ends.
    edges: String,
    notes: String,
}

#[track_caller]
fn export(name: &str, contents: impl AsRef<[u8]>, flags: &str) -> Export {
    let place = Place::with(name, contents);
    let output = place.command(&format!("export {name} {flags}")).output().unwrap();
    let notes = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{notes}");
    let text = String::from_utf8(output.stdout).unwrap();
    let edges = text.lines().skip(2).collect::<Vec<_>>().join("|").replace('\t', " ");
    Export { edges, notes }
}

#[track_caller]
fn refuses(name: &str, contents: &str, words: &[&str]) {
    Place::with(name, contents).fails(&format!("info {name}"), 1, words);
}

#[test]
fn a_file_with_less_than_it_declares_is_read_only_on_request() {
    for (name, text) in [
        ("g", "%%MatrixMarket matrix coordinate pattern general\n2 2 9\n1 2\n"),
        ("g", "%%MatrixMarket matrix array real general\n3 3\n0\n1\n"),
        ("g", "p edge 2 9\ne 1 2\n"),
        ("g.graph", "4 9\n2\n1\n"),
        ("g", "*Vertices 3\n*Matrix\n0 1 0\n"),
        ("g", "*Vertices 3\n*Edges 9\n1 2\n"),
        ("g", "*Vertices 9\n1 \"a\"\n"),
    ] {
        refuses(name, text, &["declares 9", "--skip-bad-lines"]);
        assert!(export(name, text, "--skip-bad-lines").notes.contains("declares 9"));
    }
    assert_eq!(export("g", "p edge 3 1\ne 1 2\ne 2 3\n", "").edges, "1 2|2 3");
    assert_eq!(export("g.graph", "3 1\n2\n1\n", "").edges, "1 2");
    assert!(export("g", "p edge 3 4\ne 1 2\ne 2 3\n", "").notes.contains("declares 4"));
    assert!(export("g.graph", "2 2\n2\n1\n", "").notes.contains("declares 2"));
}

#[test]
fn gml_keys_that_differ_only_in_case_are_different_keys() {
    let graph = "graph [ directed 1 Directed 0 node [ id 1 ID 2 ] node [ Id 1 id 2 ] node [ id 3 ]
        edge [ source 2 target 1 Source 3 weight 4 Weight 5 ]
        edge [ source 3 target 1 Weight 6 ] ]";
    assert_eq!(export("g", graph, "").edges, "2 1 4|3 1 1");
    assert_eq!(export("g", graph, "--columns source,target,Weight").edges, "2 1 5|3 1 6");
    let capitals = "Graph [ Node [ ID 1 ] Node [ ID 2 ] Edge [ Source 1 Target 2 Weight 3 ] ]";
    assert_eq!(export("g", capitals, "").edges, "1 2 3");
    refuses("g", "graph [ node [ Id 1 ID 2 ] ]", &["only in case"]);
    refuses("g", "graph [ node [ ID 1 ] node [ id 2 ID 3 ] ]", &["only in case"]);
}

#[test]
fn gml_names_stand_in_for_labels() {
    let graph = r#"graph [ node [ id 1 name "x" ] node [ id 2 name "z" label "y" ]
        edge [ source 1 target 2 ] ]"#;
    assert_eq!(export("g", graph, "").edges, "x y");
}

/// A document with one edge, from a to b.
fn graphml(keys: &str, data: &[(&str, &str)]) -> String {
    let data = data.iter().map(|(key, text)| format!("<data key='{key}'>{text}</data>"));
    format!(
        "<graphml>{keys}<graph><node id='a'/><node id='b'/>
         <edge source='a' target='b'>{}</edge></graph></graphml>",
        data.collect::<String>()
    )
}

fn key(id: &str, domain: &str, name: &str) -> String {
    format!("<key id='{id}' for='{domain}' attr.name='{name}' attr.type='double'/>")
}

#[test]
fn graphml_weights_under_other_keys_are_read_or_pointed_to() {
    for (keys, id, edges, noted) in [
        (key("k", "node", "weight"), "k", "a b 2", "not declared for edges"),
        (String::new(), "weight", "a b 2", "not declared for edges"),
        (key("k", "edge", "value"), "k", "a b 2", "\"value\""),
        (key("weight", "edge", "Edge Weight"), "weight", "a b 2", ""),
        (key("k", "edge", "year"), "k", "a b", "\"year\""),
        (key("k", "edge", "year") + &key("k", "node", "weight"), "k", "a b", "--columns"),
        (key("k", "edge", "weight") + &key("k", "node", "label"), "k", "a b 2", ""),
    ] {
        let found = export("g", graphml(&keys, &[(id, "2")]), "");
        assert_eq!(found.edges, edges, "{keys}");
        assert!(found.notes.contains(noted), "{}", found.notes);
    }
    let keys = ["weight", "Weight", "value"].map(|name| key(name, "edge", name)).concat();
    let graph = graphml(&keys, &[("weight", "2"), ("Weight", "3"), ("value", "4")]);
    assert_eq!(export("g", &graph, "").edges, "a b 2");
    assert_eq!(export("g", &graph, "--columns source,target,value").edges, "a b 4");
    let of_nodes = "<key id='k' for='node' attr.name='weight'><default>5</default></key>";
    assert_eq!(export("g", graphml(of_nodes, &[]), "").edges, "a b");
}

#[test]
fn graphml_weights_in_hexadecimal() {
    let graph = |text| graphml(&key("k", "edge", "weight"), &[("k", text)]);
    assert_eq!(export("g", graph("0x1.999999999999ap-4"), "").edges, "a b 0.1");
    assert_eq!(export("g", graph("0X1.4P3"), "").edges, "a b 10");
    for text in ["0x1p-9999", "0x1p999", "0x", "-0x1p0"] {
        refuses("g", &graph(text), &[text]);
    }
}

#[test]
fn no_graphml_key_is_lost() {
    let keys = |count| (0..count).map(|at| key(&format!("k{at}"), "edge", "weight"));
    let graph = |count| graphml(&keys(count).collect::<String>(), &[("k999", "2")]);
    assert_eq!(export("g", graph(1000), "").edges, "a b 2");
    refuses("g", &graph(20_000), &["keys", "limit"]);
}

#[test]
fn an_xml_declaration_names_the_encoding() {
    let graph = |encoding: &str, id: &[u8]| {
        let start = format!("<?xml version='1.0' encoding = '{encoding}'?><graphml><graph>");
        [start.as_bytes(), b"<edge source='a' target='", id, b"'/></graph></graphml>"].concat()
    };
    assert_eq!(export("g", graph("ISO-8859-2", b"\xB3"), "").edges, "a ł");
    assert_eq!(export("g", graph("ISO-8859-2", b"\xB3"), "--encoding latin1").edges, "a ³");
    assert_eq!(export("g", graph("UTF-16", "ł".as_bytes()), "").edges, "a ł");
}

#[test]
fn matrix_market_without_a_banner() {
    assert_eq!(export("g.mtx", "3 1\n3 2\n", "").edges, "1 3|2 3");
    assert_eq!(export("g.mtx", "1 1 5\n2 1 7\n", "").edges, "1 1 5|1 2 7");
    assert_eq!(export("g.mtx", "% size\n3 3 2\n3 1\n3 2\n", "").edges, "1 3|2 3");
    let weighted = export("g.mtx", "3 3 1\n3 1 7\n", "--directed");
    assert_eq!(weighted.edges, "3 1 7");
    assert!(weighted.notes.contains("banner is missing"));
    let late = "% by hand\n%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n";
    assert_eq!(export("g.mtx", late, "").edges, "2 1");
    refuses("g.mtx", "3 3 2\n3 1\n", &["declares 2"]);
    refuses("g.mtx", "3 3 2\n3 1\n3 2 7\n", &["line 3", "--unweighted"]);
    refuses("g.mtx", "3 3 5\n3 1 7\n", &["--format edgelist"]);
    refuses("g.mtx", "3 3\n3 1\n", &["--format edgelist"]);
}

#[test]
fn infomaps_pajek() {
    let links = "*Vertices 2\n0 \"a\"\n1 \"b\"\n*Links 1\n1 0 3\n";
    assert_eq!(export("g", links, "").edges, "a b 3");
    assert_eq!(export("g", links, "--directed").edges, "b a 3");
    assert_eq!(export("g", "*Vertices\n10 a\n20 b\n*Edges\n10 20\n", "").edges, "a b");
    assert_eq!(export("g", "# users, items\n*Bipartite 7\n1 7\n2 7\n", "").edges, "1 7|2 7");
    refuses("g", &links.replace("1 0 3", "1 2 3"), &["line 5", "vertex 2"]);
    refuses("g", "*Vertices 2\n*Multilayer\n1 1 2 2 1\n", &["Infomap", "*Links"]);
}

#[test]
fn pajek_relations_make_one_graph() {
    for edges in [
        "*Arcs\n1: 1 2\n2: 3 1\n",
        "*Arcslist\n1: 1 2\n2:3 1\n",
        "*Arcs :1 \"likes\"\n1 2\n*Arcs:2 \"knows\"\n3 1\n",
    ] {
        let found = export("g", format!("*Vertices 3\n{edges}"), "");
        assert_eq!(found.edges, "1 2|3 1");
        assert!(found.notes.contains("several relations"));
    }
}

#[test]
fn tuples_are_ids_in_adjacency_lists() {
    for (text, edges) in [
        ("(0, 1) (2, 3) x\n", "(0, 1) (2, 3)|(0, 1) x"),
        ("(0,1),(2,3),x\n", "(0,1) (2,3)|(0,1) x"),
        ("('a)', (1, 2)): x\n", "('a)', (1, 2)) x"),
        ("(R)-a (b c)\n", "(R)-a (b|(R)-a c)"),
    ] {
        assert_eq!(export("g.adjlist", text, "--directed").edges, edges);
    }
    let star: String = (0..40_000).map(|at| format!("({at}, 0, 0, 0) ")).collect();
    let info = Place::with("g.adjlist", format!("(0, 0) x\n{star}\n")).summary("info g.adjlist");
    assert_eq!([&info["vertices"], &info["edges"]], [40_002, 40_000]);
}

#[test]
fn sif_has_several_targets_a_line_and_lone_vertices() {
    assert_eq!(export("g.sif", "a pp b c\nd\n", "").edges, "a b|a c");
    assert_eq!(Place::with("g.sif", "a pp b c\nd\n").summary("info g.sif")["vertices"], 4);
    assert_eq!(export("g", "z y\tbinds to\tx\n", "--format sif --directed").edges, "z y x");
    assert_eq!(export("g.sif", "A\tINTERACTION_TYPE\tB\na\tpp\tb\n", "").edges, "a b");
    assert_eq!(export("g.sif", "a pp b\n", "--columns 1,3").edges, "a b");
    assert_eq!(export("g.sif", "a b\n", "").edges, "a b");
    refuses("g.sif", "a pp b\nb pp\n", &["line 2", "no target"]);
}

#[test]
fn gexf_has_labels_directions_and_weights() {
    let graph = "<?xml version='1.0'?><gexf><graph defaultedgetype='directed'>
        <attributes class='edge'><attribute id='0' title='km' type='float'><default>9</default>
        </attribute></attributes>
        <nodes><node id='0' label='a'><nodes><node id='1' label='b'/></nodes></node>
        <node id='2' label='c'/></nodes>
        <edges><edge source='1' target='0' weight='2.5'/><edge source='1' target='2' type='mutual'>
        <attvalues><attvalue for='0' value='4'/></attvalues></edge></edges></graph></gexf>";
    assert_eq!(export("g", graph, "").edges, "b a 2.5|b c 1|c b 1");
    assert_eq!(export("g", graph, "--columns source,target,km").edges, "b a 9|b c 4|c b 4");
    assert!(export("g", graph.replace("weight='2.5'", ""), "").notes.contains("\"km\""));
    let over_time = "<attvalue for='weight' value='1'/><attvalue for='weight' value='2'/>";
    let changing = graph.replace("<attvalue for='0' value='4'/>", over_time);
    refuses("g", &changing, &["over time", "--unweighted"]);
    assert_eq!(export("g", changing, "--unweighted").edges, "b a|b c|c b");
    refuses("g", &graph.replace("</graph></gexf>", ""), &["whole"]);
}

#[test]
fn lgl_and_tgf_are_read_by_name_and_recognised_without() {
    for (format, text, edges) in [
        ("lgl", "# a\nb\nc 2\n# b\nc 3\n# d\n", "a b 1|a c 2|b c 3"),
        ("lgl", "# a\nb\nc\n", "a b|a c"),
        ("tgf", "1 New York\n2 Rome\n#\n1 2 by air\n", "New York Rome"),
        ("tgf", "1\n2\n#\n1 2 0.5\n", "1 2 0.5"),
    ] {
        assert_eq!(export(&format!("g.{format}"), text, "").edges, edges);
        let flag = format!("--format {format}");
        refuses("g", text, &[&flag]);
        assert_eq!(export("g", text, &flag).edges, edges);
    }
    assert_eq!(export("g.lgl", "a b\n", "").edges, "a b");
    refuses("g.lgl", "# a\nb c 1\n", &["line 2", "LGL"]);
    refuses("g.tgf", "1 a\n2 b\n", &["TGF", "whole"]);
}

#[test]
fn dot_and_dl_are_refused_by_name() {
    for text in ["digraph{a->b}", "/* x */\n// y\nstrict graph \"a b\"\n{\na -- b\n}\n"] {
        refuses("g", text, &["DOT", "gv2gml"]);
    }
    for text in ["DL n=2\nformat = edgelist1\ndata:\n1 2\n", "dl\nN = 2\ndata:\n0 1\n1 0\n"] {
        refuses("g", text, &["UCINET"]);
    }
}

#[test]
fn edge_lists_that_resemble_other_formats_stay_edge_lists() {
    for (text, edges) in [
        ("graph tree {'weight': 2}\n", "graph tree 2"),
        ("dl n\n", "dl n"),
        ("# edges\n1 2\n# more\n2 3\n", "1 2|2 3"),
        ("# 1\n1 2\n# 2\n2 3\n", "1 2|2 3"),
        ("# edges\na,b\n", "a b"),
        ("1 2\n#\n2 3\n", "1 2|2 3"),
    ] {
        assert_eq!(export("g", text, "").edges, edges);
    }
}
