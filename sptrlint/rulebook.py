"""The rules, as their pages in rules/ describe them."""

import os
import re
from collections.abc import Iterable

from msgspec import Struct, convert

from sptrlint.errors import InputError
from sptrlint.findings import Level

LEVELS: tuple[Level, ...] = ("error", "warning", "note")


class Rule(Struct, frozen=True):
    name: str
    summary: str
    level: Level
    opt_in: bool
    fixable: bool
    cwe: tuple[str, ...]
    cert: tuple[str, ...]
    page: str  # Markdown

    def section(self, heading: str) -> str:
        return self.page.partition(f"\n## {heading}\n")[2].partition("\n## ")[0].strip()


def rule_named(name: str) -> Rule:
    if name not in RULES:
        raise InputError(unknown_rule(name))
    return RULES[name]


def checked_names(names: Iterable[str]) -> frozenset[str]:
    """Raises InputError for a name that is not a rule's."""
    return frozenset(rule_named(name).name for name in names)


def default_rules() -> frozenset[str]:
    return frozenset(name for name, rule in RULES.items() if not rule.opt_in)


def unknown_rule(name: str) -> str:
    close = closest_rule(name)
    hint = f"did you mean '{close}'?" if close else "`sptrlint explain` lists the rules"
    return f"unknown rule '{name}'; {hint}"


def closest_rule(name: str, likeness: float = 0.6) -> str | None:
    import difflib

    return next(iter(difflib.get_close_matches(name.lower(), RULES, n=1, cutoff=likeness)), None)


def _parse(page: str) -> Rule:
    title, summary, listing, _ = page.split("\n\n", 3)
    facts = dict(re.findall(r"- ([\w-]+): (.*)", listing))
    return Rule(
        name=title.removeprefix("# "),
        summary=summary,
        level=convert(facts["Level"], Level),
        opt_in=facts["Opt-in"] == "yes",
        fixable=facts["Fix"] == "yes",
        cwe=tuple(re.findall(r"CWE-\d+", facts["CWE"])),
        cert=tuple(re.findall(r"[A-Z]{3}\d+-C(?:PP)?", facts["CERT"])),
        page=page,
    )


def page_path(name: str) -> str:
    return os.path.join(_folder(), f"{name}.md")


def _folder() -> str:
    package = os.path.dirname(os.path.abspath(__file__))
    folder = os.path.join(package, "rule_pages")
    return folder if os.path.isdir(folder) else os.path.join(os.path.dirname(package), "rules")  # an editable install


def _load() -> dict[str, Rule]:
    folder = _folder()
    rules = []
    for name in os.listdir(folder):
        if name.endswith(".md"):
            with open(os.path.join(folder, name), encoding="utf-8") as file:
                rules.append(_parse(file.read()))
    rules.sort(key=lambda rule: (LEVELS.index(rule.level), rule.opt_in, rule.name))
    return {rule.name: rule for rule in rules}


RULES = _load()
