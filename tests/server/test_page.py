"""The page, in headless Chromium."""

import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.cli.conftest import PEPTIDES, PRIMER
from tests.server.conftest import ENDLESS, HOSTILE, PEPTIDE

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (BROWSER and DRIVER), reason="needs Chromium: apt install chromium chromium-driver")


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def wait(self, condition):
        return WebDriverWait(self.browser, 30, 0.02).until(lambda _: condition())

    def hits(self):
        self.wait(lambda: self["#status"].text and not self["#stop"].is_enabled())
        return self.all("tr.hit")

    def search(self, text, index="proteins", kind="search", **options):
        Select(self["#index"]).select_by_value(index)
        self[f"label:has(> [value={kind}])"].click()
        for name, value in options.items():
            self[f"[name={name}]"].send_keys(str(value))
        self["#queries"].send_keys(text, Keys.CONTROL, Keys.ENTER)
        return self.hits()


@pytest.fixture(scope="module")
def browser(folder):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(folder)})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    browser.set_window_size(1200, 900)
    browser.get("about:blank")
    browser.get(f"http://127.0.0.1:{server.port}/")
    page = Page(browser)
    page.wait(lambda: page.all("#index option"))
    yield page
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_hits_come_best_first_and_more_gives_more(page, server):
    expected = server.ask("/api/search", {"index": "proteins", "sequence": PEPTIDE, "top": 25}).lines
    page.search(PEPTIDE)
    assert [one.get_attribute("title") for one in page.all("tr.hit button")] == [hit["stitle"] for hit in expected]
    assert page["#status"].text.startswith("25 hits in")
    assert page["#command"].text == f"oasis search proteins -s {PEPTIDE} --top 25"
    page["#more"].click()
    assert len(page.hits()) == 100


def test_a_row_opens_by_keyboard_and_fits_a_phone(page):
    page.browser.set_window_size(500, 800)
    page.search(PRIMER, "genome", "match", mismatches=1)
    page.all("tr.hit button")[1].send_keys(Keys.ENTER)
    assert page["pre"].text.splitlines()[2].split()[:2] == ["Target", "122"]
    assert [mark.text for mark in page.all("pre mark")] == ["G", "C"]
    assert page.browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_headers_stay_text(page):
    (row,) = page.search("GATTACAGATTACACC", "genome", "match")
    row.click()
    assert (HOSTILE in page["tr.detail"].text, page.all("img"), page.browser.title) == (True, [], "oasis")


def test_the_link_repeats_the_search(page):
    rows = [row.text for row in page.search("[AG]-x(4)-G-K-[ST]", kind="motif")]
    link = page["#link"].get_attribute("href")
    page.browser.get("about:blank")
    page.browser.get(link)
    assert [row.text for row in page.hits()] == rows != []


def test_the_switch_marks_what_blast_mode_misses(page, server):
    body = {"index": "proteins", "sequence": "DKDGDGCITTKEL", "evalue": 100}
    exact, blast = (server.ask("/api/search", body | more).lines for more in ({"top": 100}, {"mode": "blast"}))
    places = {(hit["sseqid"], at) for hit in blast for at in range(hit["sstart"], hit["send"] + 1)}
    missed = [
        hit["stitle"]
        for hit in exact
        if not any((hit["sseqid"], at) in places for at in range(hit["sstart"], hit["send"] + 1))
    ]
    page.search(body["sequence"], evalue=100)
    page["#more"].click()
    page.hits()
    page["#missed"].click()
    page.wait(lambda: page["#missed-count"].text.endswith("missed"))
    assert [one.get_attribute("title") for one in page.all("tr.missed button")] == missed
    assert 0 < len(missed) < len(exact)


def test_a_file_is_searched_and_downloaded(page, server, folder):
    page["#file"].send_keys(str(PEPTIDES))
    page.wait(lambda: page["#queries"].get_attribute("value"))
    page.search("")
    assert len(page.all("section.query")) == 6
    Select(page["#format"]).select_by_value("bed")
    page["#download"].click()
    body = {"index": "proteins", "queries": PEPTIDES.read_text(), "top": 25, "outfmt": "bed"}
    expected, saved = server.ask("/api/search", body).text, folder / "hits.bed"
    assert page.wait(lambda: saved.exists() and saved.read_text()) == expected


def test_escape_stops_a_search(page):
    page.browser.execute_script("arguments[0].value = arguments[1]", page["#queries"], "\n".join(ENDLESS["queries"]))
    page["#go"].click()
    ActionChains(page.browser).send_keys(Keys.ESCAPE).perform()
    page.hits()
    assert "when stopped" in page["#status"].text


def test_a_refusal_is_shown(page):
    assert page.search("C.*C", kind="motif") == []
    assert "without a bound" in page["#error"].text
