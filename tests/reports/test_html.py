import shutil
from pathlib import Path

import pytest
import sample_findings as sample
from playwright.sync_api import expect, sync_playwright

from sptrlint.report import Notice, Report, render

pytestmark = [pytest.mark.needs("chromium")]

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. The page may load nothing but itself, and may log nothing."""
    file = tmp_path / "report.html"
    trouble, contexts = [], []

    def open_page(report, **options):
        file.write_text(report if isinstance(report, str) else render("html", report), encoding="utf-8")
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", trouble.append)
        page.on("console", trouble.append)
        page.on("request", lambda request: request.url.startswith(file.as_uri()) or trouble.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []


def listed(page):
    return page.locator(".entry:visible .rule")


def test_the_list_is_filtered_by_words_level_and_rule(show, findings):
    page = show(Report(findings, "."))
    expect(listed(page)).to_have_text(["double-owner", "callback-cycle", "unsynchronized-write", "prefer-make-shared"])

    page.keyboard.press("/")
    page.keyboard.type("SERVICE config")
    expect(listed(page)).to_have_text(["unsynchronized-write", "prefer-make-shared"])
    expect(page.locator("#message")).to_have_text("config_ is written while another thread copies it")

    page.get_by_role("button", name="2 warnings").click()
    expect(listed(page)).to_have_text(["prefer-make-shared"])

    page.select_option("#rules", "double-owner")
    expect(page.locator("main")).to_have_text("No finding matches the filter.", use_inner_text=True)


def test_stepping_changes_the_counts_the_links_and_the_marked_source(show, findings):
    page = show(Report([findings[1]], "."))
    count = page.locator("#graph .box", has_text="Download").locator(".caption")
    expect(count).to_have_text("use_count 1, leaked")
    expect(page.locator("#graph .box.gone .name")).to_have_text("caller")
    expect(page.locator("#graph .arrow.cycle")).to_have_count(2)

    page.get_by_label("Previous step").click()
    expect(count).to_have_text("use_count 2")
    expect(page.locator("#graph .gone, #graph .unborn")).to_have_count(0)
    expect(page.locator("#code mark")).to_have_text("on_chunk_")

    page.keyboard.press("ArrowLeft")
    expect(count).to_have_text("use_count 1 → 2")
    expect(page.locator("#graph .arrow.unborn")).to_have_text("on_chunk_")
    expect(page.locator("#code mark")).to_have_text("self")
    expect(page.get_by_label("Previous step")).to_be_disabled()


def test_the_demos_real_findings_can_be_stepped_through(show, sptrlint):
    page = show(sptrlint("check", Path(__file__).parents[2] / "examples" / "chat", "--format", "html").stdout)

    def open_finding(rule):
        page.locator(".entry", has=page.locator(".rule", has_text=rule)).click()

    open_finding("owner-from-this")
    expect(page.locator("#graph .box.failed")).to_contain_text("freed twice")
    expect(page.locator("#graph .arrow")).to_have_count(2)

    open_finding("unsynchronized-write")
    expect(page.locator("th.lane")).to_have_text(["thread 1", "thread 2"])

    open_finding("callback-cycle")
    count = page.locator("#graph .box", has_text="Session").locator(".caption")
    expect(count).to_have_text("use_count 1, leaked")
    expect(page.locator("#graph .arrow.cycle")).to_have_count(3)
    page.locator("#steps tbody tr").first.click()
    expect(count).to_have_text("use_count 1 → 2")
    expect(page.locator("#code .now")).to_contain_text("shared_from_this()")


def test_a_mark_far_along_a_line_is_scrolled_into_view(show, write):
    folder = write({"a.cpp": "x; " * 100 + "victim;"})
    page = show(Report([sample.plain(sample.at(folder / "a.cpp", "victim"))], folder))
    expect(page.locator("#code mark")).to_be_in_viewport(ratio=1)
    expect(page.locator("#code .remark span").first).to_be_in_viewport(ratio=1)


def test_replay_runs_from_the_first_step_to_the_last(show, findings):
    page = show(Report([findings[1]], "."))
    page.clock.install()
    page.get_by_role("button", name="Replay").click()
    expect(page.locator("#progress")).to_have_text("1 / 3")
    page.clock.run_for(5000)
    expect(page.locator("#controls")).to_contain_text("Replay")
    expect(page.locator("#progress")).to_have_text("3 / 3")


def test_a_race_has_its_threads_side_by_side(show, findings):
    page = show(Report([findings[2]], "."))
    expect(page.locator("th.lane")).to_have_text(["reader", "writer"])
    read, write, use = (step.bounding_box() for step in page.locator(".step").all())
    assert read["x"] == use["x"]
    assert read["x"] + read["width"] <= write["x"]
    assert read["y"] < write["y"] < use["y"]


def test_a_related_place_opens_in_the_source(show, findings):
    page = show(Report([findings[1]], "."))
    page.locator("#related button").click()
    expect(page.locator("#code .now")).to_contain_text("std::function<void(int)> on_chunk_;")


def test_the_address_leads_back_to_the_finding(show, findings):
    page = show(Report(findings, "."))
    page.keyboard.press("j")
    page.reload()
    expect(page.locator("#facts .rule")).to_have_text("callback-cycle")


def test_source_and_names_stay_text(show, tmp_path):
    page = show(Report([sample.hostile(tmp_path)], tmp_path, [Notice("error", sample.HOSTILE)]))
    for part in ("#message", "#code .now", "#steps", "#graph title", "#notices"):
        expect(page.locator(part)).to_contain_text('</script><img src=x onerror="window.hacked=1">')
    expect(page.locator("#code mark")).to_have_text("victim")
    assert page.locator("img").count() == 0


def test_only_source_near_a_finding_is_in_the_page(write):
    folder = write({"a.cpp": "near;\nvictim;\n" + "\n" * 50 + "confidential;\n"})
    page = render("html", Report([sample.plain(sample.at(folder / "a.cpp", "victim"))], folder))
    assert "near;" in page
    assert "confidential" not in page


def test_a_clean_report_says_so(show, tmp_path):
    expect(show(Report([], tmp_path)).locator("#nothing")).to_have_text("No findings.")


def test_a_phone_needs_no_sideways_scrolling(show, findings):
    page = show(Report(findings[1:], "."), viewport={"width": 390, "height": 800})
    page.keyboard.press("j")
    assert page.locator("html").evaluate("html => html.scrollWidth") <= 390


def test_without_scripts_the_page_is_the_text_report(show, findings):
    page = show(Report(findings, "."), java_script_enabled=False)
    assert "Download --on_chunk_--> closure --self--> Download" in page.locator("pre").inner_text()
