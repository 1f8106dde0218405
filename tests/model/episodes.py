"""Short uses of containers, algorithms, wrappers, deleters and coroutines, each in a block of its own.

An episode has an opening, steps that are safe in any order and number, and a closing that shows what is left. In the
text, `$` is some local `shared_ptr<Node>`, `%` is such a local, its move or a new node, and `#` is a small number.
"""

import re
from typing import NamedTuple

from .expressions import Kind
from .programs import Statement

NODE = Kind.NODE.value


class Episode(NamedTuple):
    opening: str
    steps: tuple[str, ...]
    closing: str


def say(number):
    return f'std::printf("LINE: %%ld\\n", (long)({number}));'


def sequence(container, *more):
    steps = (
        "c.push_back(%);",
        "c.push_back(%);",
        "c.emplace_back(%);",
        "c.insert(c.begin(), %);",
        "c.emplace(c.end(), %);",
        "if (!c.empty()) c.pop_back();",
        "if (!c.empty()) c.erase(c.begin());",
        "std::reverse(c.begin(), c.end());",
        "c.erase(std::remove(c.begin(), c.end(), $), c.end());",
        "c.erase(std::remove_if(c.begin(), c.end(), [](auto& n) { return !n; }), c.end());",
        say("std::erase_if(c, [](auto& n) { return n == nullptr; })"),
        say("std::count(c.begin(), c.end(), $)"),
        say("std::ranges::count_if(c, [](auto& n) { return n.use_count() > 2; })"),
        say("std::ranges::any_of(c, [](auto& n) { return !n; })"),
        say("std::find(c.begin(), c.end(), $) == c.end()"),
        "std::ranges::for_each(c, [](auto& n) { show(n); });",
        "{ Nodes d; std::copy(c.begin(), c.end(), std::back_inserter(d)); for (auto& n : d) show(n); }",
        "{ Nodes d; std::move(c.begin(), c.end(), std::back_inserter(d)); for (auto& n : d) show(n); }",
    )
    closing = "for (auto& n : c) show(n); while (!c.empty()) c.pop_back();"
    return Episode(f"std::{container}<{NODE}> c;", steps + more, closing)


def table(key, order, spelled):
    steps = (
        "c[KEY] = %;",
        "c[KEY] = %;",
        say("c.try_emplace(KEY, %).second"),
        say("c.insert_or_assign(KEY, %).second"),
        say("c.erase(KEY)"),
        say("c.count(KEY)"),
        "if (auto found = c.find(KEY); found != c.end()) show(found->second);",
        "if (!c.empty()) c.erase(c.begin());",
        "try { show(c.at(KEY)); } catch (const std::out_of_range&) { show(nullptr); }",
    )
    closing = "for (auto& [key, n] : c) show(n); while (!c.empty()) c.erase(c.begin());"
    opening = f"std::map<{key}, {NODE}, std::{order}<{key}>> c;"
    return Episode(opening, tuple(each.replace("KEY", spelled) for each in steps), closing)


EPISODES = (
    sequence("vector", f"if (!c.empty()) show(std::span<{NODE}>(c)[0]);"),
    sequence("list", "c.push_front(%);", "if (!c.empty()) c.pop_front();"),
    table("int", "less", "#"),
    table("int", "greater", "#"),
    table("std::string", "less", '"k#"'),
    Episode(
        f"std::variant<std::string, {NODE}, std::weak_ptr<Node>> v;",
        (
            "v = %;",
            'v = "text";',
            "v = std::weak_ptr<Node>($);",
            "v.emplace<1>(%);",
            say("v.index()"),
            f"if (auto* n = std::get_if<{NODE}>(&v)) show(*n);",
            "try { show(std::get<1>(v)); } catch (const std::bad_variant_access&) { show(nullptr); }",
            "{ auto copy = v; show($); }",
        ),
        say(f"std::holds_alternative<{NODE}>(v)"),
    ),
    Episode(
        f"std::optional<{NODE}> o(std::in_place, %);",
        ("o = %;", "o = std::nullopt;", "o.emplace(%);", "show(o.value_or($));", say("o == std::nullopt")),
        say("o.has_value()"),
    ),
    Episode(
        "std::any a = %;",
        ("a = %;", "a.reset();", f"if (a.has_value()) show(std::any_cast<{NODE}>(a));", "{ auto copy = a; show($); }"),
        say("a.has_value()"),
    ),
    Episode(
        "std::unique_ptr<Node, Recycler> u(new Node(LINE));",
        (
            "u = std::unique_ptr<Node, Recycler>(new Node(LINE), Recycler{#});",
            "u.reset(new Leaf(LINE));",
            "u = nullptr;",
            "u.get_deleter().id = #;",
            "{ auto other = std::move(u); }",
            "$ = std::move(u);",
        ),
        say("bool(u)"),
    ),
    Episode(
        "Loop loop; Task first = hold(%, loop); Task second = hold(%, loop);",
        (
            "first.start();",
            "second.start();",
            "loop.turn();",
            "visit(%, loop);",
            "relay_twice(%, loop);",
            "if (!first.is_waiting()) first = hold(%, loop);",
            "show($);",
        ),
        "loop.turn(); loop.turn(); loop.turn(); loop.turn();",
    ),
)


def episode(random, scope):
    def filled(text):
        def replacement(found):
            local = random.choice(scope.names(Kind.NODE))
            forms = {"%%": ["%"], "$": [local], "#": ["0", "1", "2"]}
            return random.choice(forms.get(found[0], [local, f"std::move({local})", "std::make_shared<Node>(LINE)"]))

        return re.sub(r"%%|[$%#]", replacement, text)

    chosen = random.choice(EPISODES)
    steps = (Statement(filled(each)) for each in random.choices(chosen.steps, k=random.randint(3, 7)))
    return [Statement("{ " + filled(chosen.opening), tuple(steps), chosen.closing.replace("%%", "%") + " }")]
