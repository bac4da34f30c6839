"""The page keeps the user's codes, reads and runs, and labels each by what it is."""

import json

import pytest
from playwright.sync_api import expect

import pairdec
from pairdec.formats.exports import WRITERS
from tests.support.browsing import (
    after_pressing,
    choose_code,
    downloaded,
    drop,
    facts,
    field,
    fill,
    open_tab,
    pick,
    press,
    run,
    simulate,
    start_job,
    use_hamming,
    verdict,
)
from tests.support.service import EASY, HAMMING, eventually


def alist(n, seed):
    return WRITERS["alist"](pairdec.gallager(n, seed=seed))


def test_a_shortened_code_is_downloaded_and_stays_in_the_picker(page, client):
    choose_code(page, family="wifi", shorten="0:26")
    label = "wifi:n=648,rate=1/2, shortened at 0:26"
    facts(page).to_contain_text(f"{label}: n = 621, k = 297")
    page.get_by_text("Download, rename or delete").click()
    for format in ("alist", "json"):
        text = downloaded(page, f"Download the code as {format}").read_bytes()
        stored = client.post("/codes", content=text).json()
        assert (stored["n"], stored["k"]) == (621, 297)
    use_hamming(page)
    field(page, "stored", "#code-form").select_option(label=f"{label} (621, 297)")
    facts(page).to_contain_text("n = 621")


def test_a_reordered_code_is_downloaded_and_its_jobs_file_loads_as_that_code(page, client):
    choose_code(page, family="reed-muller", r="1", m="3")
    open_tab(page, "column-order")
    run(page, goal="distance")
    found = pairdec.load(downloaded(page, "Download its matrix"))
    assert pairdec.weight_distribution(found).counts[5] == 0
    pick(page, "matrix", "order.json", downloaded(page, "JSON").read_text())
    expect(field(page, "stored", "#code-form")).to_have_value(found.id)


def test_a_stored_code_is_renamed_and_deleted(page, client):
    code_id = pairdec.gallager(12, seed=78).id
    pick(page, "matrix", "draft.alist", alist(12, 78))
    facts(page).to_contain_text("draft.alist")
    choose_code(page, name="<i>final")
    press(page, "Rename")
    facts(page).to_contain_text("<i>final: n = 12")
    assert client.get(f"/codes/{code_id}").json()["name"] == "<i>final"
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete the code")
    facts(page).to_contain_text("n = 60")
    assert client.get(f"/codes/{code_id}").status_code == 404


def test_a_message_is_encoded(page):
    use_hamming(page)
    fill(page, message="1101", p="1e-12")
    press(page, "Encode and send")
    verdict(page).to_contain_text("It is the word that was sent")
    expect(page.locator("pre.message")).to_have_text("1101")
    expect(page.locator("pre.sent")).to_have_text("1101000")


def test_nothing_that_was_meant_for_one_code_is_applied_to_the_next(page):
    choose_code(page, family="nr", shorten="100:129")
    facts(page).to_contain_text("n = 646")
    page.get_by_text("Derive another code").click()
    pick(page, "matrix", "first.alist", alist(204, 1))
    facts(page).to_contain_text("first.alist: n = 204, k = 53")
    choose_code(page, generator="true")
    facts(page).to_contain_text("k = 151")
    pick(page, "matrix", "second.alist", alist(204, 2))
    facts(page).to_contain_text("second.alist: n = 204, k = 53")


def test_pasted_pairs_stay_when_the_code_is_chosen(page, client):
    fill(page, received=EASY["received"])
    use_hamming(page)
    assert client.job(run(page))["request"]["received"] == EASY["received"]
    verdict(page).not_to_contain_text("was sent")


def test_a_reload_after_an_upload_brings_back_the_upload(page):
    run(page)
    pick(page, "matrix", "later.alist", alist(16, 5))
    facts(page).to_contain_text("later.alist: n = 16")
    page.reload()
    facts(page).to_contain_text("later.alist: n = 16")
    expect(page.locator(".stale")).to_be_visible()


def test_a_code_from_a_search_keeps_its_polynomial(page, client):
    open_tab(page, "code-search")
    run(page, q="8", n="7", k="3", polynomial="x^3+x^2+1")
    page.get_by_role("button", name="Use the code").first.click()
    facts(page).to_contain_text("over GF(8)")
    page.reload()
    facts(page).to_contain_text("over GF(8)")
    choose_code(page, n="8")
    choose_code(page, n="7")
    open_tab(page, "weight-distribution")
    stored = client.post("/codes", json=client.job(run(page))["request"]["code"]).json()
    assert stored["polynomial"] == pairdec.Code(1, [], q=8, polynomial="x^3+x^2+1").polynomial


