"""After an edit, only the scenarios that it can change are simulated, and the report is that of a cold run."""

import re
import time

import pytest
from runs.conftest import CLOCK_TICK
from runs.projects import TWO_OWNERS, reported, services

HEAD = "#pragma once\n#include <functional>\n#include <memory>\n#include <thread>\n"

# Each has a header that stays as it is, and another file before and after the edit.
DISTANT_FACTS = {
    "a cutter": (
        """struct Job : std::enable_shared_from_this<Job> {
            void start() { done_ = [self = shared_from_this()] {}; }
            void stop();
          private:
            std::function<void()> done_;
        };""",
        "",
        "void Job::stop() { done_ = nullptr; }\nvoid finish(Job& job) { job.stop(); }",
    ),
    "a caller": (
        "struct Peer { int id; };\ninline int id_of(std::weak_ptr<Peer> peer) { return peer.lock()->id; }",
        "",
        "int ask() { auto peer = std::make_shared<Peer>(); return id_of(peer); }",
    ),
    "a thread root": (
        """class Feed {
          public:
            Feed();
            int read() { auto seen = latest_; return seen ? *seen : 0; }
          private:
            void refresh() { latest_ = std::make_shared<int>(1); }
            std::shared_ptr<int> latest_;
            std::thread worker_;
        };""",
        "Feed::Feed() { refresh(); }",
        "Feed::Feed() { worker_ = std::thread([this] { refresh(); }); }",
    ),
    "an overrider": (
        """struct Sink { virtual ~Sink() = default; virtual void take(int* number) = 0; };
        inline void feed(Sink& sink) { auto number = std::make_shared<int>(1); sink.take(number.get()); }""",
        "",
        "struct Drain : Sink { void take(int* number) override { delete number; } };",
    ),
}
SHAPES = "struct Shape { %s ~Shape() {} };\nstruct Circle : Shape { std::function<void()> on_change; };\n"
CASES = "".join(f"case {n}: return *number + {n};\n" for n in range(200))
TANGLE = "int tangle(std::shared_ptr<int> number, int choice) {\nswitch (choice) {\n" + CASES + "}\nreturn 0;\n}\n"


@pytest.fixture(scope="module")
def other_cache(tmp_path_factory):
    """It sees each project once, and so saves only the precompiled headers."""
    return tmp_path_factory.mktemp("other-cache")


@pytest.fixture
def check(write, sptrlint, other_cache):
    def check_files(files, *paths, compare=True):
        write(files)
        time.sleep(CLOCK_TICK)
        ran = sptrlint("check", *paths, "--format", "json", "--statistics")
        if compare:
            assert ran.stdout == sptrlint("check", *paths, "--format", "json", "--cache-dir", other_cache).stdout
        return ran

    return check_files


def simulated(ran):
    total, reused = (int(re.search(rf"(?m)^ *{row} +(\d+)", ran.stderr)[1]) for row in ("scenarios", "reused"))
    return total - reused


@pytest.mark.parametrize("fact", DISTANT_FACTS)
def test_a_distant_fact_counts(check, fact):
    header, *versions = DISTANT_FACTS[fact]
    before, after = ({"far.cpp": f'#include "near.h"\n{text}\n'} for text in versions)
    first = check({"near.h": HEAD + header + "\n"} | before, compare=False)
    assert check(after).stdout != first.stdout
    assert check({"far.cpp": before["far.cpp"] + "void idle() {}\n"}, compare=False).stdout == first.stdout


def test_a_changed_class_counts(check):
    user = '#include "shapes.h"\nvoid draw() { std::unique_ptr<Shape> shape = std::make_unique<Circle>(); }\n'
    assert reported(check({"shapes.h": HEAD + SHAPES % "virtual", "draw.cpp": user}, compare=False)) == []
    assert reported(check({"shapes.h": HEAD + SHAPES % ""})) == [("draw.cpp", "sliced-delete")]


@pytest.mark.parametrize("paths", [(), ("service0.cpp", "service1.cpp")], ids=["project", "named files"])
def test_an_edit_simulates_little(check, paths):
    files = services(2)
    assert simulated(check(files, *paths, compare=False)) > 4
    assert simulated(check({"service1.cpp": files["service1.cpp"] + TWO_OWNERS}, *paths)) == 1


def test_moved_lines_cost_only_the_scenarios_with_a_finding(check):
    text = TWO_OWNERS + TANGLE
    assert "tangle" in check({"moved.cpp": text}, compare=False).stdout, "it is named as cut short"
    assert simulated(check({"moved.cpp": "\n\n" + text.replace("void twice", "// twice\nvoid twice")})) == 1


def test_a_constant_is_no_position(check):
    text = "#include <memory>\nint get() { std::shared_ptr<int> none; int bit = %d; return bit == %d ? *none : 0; }\n"
    assert reported(check({"get.cpp": text % (1 << 24, 2 << 24)}, compare=False)) == []
    assert reported(check({"get.cpp": "\n" + text % (2 << 24, 2 << 24)})) == [("get.cpp", "empty-dereference")]
