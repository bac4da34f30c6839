"""From a capture to a recovered file, on the page."""

import zipfile

from playwright.sync_api import expect

import pairdec
from tests.support.browsing import (
    after_pressing,
    choose_code,
    downloaded,
    field,
    fill,
    open_tab,
    pick,
    press,
    run,
    use_hamming,
    verdict,
)
from tests.support.devices import MEASURED


def test_a_fitted_channel_is_simulated_and_carries_a_file(page, client):
    sent, reads = pairdec.random_frames("golay", 0.03, 500, confusion=MEASURED)
    open_tab(page, "fit-channel")
    pick(page, "sent", "sent.txt", "\n".join("".join(map(str, word)) for word in sent))
    pick(
        page,
        "capture",
        "rx.txt",
        "\n".join(" ".join(f"{a}{b}" for a, b in frame) for frame in reads["received"]),
    )
    press(page, "Fit")
    fit = pairdec.fit_channel(sent, reads["received"])
    verdict(page).to_contain_text(f"The mean error probability is {fit.p:#.4g}. There is no sign")
    press(page, "Use this channel in every tab")
    choose_code(page, n="204", row_weight="6")
    result = client.job(run(page, max_frames="50", boundary="open"))["result"]
    assert (round(result["points"][0]["point"], 5), result["boundary"]) == (round(fit.p, 5), "open")
    open_tab(page, "encode-file")
    pick(page, "data", "note", "symbol pairs " * 9)
    fill(page, boundary="open", seed="1")
    frames = downloaded(page, "Encode").read_text()
    open_tab(page, "decode-batch")
    pick(page, "frames", "note.txt", frames)
    run(page, boundary="open")
    expect(field(page, "bytes")).to_have_value("117")
    assert downloaded(page, "Download the messages as a file").read_text() == "symbol pairs " * 9


def test_a_word_with_ends_is_corrected_verified_and_traced(page):
    use_hamming(page)
    fill(page, boundary="terminated")
    expect(page.locator("#strip button")).to_have_count(8)
    run(page, received="01 11 10 01 10 01 00 00", confusion=str(MEASURED), certificate=True)
    expect(page.locator("#strip .corrected")).to_have_text("0100")
    press(page, "Verify")
    verdict(page).to_contain_text("Verified in exact arithmetic.")
    run(page, certificate=False, decoder="min-sum", fixed_point="6,0.25")
    with zipfile.ZipFile(downloaded(page, "Download test vectors")) as trace:
        assert len(trace.read("frame0_metrics.hex").split()) == 8 * 4


def test_a_failing_frame_opens_on_the_channel_that_its_decoder_assumed(page, client):
    use_hamming(page)
    open_tab(page, "simulate")
    options = {
        "confusion": str(MEASURED),
        "points": "0.3",
        "boundary": "open",
        "assumed": '{"p": 0.2}',
    }
    (rate,) = client.job(run(page, decoders=["ilp"], **options))["result"]["points"]
    job = client.job(
        after_pressing(page, f"Open frame {rate['failures'][0]['frame']} of ilp at 0.3")
    )
    assert [job["request"][name] for name in ("confusion", "p", "boundary")] == [None, 0.2, "open"]
    verdict(page).to_contain_text("not the word that was sent")
