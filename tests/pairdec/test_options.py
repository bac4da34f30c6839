"""Each option is declared once, and reaches the public functions from there."""

import inspect
import subprocess
import sys

import pytest

import pairdec
from pairdec.catalogue import JOB_KINDS, function_name, options_of
from pairdec.jobs.kind import job_kind
from tests.support.shared import ROOT


@pytest.mark.parametrize("kind", JOB_KINDS)
def test_every_option_of_a_job_is_an_argument_of_its_function(kind):
    function = getattr(pairdec, function_name(kind))
    assert options_of(kind).model_fields.keys() <= inspect.signature(function).parameters.keys()


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match=r"decode\(\) got an unexpected keyword argument 'workers'"):
        pairdec.decode("hamming:3", llr=[1] * 7, workers=2)


@pytest.mark.slow
def test_a_type_checker_sees_each_argument(tmp_path):
    calls = "pairdec.simulate('golay', 0.1, osd_order=3, taps='pr4', workers=2).points"
    wrong = "pairdec.simulate('golay', 0.1, osd_ordre=3)\npairdec.capacity(symbols='many')"
    (tmp_path / "script.py").write_text(f"import pairdec\n{calls}\n{wrong}\n")
    command = [sys.executable, "-m", "mypy", tmp_path / "script.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert 'script.py:3: error: Unexpected keyword argument "osd_ordre"' in printed
    assert 'script.py:4: error: Argument "symbols"' in printed
    assert "Found 2 errors" in printed


@pytest.mark.parametrize("kind", JOB_KINDS)
def test_a_function_has_what_its_catalogue_entry_says(kind):
    entry = JOB_KINDS[kind]
    others = set(inspect.signature(getattr(pairdec, function_name(kind))).parameters)
    others -= set(options_of(kind).model_fields)
    assert ("code" in others, "received" in others) == (entry.takes_code, entry.takes_frames)
    assert ({"save", "name"} <= others) == entry.can_be_saved
    assert (getattr(job_kind(kind), "saving", None) is not None) == entry.can_be_saved
    assert {"workers", "on_progress"} <= others or kind == "decode"


def test_declarations_import_nothing_slow():
    program = (
        "import sys; from pairdec.catalogue import JOB_KINDS, options_of; "
        "list(map(options_of, JOB_KINDS)); print('pydantic' in sys.modules, 'numpy' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout == "True False\n", run.stderr
