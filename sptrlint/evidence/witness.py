"""Selects, from the record of a run, the lines that explain one finding."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace as with_changes
from itertools import groupby
from typing import Literal

from msgspec.structs import replace

from sptrlint.findings import Edge, LinkKind, Node, Step, Witness
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import CLOSURES, Object, Storage
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.naming import type_name, variable_name, written_name
from sptrlint.simulation.reachability import last_store
from sptrlint.simulation.trials import Run

_ORDINALS = ("first", "second", "third", "fourth")
_LONGEST_STRETCH = 6  # of steps that only change a count
_LINK_KINDS: dict[Kind, LinkKind] = {Kind.SHARED: "strong", Kind.WEAK: "weak", Kind.UNIQUE: "unique"}


def witness_of(run: Run, fault: Fault, premises: Iterable[Event | None], assumptions: tuple[str, ...]) -> Witness:
    """Every premise that the fault depends on is a step."""
    subjects = [pointer.root for pointer, _ in fault.links] or [fault.subject]
    stores = [event for pointer, _ in fault.links for event in (pointer.stored, last_store(pointer))]
    starts = [access.thread.started for access in fault.accesses]
    words = [event for event in run.m.log.events if event.act == Act.WORD]
    keys = {event for event in (fault.cause, fault.event, fault.last, *stores, *starts, *words, *premises) if event}
    record = run.m.log.events[: max(event.index for event in keys) + 1]
    told = _select(record, set(subjects), keys)
    graph = _Graph(told, subjects)
    for subject in subjects:
        graph.node(subject)
    edges = graph.edges(record, set(subjects), fault.links)
    steps = tuple(_step(event, graph, names_thread=fault.kind == FaultKind.RACE) for event in told)
    return Witness(run.trial.title, steps, tuple(graph.nodes.values()), edges, assumptions)


def _select(record: Sequence[Event], subjects: set[Object], keys: set[Event]) -> list[Event]:
    about = [e for e in record if e in keys or e.subject in subjects or (e.holder in subjects and e.act == Act.OTHER)]
    about = [event for event in about if event in keys or not event.outcome]
    passing = _passing_shares(about, keys)
    told = [event for event in about if event.text and event not in passing and event.act != Act.UNKNOWN]
    stretches = groupby(told, lambda event: event not in keys and event.act in (Act.LINK, Act.UNLINK) and event.subject)
    return [event for is_routine, events in stretches for event in (_folded if is_routine else list)(list(events))]


def _folded(events: list[Event]) -> list[Event]:
    """A long stretch of copies is told as one step, from its first count to its last."""
    counted = [event for event in events[1:-1] if event.before is not None]
    if len(events) <= _LONGEST_STRETCH or not counted:
        return events
    text = f"{len(events) - 2} more steps copy, move or drop a pointer to {{subject}}"
    summary = with_changes(counted[-1], act=Act.OTHER, text=text, holder=None, before=counted[0].before)
    return [events[0], summary, events[-1]]


def _passing_shares(events: Sequence[Event], keys: set[Event]) -> set[Event]:
    """Copies and moves that came and went without deciding anything."""
    spans: list[tuple[Event, Event]] = []
    taken: dict[Object | None, Event] = {}
    for event in events:
        if event.act == Act.LINK:
            taken[event.holder] = event
        elif event.act == Act.UNLINK and (link := taken.pop(event.holder, None)) and not {event, link} & keys:
            was_moved = event.before is None
            if event.after != 0 and (link.before is None if was_moved else link.before != 0):
                spans.append((link, event))
    hidden = {event for span in spans for event in span}
    shown: dict[Object | None, int] = {}
    skipped: defaultdict[Object | None, list[Event]] = defaultdict(list)
    for event in (each for each in events if each.text and each.after is not None):
        if event in hidden:
            skipped[event.subject].append(event)
            continue
        between, before = skipped.pop(event.subject, []), event.after if event.before is None else event.before
        if shown.get(event.subject, before) != before:
            hidden -= set(between)  # or the count would jump
        shown[event.subject] = event.after or 0
    return hidden


def _step(event: Event, graph: "_Graph", *, names_thread: bool) -> Step:
    text = ("suppose " if event.act == Act.SUPPOSE else "") + event.describe(graph.names)
    node = graph.nodes[event.subject].id if event.subject and event.subject in graph.nodes else None
    thread = event.thread.name if names_thread else ""
    return Step(event.location if event.at else None, text, node, event.before, event.after, event.outcome, thread)


def _names(subjects: Sequence[Object]) -> dict[Object, str]:
    """Tells objects of one class apart, in the order of their making."""
    names = {}
    for subject in subjects:
        alike = [each for each in subjects if type_name(each) == type_name(subject)]
        alike.sort(key=lambda each: each.born.index if each.born else -1)
        if 1 < len(alike) <= len(_ORDINALS):
            names[subject] = f"{_ORDINALS[alike.index(subject)]} {type_name(subject)}"
    return names


def _kind_of(shown: Object) -> Literal["object", "closure", "variable"]:
    if shown.type.kind in CLOSURES:
        return "closure"
    is_named = shown.storage == Storage.STACK or bool(shown.name)
    return "variable" if is_named and shown.type.kind != Kind.RECORD else "object"


class _Graph:
    def __init__(self, told: Sequence[Event], subjects: Sequence[Object]) -> None:
        self.names = _names(subjects)
        self._told = told
        self.nodes: dict[Object | None, Node] = {}

    def _step_at(self, event: Event) -> int:
        return next((step for step, each in enumerate(self._told) if each.index >= event.index), len(self._told))

    def _when(self, event: Event | None) -> int | None:
        step = len(self._told) if event is None else self._step_at(event)
        return step if step < len(self._told) else None

    def node(self, shown: Object) -> str:
        if shown not in self.nodes:
            kind, label, made = _kind_of(shown), self.names.get(shown, type_name(shown)), shown.born or shown.stored
            if kind == "variable":
                label = variable_name(shown).strip("`")
            self.nodes[shown] = Node(f"n{len(self.nodes)}", label, kind, self._when(made) or 0, self._when(shown.ended))
        return self.nodes[shown].id

    def _chain(self, pointer: Object, target: Object, since: int, until: int | None, on_cycle: bool) -> list[Edge]:
        """From the pointer's whole object to its target, by way of the closure that it is a capture of."""
        kind = _LINK_KINDS.get(pointer.type.kind, "raw")
        closure, whole = pointer.closure, pointer.root
        label = "" if pointer is whole else written_name(pointer)
        last = Edge(self.node(closure or whole), self.node(target), label, kind, since, until, on_cycle)
        if closure is None or closure is whole:
            return [last]
        held_since = max(since, self._when(last_store(closure)) or 0)
        return [Edge(self.node(whole), last.source, written_name(closure), "value", held_since, until, on_cycle), last]

    def edges(
        self, record: Sequence[Event], subjects: set[Object], cycle: Sequence[tuple[Object, Object]]
    ) -> tuple[Edge, ...]:
        edges = [edge for hop in cycle for edge in self._chain(*hop, self._when(hop[0].stored) or 0, None, True)]
        drawn = {pointer for pointer, _ in cycle}
        for event in self._told:
            holder, target = event.holder, event.subject
            if event.act == Act.LINK and holder and target and target in subjects and holder not in drawn:
                later = (
                    e
                    for e in record[event.index :]
                    if e.act == Act.UNLINK and (e.holder, e.subject) == (holder, target)
                )
                edges += self._chain(holder, target, self._step_at(event), self._when(next(later, None)), False)
        edges += self._owners_from_before(record, [each for each in self.nodes if each and each in subjects], drawn)
        return tuple(dict.fromkeys(map(self._ended_with_the_run, edges)))

    def _owners_from_before(self, record: Sequence[Event], targets: list[Object], drawn: set[Object]) -> list[Edge]:
        edges = []
        for target in targets:
            if (via := target.via) in drawn and not self._is_let_go(target):
                continue
            if via is not None and via not in drawn and via.type.kind in _LINK_KINDS:
                dropped = (e for e in record if e.act == Act.UNLINK and (e.holder, e.subject) == (via, target))
                edges += self._chain(via, target, 0, self._when(next(dropped, None)), False)
            elif any(block.foreign and block.born is None for block in target.owners) or self._is_let_go(target):
                self.nodes.setdefault(None, Node("outside", "other owners", "variable"))
                until = len(self._told) - 1 if self._is_let_go(target) else None
                edges.append(Edge("outside", self.node(target), "", "strong", 0, until))
        return edges

    def _ended_with_the_run(self, edge: Edge) -> Edge:
        """The last step of a leak or a double free is where every other owner has let go."""
        is_over = self._told[-1].outcome in ("leaked", "freed twice") and not edge.on_cycle and edge.until is None
        return replace(edge, until=len(self._told) - 1) if is_over else edge

    def _is_let_go(self, target: Object) -> bool:
        lets_go = (each.act == Act.SUPPOSE and each.subject is target and each.before for each in self._told)
        return any(lets_go)