def test_a_saved_run_leaves_its_codes_name_alone(page, client, tmp_path):
    code = pairdec.gallager(12, seed=79)
    client.post("/codes?name=mine", content=alist(12, 79))
    pairdec.simulate(code.matrix, 0.2, max_frames=100, save=tmp_path / "run.json")
    open_tab(page, "jobs")
    field(page, "run").set_input_files(tmp_path / "run.json")
    facts(page).to_contain_text("mine: n = 12")
    expect(page.locator(".result tbody tr")).to_have_count(1)


def test_a_batch_that_is_cancelled_says_how_far_it_came(page, client):
    frames = [pairdec.encode("gallager:204", p=0.3, seed=seed).received for seed in range(33)]
    choose_code(page, n="204", seed="0")
    open_tab(page, "decode-batch")
    pick(page, "frames", "rx.txt", "\n".join(frames * 100))
    job_id = start_job(page, accelerate=False)
    eventually(lambda: client.job(job_id)["progress"]["done"])
    press(page, "Cancel")
    done = len(client.ended(job_id)["result"]["frames"])
    verdict(page).to_contain_text(f"Stopped after {done:,} of 3,300 frames.")
    expect(page.locator(".verdict.good")).to_have_count(0)


def test_a_smallest_failure_that_is_a_tie_says_so(page, client):
    use_hamming(page)
    open_tab(page, "error-floor")
    assert client.job(run(page, channel="bsc"))["result"]["smallest_failure"]["is_tie"]
    after_pressing(page, "Open it in the decoder")
    expect(page.locator(".verdict").first).to_contain_text("This frame is a tie.")
    expect(page.locator(".verdict.good")).to_have_count(0)


def test_compare_offers_what_can_share_the_figure_however_old(page, client):
    body = {"code": HAMMING, "points": [0.2], "max_frames": 10}
    client.ended(client.submit("/simulate", body | {"name": "an old run"}))
    other_axis = body | {"channel": "awgn", "name": "in decibels"}
    client.ended(client.submit("/simulate", other_axis))
    for _ in range(110):
        client.submit("/decode", EASY)
    use_hamming(page)
    simulate(page, seed="5")
    page.get_by_text("Compare", exact=True).click()
    page.get_by_label("an old run").first.check()
    expect(page.get_by_label("in decibels")).to_have_count(0)
    drawn = downloaded(page, "SVG").read_text()
    assert ("an old run, lp" in drawn, "hamming:order=3" in drawn) == (True, True)
    run(page, channel="awgn")
    expect(page.locator(".figure")).to_be_visible()
    assert "an old run" not in downloaded(page, "SVG").read_text()


def test_capacities_are_compared_and_labelled_by_what_sets_them_apart(page):
    open_tab(page, "capacity")
    run(page, symbols="1e4", window="3")
    run(page, window="2")
    page.get_by_text("Compare", exact=True).click()
    page.get_by_label("window 3").first.check()
    assert "window 3" in downloaded(page, "SVG").read_text()


@pytest.mark.parametrize("target", ["decode", "decode-batch"])
def test_a_file_that_is_dropped_on_the_reads_is_taken_as_frames_of_that_kind(page, client, target):
    use_hamming(page)
    open_tab(page, target)
    fill(page, **{"reads" if target == "decode" else "input": "samples"}, taps="1 -1")
    place = "textarea" if target == "decode" else "section .drop"
    drop(page, place, "samples.txt", "0.1 0 -0.2 0.1 0 0.3 0\n" * 2)
    expect(page.locator("#decode-batch .drop")).to_contain_text("samples.txt")
    assert client.job(run(page))["request"]["taps"] == [1, -1]
    verdict(page).to_contain_text("2 of 2 frames decoded")
    facts(page).to_contain_text("n = 7,")


def test_infinite_llrs_are_known_bits(page):
    use_hamming(page)
    run(page, reads="llr", llr="-inf -inf 0 -inf 0 inf 0")
    expect(page.locator("pre.codeword")).to_have_text("1101000")
    assert json.loads(downloaded(page, "JSON").read_text())["result"]["message"] == [1, 1, 0, 1]


def test_a_missing_value_is_called_empty(page):
    choose_code(page, family="bch", n="")
    expect(page.locator("#code-form .error")).to_contain_text("“Length n” is empty")
