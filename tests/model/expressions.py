"""Random expressions over the variables in scope.

No model of the heap is kept here, or the test would compare two models. Instead each expression carries the run-time
guards that make it safe, and members are only reached through a local owner, which keeps the object alive.
"""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    NODE = "std::shared_ptr<Node>"
    VIEW = "const std::shared_ptr<Node>&"
    LEAF = "std::shared_ptr<Leaf>"
    ERASED = "std::shared_ptr<void>"
    WEAK = "std::weak_ptr<Node>"
    UNIQUE = "std::unique_ptr<Node>"
    VECTOR = "std::vector<std::shared_ptr<Node>>"
    OPTIONAL = "std::optional<std::shared_ptr<Node>>"
    FUNCTION = "std::function<void()>"
    BUNDLE = "Bundle"
    REGISTRY = "Registry"
    OBJECT = "Node"
    CLOSURE = "auto"


MEMBERS = {
    Kind.NODE: "next",
    Kind.ERASED: "cookie",
    Kind.WEAK: "peer",
    Kind.UNIQUE: "owned",
    Kind.VECTOR: "children",
    Kind.OPTIONAL: "spare",
    Kind.FUNCTION: "callback",
}


@dataclass(frozen=True)
class Expression:
    code: str
    guards: tuple[str, ...] = ()

    def within(self, pattern, guard=None):
        """Puts the expression at each `@` of a larger one, and of the guard that the larger one needs."""
        more = (guard.replace("@", self.code),) if guard else ()
        return Expression(pattern.replace("@", self.code), self.guards + more)


