"""The page, in headless Chromium."""

import csv
import itertools
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.cli.conftest import PEPTIDES, PRIMER, PROTEINS
from tests.server.conftest import ENDLESS, FORWARD, GUIDE, HOSTILE, PEPTIDE, PROBE, REVERSE

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (BROWSER and DRIVER), reason="needs Chromium: apt install chromium chromium-driver")

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FLAGS = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--window-size=1300,900", *OFFLINE]
P_LOOP = "[AG]-x(4)-G-K-[ST]"


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)"
        return self.browser.execute_script(script, selector)

    def column(self, heading):
        return self.texts(f'td[data-heading="{heading}"]')

    def click(self, label):
        self.browser.find_element("xpath", f'//button[normalize-space()="{label}"]').click()

    def wait(self, condition):
        return WebDriverWait(self.browser, 30, 0.02).until(lambda _: condition())

    def settle(self):
        """Until a search has ended, with results or an error."""
        self.wait(lambda: not self["#stop"].is_enabled() and (self.texts("#results > *") or self["#error"].text))

    def paste(self, text):
        self.browser.execute_script("arguments[0].value = arguments[1]", self["#queries"], text)

    def search(self, text, index="proteins", kind="search", **options):
        Select(self["#index"]).select_by_value(index)
        self[f"label:has(> [value={kind}])"].click()
        for name, value in options.items():
            self[f"[name={name}]"].send_keys(str(value))
        self.paste(text)
        self["#queries"].send_keys(Keys.CONTROL, Keys.ENTER)
        self.settle()


@pytest.fixture(scope="module")
def browser(folder):
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):  # As root, Chromium starts only without its sandbox.
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(folder)})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.get("about:blank")
    browser.get(f"http://127.0.0.1:{server.port}/")
    page = Page(browser)
    page.wait(lambda: page.all("#index option"))
    yield page
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def saved(page, path):
    text = page.wait(lambda: path.exists() and path.read_text())
    path.unlink()
    return text


def test_the_first_hits_are_shown_and_all_are_counted_sorted_and_saved(page, server, folder):
    body = {"index": "proteins", "sequence": P_LOOP, "outfmt": "jsonl saccession sstart"}
    expected = server.ask("/api/motif", body).lines
    page.search(P_LOOP, kind="motif")
    assert page.texts("tr.hit b") == [hit["saccession"] for hit in expected[:25]]
    assert page["h2 .count"].text == f"first 25 of {len(expected)} hits"
    assert page["#command"].text == f"oasis motif proteins -s '{P_LOOP}'"
    page["#download"].click()
    rows = list(csv.DictReader(saved(page, folder / "hits.csv").splitlines()))
    assert [{"saccession": row["saccession"], "sstart": int(row["sstart"])} for row in rows] == expected
    page.click("Position")
    page.click("Show 75 more")
    starts = [int(text.partition("–")[0].replace(",", "")) for text in page.column("Position")]
    assert starts == sorted(hit["sstart"] for hit in expected)[:100]


def test_more_hits_than_the_page_holds_are_still_counted(page):
    sequences = "".join(line for line in PROTEINS.read_text().splitlines() if not line.startswith(">"))
    page.search("[WH]", kind="motif")
    assert page["h2 .count"].text == f"first 25 of {sequences.count('W') + sequences.count('H'):,} hits"
    assert "best 10,000 hits" in page[".note"].text


def test_a_hit_opens_with_its_alignment_its_links_and_its_target(page, server):
    page.search("DKDGDGCITTKEL")
    assert (page.column("Gene")[0], page.column("Organism")[0]) == ("TCM_020039", "Theobroma cacao")
    page["tr.hit button"].send_keys(Keys.ENTER)
    assert page["pre"].text.splitlines()[1].strip() == "||+||| || |||"
    assert page["tr.detail a"].get_attribute("href") == "https://www.uniprot.org/uniprotkb/A0A061EJ37"
    page.click("Whole sequence")
    page.wait(lambda: page.all("pre.record"))
    (record,) = server.ask("/api/record?index=proteins&id=tr|A0A061EJ37|A0A061EJ37_THECC").lines[0]
    assert "".join(filter(str.isalpha, page["pre.record"].text)) == record["sequence"]
    assert "".join(page.texts("pre.record mark")) == "DKNGDGRITKKEL"


def test_a_batch_is_one_table_and_back_retraces_the_way(page, server):
    body = {"index": "proteins", "queries": PEPTIDES.read_text(), "outfmt": "counts"}
    counts = dict(line.split("\t") for line in server.ask("/api/search", body).text.splitlines())
    page["#file"].send_keys(str(PEPTIDES))
    page.wait(lambda: page["#queries"].get_attribute("value"))
    page["#go"].click()
    page.settle()
    assert dict(zip(page.column("Query"), page.column("Hits"), strict=True)) == counts
    page.click("Hits")
    by_count = page.column("Query")
    assert by_count == sorted(counts, key=lambda name: -int(counts[name]))
    page.click("dnak")
    page.wait(lambda: page.texts("h2") == [f"dnakfirst 25 of {counts['dnak']} hits"])
    assert page["#command"].text == "oasis search proteins -s GIDLGTTNSCWAVME"
    link = page["#link"].get_attribute("href")
    page.browser.back()
    page.wait(lambda: page.column("Query") == by_count)
    page.browser.back()
    page.wait(lambda: not page.texts("#results > *") and page["#queries"].get_attribute("value") == "")
    page.browser.get("about:blank")
    page.browser.get(link)
    page.wait(lambda: page.texts("h2") == [f"dnakfirst 25 of {counts['dnak']} hits"])


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        (f"{FORWARD}\n{REVERSE}\n{PROBE}\n", False),
        (f">N1_probe\n{PROBE}\n>N1_R\n{REVERSE}\n>N1_F\n{FORWARD}\n", False),
        (f">27F\n{FORWARD}\n>1492R\n{REVERSE}\n>third\n{PROBE}", True),
    ],
    ids=["lines", "named", "in order"],
)
def test_primers_are_taken_as_they_are_pasted_and_a_probe_shows_its_differences(page, text, is_noted):
    page.search(text, "strains", "amplify", mismatches=1)
    assert sorted(zip(page.column("Target"), page.column("Probe differences"), strict=True)) == [("a", "0"), ("b", "1")]
    assert ("takes 27F as the forward primer" in page["#warnings"].text) == is_noted


