"""Steps that the tests of the web page share."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def verdict(page):
    return expect(page.locator("section:visible .verdict"))


def use_hamming(page):
    page.get_by_label("Family").select_option("hamming")
    expect(page.locator("#strip button")).to_have_count(7)


def simulate(page, **fields):
    page.get_by_role("link", name="Simulate").click()
    for name, value in ({"points": "0.2:0.1:0.3", "max_errors": "5"} | fields).items():
        page.locator(f"#simulate form [name={name}]").fill(value)
    return after_pressing(page, "Simulate")


def after_pressing(page, name):
    """The id of the job that it starts, once that has succeeded."""
    before = page.url
    press(page, name)
    page.wait_for_url(lambda address: address != before)
    job_id = page.url.rpartition("/")[2]
    expect(page.locator(f"section:visible .job-head:has([href$='{job_id}'])")).to_contain_text(
        "succeeded"
    )
    return job_id