class Scope:
    def __init__(self, random, variables=()):
        self.random = random
        self.variables = dict(variables)

    def nested(self, variables=()):
        return Scope(self.random, self.variables | dict(variables))

    def names(self, *kinds):
        return [name for name, kind in self.variables.items() if kind in kinds]

    def locals(self, *kinds):
        return [Expression(name) for name in self.names(*kinds)]

    def holders(self):
        """The ways to a Node's members, each ending in `->` or `.`."""
        pointers = self.locals(Kind.NODE, Kind.VIEW, Kind.LEAF, Kind.UNIQUE)
        return [each.within("@->", "@") for each in pointers] + [each.within("@.") for each in self.locals(Kind.OBJECT)]

    def members(self, kind):
        found = [each.within("@" + MEMBERS[kind]) for each in self.holders()] if kind in MEMBERS else []
        if kind is Kind.NODE:
            found += [each.within("@->extra", "@") for each in self.locals(Kind.LEAF)]
            found += [each.within(member) for each in self.locals(Kind.BUNDLE) for member in ("@.first", "@.second")]
        if kind is Kind.WEAK:
            found += [each.within("@.seen") for each in self.locals(Kind.BUNDLE)]
        return found

    def elements(self):
        vectors = self.locals(Kind.VECTOR) + self.members(Kind.VECTOR)
        optionals = self.locals(Kind.OPTIONAL) + self.members(Kind.OPTIONAL)
        return [
            *(each.within(end, "!@.empty()") for each in vectors for end in ("@.front()", "@.back()", "@[0]")),
            *(each.within("(*@)", "@.has_value()") for each in optionals),
            *(each.within(f"@.entries[{key}]") for each in self.locals(Kind.REGISTRY) for key in (0, 1)),
        ]

    def pick(self, *groups):
        """A random member of a random group that is not empty, so that large groups do not crowd out small ones."""
        return self.random.choice(self.random.choice([group for group in groups if group]))

    def has(self, kind):
        return bool(self.locals(kind) or self.members(kind))

    def place(self, kind, elements=True):
        inside = self.elements() if kind is Kind.NODE and elements and self.random.random() < 0.5 else []
        return self.pick(self.locals(kind), self.members(kind), inside)

    def copy_or_move(self, kind):
        return self.place(kind, elements=False).within(self.random.choice(["@", "@", "std::move(@)"]))

    def allocation(self):
        keeper = self.random.choice(self.names(Kind.NODE))
        return Expression(
            self.pick(
                ["std::make_shared<Node>(LINE)"],
                ["std::make_shared<Node>(LINE)", "std::make_shared<Leaf>(LINE)"],
                ["std::shared_ptr<Node>(new Node(LINE))", "std::shared_ptr<Node>(new Leaf(LINE))"],
                [
                    "std::shared_ptr<Node>(std::make_unique<Leaf>(LINE))",
                    "std::shared_ptr<Node>(new Node(LINE), &dispose)",
                    "std::shared_ptr<Node>(new Leaf(LINE), Recycler{LINE})",
                    "std::shared_ptr<Node>(std::unique_ptr<Node, Recycler>(new Node(LINE), Recycler{LINE}))",
                    'std::shared_ptr<Node>(new Node(LINE), [](Node* n) { std::printf("deleter LINE\\n"); delete n; })',
                    f"std::shared_ptr<Node>(new Node(LINE), [kept = {keeper}](Node* n) {{ delete n; }})",
                ],
            )
        )

    def value(self, kind):
        """Something to assign to a `kind`. Evaluating it changes no variable: a move happens in the assignment."""
        match kind:
            case Kind.NODE:
                return self.node_value()
            case Kind.LEAF:
                cast = self.place(Kind.NODE).within("std::dynamic_pointer_cast<Leaf>(@)")
                return self.pick([Expression("std::make_shared<Leaf>(LINE)")], [cast], self.locals(Kind.LEAF))
            case Kind.ERASED:
                return self.erased_value()
            case Kind.WEAK:
                from_this = [each.within("@weak_from_this()") for each in self.holders()]
                shared = self.locals(Kind.NODE, Kind.LEAF)
                return self.pick([self.place(Kind.NODE)], shared, [self.copy_or_move(Kind.WEAK)], from_this)
            case Kind.UNIQUE:
                fresh = [Expression(f"std::make_unique<{name}>(LINE)") for name in ("Node", "Leaf")]
                return self.pick(fresh, [self.place(Kind.UNIQUE).within("std::move(@)")])
            case Kind.OPTIONAL:
                return self.pick(
                    [self.place(Kind.NODE, elements=False)], [self.allocation(), Expression("std::nullopt")]
                )
            case Kind.FUNCTION:
                return self.pick([self.closure()], [self.closure()], [self.place(Kind.FUNCTION)])
            case Kind.BUNDLE:
                first, seen, second = (self.random.choice(self.names(Kind.NODE)) for _ in range(3))
                others = [self.copy_or_move(Kind.BUNDLE)] if self.has(Kind.BUNDLE) else []
                return self.pick([Expression(f"Bundle{{{first}, {seen}, {second}}}")], others)
        raise ValueError(kind)

    def node_value(self):
        place = self.place(Kind.NODE)
        owner = self.random.choice(self.locals(Kind.NODE, Kind.VIEW, Kind.LEAF))
        return self.pick(
            [self.allocation()],
            [self.copy_or_move(Kind.NODE)],
            [place, owner],
            [owner],
            [self.place(Kind.WEAK).within("@.lock()"), owner.within("@->self()", "@")],
            [
                owner.within("@->shared_from_this()", "@"),
                place.within("@->next", "@"),
                place.within("std::shared_ptr<Node>(@, @.get())"),
                place.within("std::shared_ptr<Node>(@, static_cast<Node*>(nullptr))"),
                place.within("std::static_pointer_cast<Node>(std::shared_ptr<void>(@))"),
                place.within("std::const_pointer_cast<Node>(std::shared_ptr<const Node>(@))"),
                place.within("std::dynamic_pointer_cast<Leaf>(@)"),
                self.place(Kind.UNIQUE).within("std::move(@)"),
            ],
        )

    def erased_value(self):
        place = self.place(Kind.NODE)
        fancy = ["std::make_shared<Fancy>(LINE)", "std::shared_ptr<Plain>(new Fancy(LINE))"]
        return self.pick(
            [self.copy_or_move(Kind.NODE), self.copy_or_move(Kind.ERASED)],
            [place.within("std::shared_ptr<int>(@, &@->id)", "@"), place.within("std::dynamic_pointer_cast<Tag>(@)")],
            [Expression(each) for each in fancy],
        )

    def closure(self):
        """A callable with one capture, as the order in which several are destroyed is unspecified."""
        place = self.place(Kind.NODE)
        local = self.random.choice(self.locals(Kind.NODE, Kind.LEAF, Kind.WEAK, Kind.ERASED))

        def printing(count):
            return f'{{ std::printf("closure LINE %ld\\n", {count}.use_count()); }}'

        return self.pick(
            [local.within("[@] " + printing("@")), local.within("[=] " + printing("@"))],
            [
                place.within("[held = @] " + printing("held")),
                place.within("[weak = std::weak_ptr<Node>(@)] " + printing("weak.lock()")),
                place.within("std::bind(&show, @)"),
                *(each.within("[@] " + printing("@.first")) for each in self.locals(Kind.BUNDLE)),
            ],
        )

    def condition(self):
        place = self.place(Kind.NODE)
        one, other = (self.random.choice(self.names(Kind.NODE, Kind.LEAF, Kind.VIEW)) for _ in range(2))
        test = self.pick(
            [place.within("@ != nullptr"), place.within("!@"), place.within("@.use_count() > 1")],
            [self.place(Kind.WEAK).within("@.expired()"), Expression(f"{one} == {other}")],
        )
        return " && ".join((*test.guards, test.code))