def test_a_product_shows_its_oligos_and_the_files_that_have_none(page):
    page.search(f"{FORWARD} {REVERSE} {PROBE.lower()}", "strains", "amplify", mismatches=1)
    page.all("tr.hit")[1].click()
    assert page.texts("tr.detail pre mark") == ["C", "G"]
    page.click("By file")
    page.wait(lambda: page.column("Hits") == ["1", "1", "0"])


def test_guides_have_a_side_for_their_pam_and_a_score(page):
    page.search(GUIDE, "strains", "match", pam="NGG", mismatches=1)
    assert page.column("CFD") == ["1.000", "0.938"]
    page.click("Guide specificity")
    page.wait(lambda: page.column("Specificity") == [f"{1 / 1.9375:.3f}"])
    page["[name=pam]"].clear()
    page.search(GUIDE, "strains", "match", pam="TTTV")
    assert (page.column("PAM"), "--pam-side 5" in page["#command"].text) == (["TTTC"], True)


def test_a_phone_hides_and_cuts_nothing(page):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    page.search(PEPTIDE)
    page["tr.hit"].click()
    cut_or_hidden = """return [...document.querySelectorAll("html, tr.hit td, tr.hit button, pre")]
        .filter((one) => one.textContent && (!one.clientWidth || one.scrollWidth > one.clientWidth)).length"""
    assert page.browser.execute_script(cut_or_hidden) == 0
    assert len(page.column("E-value")) == 25


def test_headers_stay_text(page, folder):
    page.search(f">=1+1 {HOSTILE}\nGATTACAGATTACACC\n>{HOSTILE}\n{PRIMER}", "genome", "match")
    page["#download"].click()
    first = next(csv.DictReader(saved(page, folder / "hits.csv").splitlines()))
    assert (first["qseqid"], first["stitle"]) == ("'=1+1", f"odd {HOSTILE}")
    page.click("=1+1")
    page.wait(lambda: page.all("tr.hit"))[0].click()
    assert (HOSTILE in page["tr.detail"].text, page.all("img"), page.browser.title) == (True, [], "oasis")


def test_the_switch_marks_what_blast_mode_misses(page, server):
    body = {"index": "proteins", "sequence": "DKDGDGCITTKEL", "evalue": 100, "outfmt": "jsonl saccession sstart send"}
    exact, blast = (server.ask("/api/search", body | more).lines for more in ({}, {"mode": "blast"}))

    def places(hit):
        return {(hit["saccession"], at) for at in range(hit["sstart"], hit["send"] + 1)}

    found = set().union(*map(places, blast))
    is_missed = [not places(hit) & found for hit in exact]
    page.search(body["sequence"], evalue=100)
    page["#missed"].click()
    page.wait(lambda: page["#missed-count"].text == f"{sum(is_missed)} of {len(exact)} missed")
    page[".more"].click()
    missed = [hit["saccession"] for hit in itertools.compress(exact, is_missed[:100])]
    assert page.texts("tr.missed b") == missed != []


def test_every_example_finds_something(page):
    for index, kinds in {"proteins": "search match motif", "strains": "search match motif amplify"}.items():
        for kind in kinds.split():
            Select(page["#index"]).select_by_value(index)
            page[f"label:has(> [value={kind}])"].click()
            page["#example"].click()
            page.wait(lambda: f"oasis {kind} {index} " in page["#command"].text and page.all("tr.hit"))  # noqa: B023


def test_every_control_is_a_key_of_its_requests(page, server):
    script = 'import("./options.js").then((module) => arguments[0](module.OPTIONS))'
    schemas = server.ask("/openapi.json").lines[0]["components"]["schemas"]
    for option in page.browser.execute_async_script(script):
        for kind in option["kinds"].split():
            assert option["name"] in schemas[kind.capitalize()]["properties"]


def test_escape_stops_a_search(page):
    page.paste("\n".join(ENDLESS["queries"][:50]))
    page["#go"].click()
    ActionChains(page.browser).send_keys(Keys.ESCAPE).perform()
    page.wait(lambda: page["#status"].text.startswith("Stopped"))


def test_refusals_speak_of_the_form(page):
    page.search(" \n")
    assert ("no query yet" in page["#error"].text, page["#command"].is_displayed()) == (True, False)
    page.search(f"name,wild peptide,mutant peptide\na,MKWVTFISLL,{PEPTIDE}\nb,MKWVTFISLA,{PEPTIDE}\n", kind="match")
    assert "give “Sequence column”" in page["#error"].text + page["#warnings"].text
    page["[name=column]"].send_keys("mutant peptide", Keys.ENTER)
    page.wait(lambda: page.column("Hits") == ["1", "1"])
