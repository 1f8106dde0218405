"""A team's own types, whose definitions the analysis cannot follow."""

import json

import pytest

LIBRARY = """
#include <functional>
namespace kit {
template <class T> struct Ref {
  Ref(); Ref(T*); Ref(const Ref&); Ref& operator=(const Ref&); ~Ref(); T* operator->() const;
};
struct Gate { void enter(); };
struct Hold { explicit Hold(Gate&); ~Hold(); };
struct Crew { void give(std::function<void()>); };
struct Ticket { void cancel(); };
struct Bell { Ticket every(std::function<void()>); void on_ring(std::function<void()>); };
struct Shelf { void put(int*); };
}
"""
CASES = {
    "pointer": (
        'shared-pointers = ["kit::Ref"]',
        """struct Peer { kit::Ref<Peer> other; };
        void link(kit::Ref<Peer> a, kit::Ref<Peer> b) { a->other = b; b->other = a; }""",
        "ownership-cycle",
    ),
    "lock": (
        'mutexes = ["kit::Gate"]\nlock-guards = ["kit::Hold"]',
        """class Slot { kit::Gate gate_; std::shared_ptr<int> value_; public:
          void set(std::shared_ptr<int> value) { kit::Hold held(gate_); value_ = value; }
          std::shared_ptr<int> get() { return value_; } };""",
        "unsynchronized-write",
    ),
    "intrusive": (
        'intrusive-pointers = ["kit::Ref"]',
        """struct Peer { kit::Ref<Peer> other; void loop() { kit::Ref<Peer> again(this); other = this; } };""",
        "ownership-cycle",
    ),
    "result": (
        'result-keeps-callback = ["kit::Bell::every"]',
        """struct Job { kit::Ticket ticket; };
        void arm(kit::Bell& bell, std::shared_ptr<Job> job) { job->ticket = bell.every([job] {}); }""",
        "callback-cycle",
    ),
    "receiver": (
        'receiver-keeps-callback = ["kit::Bell::on_ring"]',
        """struct Door { kit::Bell bell; };
        void wire(std::shared_ptr<Door> door) { door->bell.on_ring([door] {}); }""",
        "callback-cycle",
    ),
    "ownership": (
        'takes-ownership = ["kit::Shelf::put"]',
        """void stock(kit::Shelf& shelf) { auto item = std::make_unique<int>(); shelf.put(item.get()); }""",
        "double-owner",
    ),
    "executor": (
        'executors = ["kit::Crew"]',
        """std::shared_ptr<int> latest;
        int refresh(kit::Crew& crew) { crew.give([] { latest = std::make_shared<int>(); }); return *latest; }""",
        "unsynchronized-write",
    ),
}


@pytest.mark.parametrize(("settings", "source", "rule"), CASES.values(), ids=CASES)
def test_a_declared_type_brings_its_bug_to_light(sptrlint, write, settings, source, rule):
    def rules():
        return [each["rule"] for each in json.loads(sptrlint("check", "--format", "json").stdout)["findings"]]

    write({"kit.h": LIBRARY, "main.cpp": f'#include <memory>\n#include "kit.h"\n{source}\n'})
    assert rules() == []
    write({"sptrlint.toml": f"[vocabulary]\n{settings}\n"})
    assert rules() == [rule]
