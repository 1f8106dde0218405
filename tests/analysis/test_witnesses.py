"""A witness is the record of a run: it shows what was supposed, and the harm that the heap allows."""

import json
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[2] / "fixtures"
PRELUDE = "#include <memory>\n#include <vector>\nstruct Job { int size = 0; };\nvoid trace(const char*);\n"


@pytest.fixture
def report(sptrlint, write):
    def of(source):
        write({"main.cpp": source})
        return json.loads(sptrlint("check", "--format", "json", "--", "-std=c++20").stdout)

    return of


def texts(finding):
    return [step["text"] for step in finding["witness"]["steps"]]


def test_a_race_starts_from_the_real_count(report):
    findings = report((FIXTURES / "evidence/real-counts.cpp").read_text())["findings"]
    harms = {each["function"].rpartition(" ")[2]: each["witness"]["steps"][-1]["outcome"] for each in findings}
    assert harms == {
        "with_the_only_owner": "use after free",
        "with_two_more_owners": "torn pointer",
        "with_no_old_value": "torn pointer",
        "with_a_swap": "torn pointer",
    }


def test_a_guess_before_the_cause_is_shown_and_an_idle_one_is_not(report):
    source = """bool is_late(int hour) { if (hour > 20) return true; return false; }
    int f(int hour, bool loud) {
      if (loud) trace("f");
      if (!is_late(hour)) return 0;
      auto job = std::make_shared<Job>();
      job.reset();
      return job->size;
    }"""
    (finding,) = report(PRELUDE + source)["findings"]
    assert finding["level"] == "warning"
    assert [each for each in texts(finding) if each.startswith("suppose")] == ["suppose `hour > 20` is true"]


def test_a_branch_in_a_macro_shows_as_its_condition(report):
    source = """#define DROP_IF_EMPTY(job) if ((job)->size == 0) (job).reset()
    int f(std::shared_ptr<Job> job) { DROP_IF_EMPTY(job); return job->size; }"""
    (finding,) = report(PRELUDE + source)["findings"]
    assert "suppose `job->size == 0` is true" in texts(finding)


def test_the_owner_lets_go_before_lock_gives_null(report):
    (finding,) = report(PRELUDE + "int f(std::weak_ptr<Job> job) { return job.lock()->size; }")["findings"]
    first, _, lock, _ = finding["witness"]["steps"]
    assert (first["text"], first["before"], first["after"]) == ("suppose the last owner of the Job lets go", 1, 0)
    assert "gives null" in lock["text"]
    assert finding["witness"]["assumptions"][0].endswith("for which the program gives no reason")


@pytest.mark.parametrize(
    ("method", "level", "says"),
    [("", "warning", "no code that can still run empties"), ("void leave() { up.reset(); }", "note", "empties `up`")],
)
def test_a_cycle_says_whether_anything_empties_it(report, method, level, says):
    source = f"""struct Node {{ std::shared_ptr<Node> up; {method} }};
    void tie(const std::shared_ptr<Node>& node) {{ node->up = node; }}"""
    (finding,) = report(PRELUDE + source)["findings"]
    assert finding["level"] == level
    assert says in finding["witness"]["assumptions"][0]


DOUBLE_OWNER = "std::shared_ptr<Job> first(raw), second(raw);"


@pytest.mark.parametrize(
    "body",
    [
        "n = n * 3 + 1;\n" * 5000 + DOUBLE_OWNER,
        "".join(f'if (n == {each}) trace("{each}"); else ' for each in range(300)) + f"{{ {DOUBLE_OWNER} }}",
    ],
    ids=["5,000 statements", "300 else-ifs"],
)
def test_a_bug_at_the_end_of_a_long_function_is_found(report, body):
    findings = report(f"{PRELUDE}void f(int n, Job* raw) {{ {body} }}")["findings"]
    assert [each["rule"] for each in findings] == ["double-owner"]


def test_a_function_with_untried_branches_is_named(sptrlint, write):
    chain = "".join(f"if (n == {each}) job = std::make_shared<Job>(); else " for each in range(300))
    write({"main.cpp": f"{PRELUDE}void sort_out(int n, std::shared_ptr<Job>& job) {{ {chain} job.reset(); }}"})
    assert "sort_out" in sptrlint("check").stdout


def test_an_operation_with_no_model_is_counted_and_makes_its_object_unknown(sptrlint, write):
    body = (
        "std::unordered_map<int, std::shared_ptr<Job>> jobs;\njobs[1];\njobs.max_load_factor(2);\nreturn jobs[1]->size;"
    )
    write({"main.cpp": f"#include <unordered_map>\n{PRELUDE}int f() {{ {body} }}"})
    ran = sptrlint("check", "--statistics")
    assert "no model, so the object became unknown: std::unordered_map::max_load_factor" in ran.stderr
    assert "empty-dereference" not in ran.stdout
