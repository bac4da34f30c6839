"""Steps that the tests of the web page share."""

from playwright.sync_api import expect

_DRAGGED = """([name, text]) => {
    const data = new DataTransfer();
    data.items.add(new File([text], name));
    return data;
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def verdict(page):
    return expect(page.locator("section .verdict").last)


def facts(page):
    return expect(page.locator("#code-form:not([aria-busy]) #code-facts"))


def open_tab(page, kind):
    page.locator(f"nav [href='#/{kind}']").click()
    expect(page.locator(f"section#{kind}")).to_be_visible()


def field(page, name, form="section"):
    return page.locator(f"{form} [name={name}]")


def fill(page, form="section", **values):
    """Set fields by their options' names, and unfold the sections that hold them."""
    for name, value in values.items():
        control = field(page, name, form).first
        control.evaluate(
            "control => { const part = control.closest('details'); part && (part.open = true); }"
        )
        if isinstance(value, list):
            for box in field(page, name, form).all():
                box.set_checked(box.get_attribute("value") in value)
        elif isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("control => control.matches('select')"):
            control.select_option(value)
        else:
            control.fill(value)
            control.blur()


def choose_code(page, **values):
    fill(page, "#code-form", **values)


def use_hamming(page):
    choose_code(page, family="hamming")
    facts(page).to_contain_text("n = 7,")
    if page.locator("#decode").count():
        expect(page.locator("#strip button")).to_have_count(7)


def pick(page, use, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator(f"[type=file][name={use}]").set_input_files(file)


def drop(page, selector, name, text):
    page.locator(selector).evaluate(
        f"""(target, file) => target.dispatchEvent(
            new DragEvent("drop", {{dataTransfer: ({_DRAGGED})(file), bubbles: true}}))""",
        [name, text],
    )


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path()


def started_by(page, action):
    """Return the id of the job that an action starts."""
    before = page.url
    action()
    page.wait_for_url(lambda address: address != before and "#/jobs/" in address)
    return page.url.rpartition("/")[2]


def succeeded(page, job_id):
    expect(page.locator(f".job-head:has([href$='{job_id}'])")).to_contain_text("succeeded")
    return job_id


def after_pressing(page, name):
    return succeeded(page, started_by(page, lambda: press(page, name)))


def start_job(page, **values):
    fill(page, **values)
    return started_by(page, page.locator("section .primary").click)


def run(page, **values):
    return succeeded(page, start_job(page, **values))


def simulate(page, **values):
    open_tab(page, "simulate")
    return run(page, **({"points": "0.2:0.1:0.3", "max_errors": "5"} | values))
