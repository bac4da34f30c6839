"""The page as it is deployed: behind a TLS proxy, and on several workers."""

import socket
import subprocess
from contextlib import suppress

import pytest
from playwright.sync_api import expect

import pairdec
from pairdec.formats.exports import WRITERS
from tests.support.browsing import (
    choose_code,
    downloaded,
    drop,
    facts,
    open_tab,
    run,
    simulate,
    start_job,
    succeeded,
    use_hamming,
    verdict,
)
from tests.support.lasting import FRAMES, undisturbed
from tests.support.programs import needed
from tests.support.service import EASY, eventually

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .;
    fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate certificate.pem;
        ssl_certificate_key key.pem;
        location /lab/ {{ proxy_pass {service}/; proxy_set_header Host $http_host; }}
    }}
}}
"""


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@pytest.fixture
def behind_tls(start, connect, redis, tmp_path):
    """The address of a service with a key, in a folder of an nginx with its own certificate."""
    service = start("serve", workers=1, redis_url=redis.url, api_keys="open-sesame")
    connect(service).ready()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, service=service.address()))
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out certificate.pem"
    )
    subprocess.run([needed("openssl"), *request.split()], cwd=tmp_path, check=True)
    command = [
        needed("nginx", "/usr/sbin/nginx"),
        "-p",
        tmp_path,
        "-c",
        "nginx.conf",
        "-e",
        "stderr",
    ]
    with subprocess.Popen(command) as proxy:
        try:
            eventually(lambda: accepts(port))
            yield f"https://127.0.0.1:{port}/lab/"
        finally:
            proxy.terminate()


def test_with_a_key_behind_a_tls_proxy(visit, behind_tls):
    page = visit(behind_tls)
    page.get_by_label("needs an API key").fill("open-sesame")
    page.keyboard.press("Enter")
    expect(page.locator("#strip button")).to_have_count(60)
    code = pairdec.hamming(3)
    drop(page, "#code-form .drop", "dropped.alist", WRITERS["alist"](code))
    facts(page).to_contain_text("n = 7,")
    drop(page, "textarea", "rx.txt", f"{EASY['received']}\n" * 3)
    expect(page.locator("#decode-batch")).to_be_visible()
    run(page)
    verdict(page).to_contain_text("3 of 3 frames decoded")
    assert downloaded(page, "CSV").read_text().count("1 1 0 1 0 0 0") == 3
    simulate(page, seed="12345678901234567")
    expect(page.locator(".figure")).to_be_visible()
    assert downloaded(page, "PDF").read_bytes().startswith(b"%PDF")
    assert "12345678901234567" in downloaded(page, "JSON").read_text()
    assert f"curl '{behind_tls}simulate'" in page.locator("section .curl pre").text_content()
    page.goto(f"{behind_tls}manual/")
    assert page.url == f"{behind_tls}manual/index.md"


def test_with_an_outside_redis_and_several_workers_of_which_one_dies(visit, start, connect, redis):
    api = start("api", redis_url=redis.url)
    workers = [start("worker", workers=1, redis_url=redis.url) for _ in range(3)]
    client = connect(api)
    client.ready(3)
    page = visit(api.address())
    choose_code(page, seed="1")
    open_tab(page, "simulate")
    asked = {"points": "0.25", "max_frames": str(FRAMES), "max_errors": "", "words_only": False}
    job_id = start_job(page, decoders=["lp"], **asked)
    assert eventually(lambda: client.job(job_id)["progress"]["done"]) < FRAMES
    workers[0].kill()
    succeeded(page, job_id)
    errors = undisturbed()["points"][0]["word_errors"]
    expect(page.locator(".result td")).to_contain_text([f"{FRAMES:,}", str(errors)])
    open_tab(page, "decode")
    use_hamming(page)
    run(page, received=EASY["received"])
    expect(page.locator("pre.codeword")).to_have_text("1101000")
