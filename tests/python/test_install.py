"""The installed wheel does the main job outside the checkout, with nothing but NumPy beside it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy
import pytest
from conftest import ROOT

import outcore


def test_the_package_needs_only_numpy(tmp_path):
    for module in (numpy, outcore):
        (tmp_path / module.__name__).symlink_to(Path(module.__file__).parent)
    script = "import outcore; print(outcore.ingest([(1, 2), (3, 4)]).cluster().to_sets())"
    printed = subprocess.check_output([sys.executable, "-S", "-E", "-c", script], cwd=tmp_path)
    assert printed == b"[{1, 2}, {3, 4}]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports the peak")
def test_the_installed_program_keeps_its_budget(tmp_path):
    program = Path(sys.executable).with_name("outcore")
    edges = ROOT / "examples/recipes.tsv"
    flags = ["--memory", "48M", "--threads", "2", "-o", os.devnull, "--summary", "-"]
    summary = json.loads(subprocess.check_output([program, "cluster", edges, *flags], cwd=tmp_path))
    assert summary["communities"] > 1 and summary["peak_memory_bytes"] <= 48 << 20
