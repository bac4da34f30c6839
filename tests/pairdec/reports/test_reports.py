"""Figures and tables of results. What is drawn is read back from the axes."""

import json

import matplotlib
import numpy as np
import pandas
import pytest
from matplotlib import pyplot

import pairdec
from pairdec import InputError
from pairdec.formats.curves import read_curves
from pairdec.reports.tables import as_csv
from tests.support.mutations import refused_mutations
from tests.support.resavings import RESAVINGS

CODE = pairdec.hamming(3)


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def run():
    return pairdec.simulate(CODE, [0.3, 1e-9, 0.2], decoders=["lp", "bp"], max_frames=200)


def curves(axes):
    lines = zip(*axes.get_legend_handles_labels(), strict=True)
    return {label: line for line, label in lines if len(line.get_xdata())}


@pytest.mark.parametrize("rate", ["word", "bit"])
def test_the_curves_are_the_rates(run, rate):
    drawn = curves(run.plot(rate=rate))
    for decoder in ("lp", "bp"):
        own = {
            r.point: getattr(r, f"{rate}_error_rate") for r in run.points if r.decoder == decoder
        }
        assert drawn.pop(decoder).get_xydata().tolist() == [[0.2, own[0.2]], [0.3, own[0.3]]]
    assert drawn == {}


def test_many_series_differ_in_grey_and_fit_one_column(run, tmp_path):
    labels = [f"a code with a rather long name, number {number}" for number in range(10)]
    axes = pairdec.plot([run] * 10, labels=labels, title="long " * 30, out=tmp_path / "a.png")
    looks = {
        (line.get_marker(), str(line._unscaled_dash_pattern)) for line in curves(axes).values()
    }
    figure, (legend,) = axes.figure, axes.figure.legends
    figure.draw_without_rendering()
    assert (len(looks), figure.get_figwidth()) == (20, 3.5)
    assert axes.get_window_extent().height > 1.5 * figure.dpi
    assert not legend.get_window_extent().overlaps(axes.get_tightbbox())
    for box in (legend.get_window_extent(), axes.get_tightbbox()):
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())
    assert min(text.get_fontsize() for text in [*legend.texts, *axes.get_xticklabels()]) >= 7


def test_a_pdf_has_no_type_3_font_however_it_is_saved(run, tmp_path):
    ours, theirs, on_theirs, plain = (tmp_path / f"{name}.pdf" for name in "abcd")
    pairdec.plot(run, out=ours)
    run.plot().figure.savefig(theirs)
    figure, axes = pyplot.subplots()
    pairdec.plot(run, axes, out=on_theirs)
    figure.savefig(plain)  # The caller's own settings are left as they were.
    found = [b"/Type3" in path.read_bytes() for path in (ours, theirs, on_theirs, plain)]
    assert found == [False, False, False, True]


def test_results_share_axes_and_labels_stay_text(run):
    axes = run.plot(label=r"$\oops$")
    lower = pairdec.simulate(CODE, [0.01], max_errors=2)
    assert lower.plot(axes, label="_mine") is axes
    axes.figure.draw_without_rendering()
    assert list(curves(axes)) == [r"\$\oops\$, lp", r"\$\oops\$, bp", " _mine, lp"]
    assert len({line.get_marker() for line in curves(axes).values()}) == 3
    assert axes.get_ylim()[0] < lower.points[0].interval[0]


def test_files_of_each_kind_are_drawn_with_a_reference(run, tmp_path, client):
    saved, printed, job, paper = (tmp_path / n for n in ("a.json", "b.json", "c.json", "paper.csv"))
    pairdec.simulate(CODE, [0.2], max_errors=3, save=saved, name="named")
    printed.write_text(run.model_dump_json())
    body = {"code": {"family": "golay"}, "points": [0.2], "channel": "bsc", "max_errors": 3}
    job.write_text(json.dumps(client.ended(client.submit("/simulate", body))))
    paper.write_text("p,frames,BER,FER\n0.2,900,0.01,0.1\n0.1,5000,0.001,0.02\n")
    drawn = curves(pairdec.plot([saved, printed, job], reference=paper))
    assert list(drawn) == ["named, lp", "b, lp", "b, bp", "c, lp", "paper"]
    assert drawn["paper"].get_xydata().tolist() == [[0.1, 0.02], [0.2, 0.1]]


