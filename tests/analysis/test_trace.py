import json

import pytest

SOURCE = r"""
#include <cstdio>
#include <memory>
struct Node { std::shared_ptr<Node> next; ~Node() { std::printf("gone\n"); } };
void publish(std::shared_ptr<Node>);
void share() {
  auto first = std::make_shared<Node>();
  std::shared_ptr<Node> second(new Node);
  auto copy = first;
  std::printf("%ld\n", first.use_count());
}
void loop() {
  auto node = std::make_shared<Node>();
  node->next = node;
}
struct Feed {
  void offer(bool wanted) {
    auto node = std::make_shared<Node>();
    if (wanted) publish(node);
  }
};
"""


@pytest.fixture
def trace(sptrlint, write):
    write({"nodes.cpp": SOURCE})
    return lambda *arguments: sptrlint("trace", "nodes.cpp", *arguments)


def test_it_shows_blocks_counts_and_destructors_in_order(trace):
    lines = [" ".join(line.split()) for line in trace("share").stdout.splitlines()]
    wanted = [
        "nodes.cpp:7 make_shared allocates the Node inside an in-place block of 32 bytes",
        "nodes.cpp:8 new allocates the Node: 16 bytes",
        "nodes.cpp:8 `second` adopts the Node under a new control block of 24 bytes 0 -> 1",
        "nodes.cpp:9 `copy` takes a share of the Node 1 -> 2",
        "nodes.cpp:10 prints 2",
        "nodes.cpp:11 `copy` lets go of the Node 2 -> 1",
        "nodes.cpp:11 `second` lets go of the Node 1 -> 0",
        "nodes.cpp:11 `first` lets go of the Node 1 -> 0",
    ]
    assert [line for line in lines if line in wanted] == wanted
    assert lines.count("nodes.cpp:11 the Node is destroyed") == 2


def test_it_names_what_leaks(trace):
    [run] = json.loads(trace("loop", "--format", "json").stdout)
    assert [(leak["type"], leak["line"]) for leak in run["leaked"]] == [("Node", 13)]
    assert (run["output"], run["finished"]) == ([], True)


def test_it_says_what_it_supposed_and_where_knowledge_ran_out(trace):
    shown = trace("Feed::offer", "--paths", "5").stdout
    assert shown.count("simulated Feed::offer()") == 2
    assert "suppose `wanted` is false" in shown
    assert shown.count("unknown: steps over publish()") == 1


def test_an_unknown_function_gets_a_suggestion(trace):
    ran = trace("shar")
    assert ran.returncode == 2
    assert "nodes.cpp: defines no function 'shar'; did you mean 'share'?" in ran.stderr
