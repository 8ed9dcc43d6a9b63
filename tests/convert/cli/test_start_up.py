"""Imports are most of a small conversion's time, so it loads nothing that it does not need."""

import subprocess
import sys

UNNEEDED = {"typer", "rich", "pysat", "pindakaas", "z3", "pyscipopt", "convert.solving", "convert.api"}
UNNEEDED |= {"convert.answers.decoding", "formats.model_json.infix", "formats.model_json.bulk", "numpy.ma"}
UNNEEDED |= {"stages.catalogue.resources"}
PROGRAM = "import sys; from convert.cli.app import run; print(run(sys.argv[1:]), *sys.modules)"


def test_a_plain_conversion_imports_no_solver_decoder_or_other_reader(tmp_path):
    model = tmp_path / "m.opb"
    model.write_text("min: +1 x1 +2 x2 ;\n+3 x1 +2 x2 +2 x3 +4 x4 >= 5 ;\n")
    command = [sys.executable, "-c", PROGRAM, model, "-o", tmp_path / "m.wcnf"]
    code, *modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert code == "0"
    assert not UNNEEDED & set(modules)
