"""The server behind a real nginx on loopback, which is set up as docs/server.md says."""

import contextlib
import re
import shutil
import socket
import subprocess

import pytest

from oasis import UsageError
from oasis.server.addresses import PublicUrl
from tests.cli.conftest import ROOT
from tests.server.conftest import ENDLESS, PEPTIDE, Server, eventually

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
needs_nginx = pytest.mark.skipif(not NGINX, reason="needs nginx: apt install nginx")

TOKEN = "a long secret"
AS_THE_PAGE = {"Host": "lab.example", "Origin": "https://lab.example", "Authorization": f"Bearer {TOKEN}"}
QUERY = {"sequence": PEPTIDE, "top": 3}
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture(scope="module")
def backend(serving):
    with serving("proteins", "--public-url", "https://lab.example/oasis/", "--token", TOKEN) as server:
        yield server


@pytest.fixture(scope="module", params=["as documented", "without the prefix, with the host"])
def proxy(request, backend, tmp_path_factory):
    location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/server.md").read_text(), re.S)[1]
    ending = ";" if request.param == "as documented" else "/; proxy_set_header Host $host;"
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    folder = tmp_path_factory.mktemp("nginx")
    location = location.replace(":8000;", f":{backend.port}{ending}")
    assert str(backend.port) in location
    (folder / "nginx.conf").write_text(CONFIGURATION.format(port=port, location=location))
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            assert eventually((folder / "nginx.pid").exists)
            yield Server(port)
        finally:
            process.terminate()


@needs_nginx
def test_the_page_and_the_api_answer_under_the_prefix(proxy, backend):
    assert "<title>oasis</title>" in proxy.ask("/oasis/", headers=AS_THE_PAGE).text
    for file in (ROOT / "oasis/server/page").iterdir():  # The page must load before it can ask for the token.
        assert proxy.ask(f"/oasis/{file.name}", headers={"Host": "lab.example"}).status == 200
    direct = backend.ask("/api/search", QUERY, {"Authorization": AS_THE_PAGE["Authorization"]}).lines
    assert proxy.ask("/oasis/api/search", QUERY, AS_THE_PAGE).lines == direct
    assert len(direct) == 3
    described = proxy.ask("/oasis/openapi.json", headers=AS_THE_PAGE).lines[0]
    assert described["servers"] == [{"url": "https://lab.example/oasis"}]


@needs_nginx
def test_a_large_request_passes_and_hits_come_as_they_are_found(proxy):
    own = proxy.ask("/oasis/api/search", QUERY, AS_THE_PAGE).lines[0]["sseqid"]
    sequence = proxy.ask(f"/oasis/api/record?id={own}", headers=AS_THE_PAGE).lines[0][0]["sequence"]
    body = ENDLESS | {"queries": [sequence, *ENDLESS["queries"]]}
    with contextlib.closing(proxy.begin("/oasis/api/search", body, AS_THE_PAGE)) as connection:
        assert own in connection.getresponse().readline().decode()


@needs_nginx
@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "https://lab.example:8443"}, 403),
        ({"Origin": "http://lab.example"}, 403),
        ({"Authorization": ""}, 401),
    ],
    ids=str,
)
def test_other_origins_and_requests_without_the_token_stay_refused(proxy, change, status):
    assert proxy.ask("/oasis/api/search", QUERY, AS_THE_PAGE | change).status == status


def test_the_prefix_leads_to_the_page_and_other_names_stay_refused(backend):
    assert backend.ask("/oasis").headers["location"] == "/oasis/"
    assert backend.ask("/oasis/", headers={"Host": "other.example"}).status == 403


@pytest.mark.parametrize(
    ("given", "understood"),
    [
        ("HTTPS://Lab.Example:443/tools/oasis", "https://lab.example/tools/oasis/"),
        ("http://lab.example:8080", "http://lab.example:8080/"),
        ("http://[::1]:81/a/", "http://[::1]:81/a/"),
        ("https://büro.example/", "https://xn--bro-hoa.example/"),
    ],
)
def test_a_public_url_is_read_as_a_browser_reads_it(given, understood):
    assert str(PublicUrl.parse(given)) == understood


@pytest.mark.parametrize("given", ["", "lab.example/oasis", "/oasis", "http://a:b/", "http://a/?b", "https://a/api/"])
def test_a_bad_public_url_is_refused(given):
    with pytest.raises(UsageError, match="--public-url"):
        PublicUrl.parse(given)
