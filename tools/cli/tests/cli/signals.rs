//! Interrupts, kills, closed pipes, limits, and two runs on one store.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use crate::harness::{Place, TRIANGLES};

/// A run that is in the middle of reading: it has taken more than a pipe holds.
fn stalled(place: &Place, line: &str) -> Child {
    let mut child =
        place.command(line).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all("1 2\n".repeat(1 << 19).as_bytes()).unwrap();
    child
}

#[test]
fn an_interrupt_exits_with_130_and_leaves_nothing() {
    let place = Place::new();
    for line in ["ingest - -o store", "cluster - -o result"] {
        let mut child = stalled(&place, line);
        let _still_open = child.stdin.take();
        place.program("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!((child.wait().unwrap().code(), place.names()), (Some(130), Vec::new()));
    }
}

#[test]
fn a_second_ingest_is_refused_and_a_kill_spares_the_old_store() {
    let place = Place::with("edges", TRIANGLES);
    place.run("ingest edges -o store");
    let mut child = stalled(&place, "ingest - -o store --force");
    place.fails("ingest edges -o store --force", 1, &["another ingest"]);
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(place.summary("verify store")["edges"], 7);
    place.run("ingest edges -o store --force");
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let mut command = Place::new().command("generate rmat --scale 20");
    let mut child =
        command.current_dir("/").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_nothing() {
    let place = Place::new();
    place.run("generate rmat --scale 14 -o edges");
    for line in ["ingest edges -o store", "generate rmat --scale 14 -o more"] {
        let output = place
            .program("sh")
            .args(["-c", &format!("ulimit -f 100; \"$OUTCORE\" {line}")])
            .output()
            .unwrap();
        assert_eq!((output.status.code(), place.names()), (Some(1), vec!["edges".to_owned()]));
    }
}
