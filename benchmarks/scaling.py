"""Analyzes a generated project and one ten times as large, and prints how time and memory grow."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from string import Template
from typing import NamedTuple

from against_clang_tidy import compare, edited
from measuring import MIB, SPTRLINT, Measurement, compile_product, measure, show, show_memory

FACTOR = 10
BUG_EVERY = 10

COMMON = """\
#pragma once
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

class Listener {
public:
    virtual ~Listener() = default;
    virtual void changed(const std::string& key) = 0;
};

template <class Value>
class Registry {
public:
    void put(const std::string& key, std::shared_ptr<Value> value) {
        std::lock_guard<std::mutex> lock(mutex_);
        values_[key] = std::move(value);
    }
    std::shared_ptr<Value> find(const std::string& key) {
        std::lock_guard<std::mutex> lock(mutex_);
        auto found = values_.find(key);
        return found == values_.end() ? nullptr : found->second;
    }

private:
    std::mutex mutex_;
    std::map<std::string, std::shared_ptr<Value>> values_;
};
"""
HEADER = Template("""\
#pragma once
#include "common.h"

struct Item$n {
    int uses = 0;
};

class Service$n : public Listener, public std::enable_shared_from_this<Service$n> {
public:
    static std::shared_ptr<Service$n> make();
    void start();
    void changed(const std::string& key) override;
    void subscribe(const std::shared_ptr<Listener>& listener);
    int use(const std::string& key);

private:
    Registry<Item$n> items_;
    std::vector<std::weak_ptr<Listener>> listeners_;
    std::shared_ptr<Listener> upstream_;
    std::function<void()> on_idle_;
};
""")
SOURCE = Template("""\
#include "service$n.h"
#include "service$parent.h"

std::shared_ptr<Service$n> Service$n::make() { return std::make_shared<Service$n>(); }

void Service$n::start() {
    auto upstream = Service$parent::make();
    upstream->subscribe(shared_from_this());
    upstream_ = upstream;
    on_idle_ = $handler;
}

void Service$n::changed(const std::string& key) { items_.put(key, std::make_shared<Item$n>()); }

void Service$n::subscribe(const std::shared_ptr<Listener>& listener) { listeners_.push_back(listener); }

int Service$n::use(const std::string& key) {
    for (const auto& each : listeners_) {
        if (auto listener = each.lock()) listener->changed(key);
    }
    auto item = items_.find(key);
    return item ? ++item->uses : 0;
}
""")
LEAKING = '[self = shared_from_this()] { self->use("idle"); }'
SOUND = '[weak = weak_from_this()] { if (auto self = weak.lock()) self->use("idle"); }'


class Runs(NamedTuple):
    cold: Measurement
    unchanged: Measurement
    after_edit: Measurement


def generate(root: Path, units: int) -> None:
    """The services form a tree, and each includes its parent's header."""
    (root / "common.h").write_text(COMMON)
    entries = []
    for n in range(units):
        handler = SOUND if n % BUG_EVERY else LEAKING
        (root / f"service{n}.h").write_text(HEADER.substitute(n=n))
        (root / f"service{n}.cpp").write_text(SOURCE.substitute(n=n, parent=n // 4, handler=handler))
        command = f"c++ -std=c++17 -c service{n}.cpp"
        entries.append({"directory": str(root), "file": f"service{n}.cpp", "command": command})
    (root / "compile_commands.json").write_text(json.dumps(entries))


def analyze(units: int, jobs: int) -> Runs:
    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as scratch:
        root = Path(scratch, "project").resolve()
        root.mkdir()
        generate(root, units)
        options = ("--statistics", "--format", "json", "--jobs", str(jobs), "--cache-dir", str(root.with_name("cache")))
        command = [*SPTRLINT, "check", *options]
        run, unchanged = measure(command, root), measure(command, root)
        with edited(root / f"service{units // 2}.cpp"):
            after_edit = measure(command, root)
    found = sum(finding["rule"] == "callback-cycle" for finding in json.loads(run.output)["findings"])
    planted = len(range(0, units, BUG_EVERY))
    memory = f"{run.main_bytes // MIB} MiB in the main process, {run.worker_bytes // MIB} MiB in a worker"
    print(
        f"{units} units: {run.processor_seconds:.1f} s, {memory}; {found} of {planted} planted cycles found", flush=True
    )
    print(*(line for line in run.errors.splitlines() if line.endswith(" s")), sep="\n", flush=True)
    if found != planted:
        sys.exit("the findings are wrong, so the time means nothing")
    return Runs(run, unchanged, after_edit)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=300, help="in the smaller project (default: 300)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="(default: one a core)")
    options = parser.parse_args()
    compile_product()
    small, large = analyze(options.units, options.jobs), analyze(FACTOR * options.units, options.jobs)
    size = f"{FACTOR} times the units"
    met = [
        show("processor time", size, large.cold.processor_seconds / small.cold.processor_seconds, 12),
        compare("nothing changed", large.unchanged, large.cold.processor_seconds, 0.01),
        compare("the project after an edit", large.after_edit, large.cold.processor_seconds, 0.05),
        *show_memory(large.cold),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