def test_what_cannot_be_drawn_is_named(run, tmp_path):
    decibels = pairdec.simulate(CODE, [1], channel="awgn", max_errors=1, words_only=True)
    (counts := tmp_path / "counts.csv").write_text("0.1,20\n0.2,50\n")
    for runs, options, message in [
        ([run, decibels], {}, "symbol-pair and awgn cannot share a figure"),
        ([decibels], {"rate": "bit"}, "lp has no bit errors: simulate without words_only"),
        (
            [run, pairdec.ensemble([8], samples=1)],
            {},
            "all simulations and error floors, or all ensembles",
        ),
        ([run, run], {"labels": ["one"]}, "there are 2 runs"),
        ([run], {"rate": "frame"}, "rate is 'frame'"),
        ([run], {"out": "a.gif"}, "must end in .svg"),
        ([run], {"out": tmp_path / "no" / "a.pdf"}, "cannot be written"),
        ([run], {"reference": counts}, "counts.csv: its second column holds values outside 0 to 1"),
    ]:
        with pytest.raises(InputError, match=message):
            pairdec.plot(runs, **options)


TABLES = {
    "bare": "1,0.1\n2.5,1e-3\n",
    "headed": "Eb/N0 (dB), FER, BER\n2.5, 1e-3, 1e-5\n1, 0.1, 0.01\n3,,1e-6\n",
    "semicolons": '"SNR";"WER"\n1;0,1\n2,5;1,0E-03\n',
    "spaces": "# ebn0   frames   fer\n  1.0   1000   0.1\n  2.5  90000   0.001\n",
    "spaces and decimal commas": "1 0,1\n2,5 0,001\n",
    "bars": "# Eb/N0 | BER | FER\n# ------|-----|----\n 1.00 | 1e-2 | 1e-1\n 2.50 | 1e-5 | 1e-3\n",
    "pandas": ",point,word_error_rate\n0,1.0,0.1\n1,2.5,0.001\n",
    "an empty column": ",1,0.1\n,2.5,0.001\n",
    "tabs": "p\tBLER\n1\t0.1\n2.5\t0.001\n",
}


@pytest.mark.parametrize("table", TABLES)
def test_a_reference_reads_however_it_was_saved(table):
    for name, resave in RESAVINGS.items():
        curves = read_curves(resave(TABLES[table]), ["word"], "p" if table == "tabs" else "dB")
        assert curves == [("", [1, 2.5], [0.1, 0.001])], name
    assert refused_mutations(
        lambda data: read_curves(data, ["word"], "p"), TABLES[table].encode(), 200
    )


def test_our_own_table_is_a_reference_with_a_curve_for_each_decoder(run):
    found = read_curves(as_csv(run.to_records()).encode(), ["bit"], "p")
    rates = sorted((r.decoder, r.point, r.bit_error_rate) for r in run.points)
    assert [(c.label, *pair) for c in found for pair in zip(c.x, c.y, strict=True)] == rates


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no curve"),
        ("0.1\n0.2\n", "no curve"),
        ("1,0.1\n2,0.0x1\n3,0.01\n", "line 2: '0.0x1' is not a number"),
        ("#DIV/0!,0.1\n2,0.01\n3,0.001\n", "line 1: '#DIV/0!' is not a number"),
        ("p,FER\n,0.1\n2,0.01\n", "line 2: it has a value, but no point"),
        ("1,0.1\n2,0.01,7\n", "line 2: it has 3 cells"),
        ("p,BER\n1,0.1\n", "it has BER, but the figure shows the word column"),
    ],
)
def test_a_bad_reference_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_curves(text.encode(), ["word"], "p")


def test_every_result_is_records_and_a_table(run):
    table = pandas.DataFrame(run.to_records())
    assert table["word_errors"].tolist() == [rate.word_errors for rate in run.points]
    batch = pairdec.decode_batch(CODE, llr=np.ones((150, 7)) * 2)
    means, distances = pairdec.ensemble([8, 12], samples=2), pairdec.distance_bound(CODE)
    for result, rows in ((run, 6), (batch, 150), (batch[0], 1), (means, 4), (distances, 2)):
        assert len(pandas.DataFrame(result.to_records())) == rows
        assert result._repr_html_().count("<tr>") == 1 + min(rows, 100)
    assert batch.to_records()[149]["codeword"] == [0] * 7
    assert curves(means.plot())["fractional"].get_ydata()[1] == means.points[2].mean
    assert (
        distances.plot().patches[0].get_width() == distances.measures["fractional_pair_bound"].lower
    )
