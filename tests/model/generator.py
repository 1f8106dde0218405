"""Seeded ownership programs with no undefined behaviour. Cycles, and so leaks, are wanted.

Each statement is safe in any state of the heap, so any of them can be deleted. Where the standard leaves an order open,
the programs rely on just two choices of libstdc++: a vector destroys its elements from the front, and a deleter lives
as long as its control block.
"""

import itertools
import re
from random import Random

from .episodes import episode
from .expressions import Expression, Kind, Scope
from .programs import Program, Statement

DEEPEST = 2
COUNTED = (Kind.NODE, Kind.VIEW, Kind.LEAF, Kind.ERASED, Kind.WEAK)
POINTERS = (Kind.NODE, Kind.NODE, Kind.NODE, Kind.NODE, Kind.LEAF, Kind.ERASED, Kind.WEAK, Kind.UNIQUE)
ASSIGNABLE = (*POINTERS, Kind.OPTIONAL, Kind.FUNCTION, Kind.BUNDLE)


def generate(seed):
    return Generator(seed).program()


def guarded(code, *parts):
    guards = dict.fromkeys(guard for part in parts for guard in part.guards)
    return Statement(f"if ({' && '.join(guards)}) {code};" if guards else f"{code};")


def perform(expression):
    return guarded(expression.code, expression)


def count_of(place):
    label = re.sub(r"\W+", ".", place.code).strip(".")
    return perform(place.within(f'std::printf("LINE: {label} %ld\\n", @.use_count())'))


class Generator:
    def __init__(self, seed):
        self.seed = seed
        self.random = Random(seed)
        self.numbers = itertools.count(1)
        self.helpers = []

    def program(self):
        for _ in range(self.random.randrange(3)):
            self.helpers.append(self.helper())
        first = self.name(Kind.NODE)
        scope = Scope(self.random, {first: Kind.NODE})
        opening = [Statement(f"auto {first} = std::make_shared<Node>(LINE);", declares=first)]
        opening += self.declare(scope, Kind.NODE, scope.allocation())
        opening += self.declare(scope, Kind.LEAF, Expression("std::make_shared<Leaf>(LINE)"))
        for _ in range(self.random.randint(3, 7)):
            opening += self.link(scope)
        body = self.block(scope, self.random.randint(10, 24), depth=0)
        return Program(self.seed, tuple(self.helpers), (*opening, *body))

    def name(self, kind):
        return f"{kind.name.lower()}{next(self.numbers)}"

    def helper(self):
        name = f"PROGRAM_helper{next(self.numbers)}"
        taken, borrowed, view = self.name(Kind.NODE), self.name(Kind.NODE), self.name(Kind.VIEW)
        scope = Scope(self.random, {taken: Kind.NODE, borrowed: Kind.NODE, view: Kind.VIEW})
        body = self.block(scope, 2, depth=1)
        body += (Statement(f"if ({scope.condition()}) return {self.random.choice(scope.names(Kind.NODE))};"),)
        body += self.block(scope, 2, depth=1)
        node = Kind.NODE.value
        head = f"{node} {name}({node} {taken}, {node}& {borrowed}, const {node}& {view}) {{"
        return Statement(head, body, f"return {self.random.choice([taken, borrowed, view])}; }}", declares=name)

    def block(self, scope, length, depth):
        weights = {self.declaration: 6, self.assignment: 9, self.reset: 3, self.swap: 2, self.container: 3}
        weights |= {self.link: 4, self.method: 3, self.call: 3, self.observation: 2, self.episode: 3}
        statements = []
        for _ in range(length):
            if depth < DEEPEST and self.random.random() < 0.13:
                made = self.compound(scope, depth + 1)
            else:
                made = self.random.choices(list(weights), list(weights.values()))[0](scope)
            mentioned = re.findall(r"\w+", " ".join(each.head for each in made))
            statements += made + [count_of(each) for each in scope.locals(*COUNTED) if each.code in mentioned]
        return (*statements, *map(count_of, scope.locals(*COUNTED) if depth == 0 else []))

    def episode(self, scope):
        return episode(self.random, scope)

    def declare(self, scope, kind, value=None):
        name = self.name(kind)
        scope.variables[name] = kind
        if value and not value.guards:
            return [Statement(f"{kind.value} {name} = {value.code};", declares=name)]
        empty = Statement(f"{kind.value} {name};", declares=name)
        return [empty, guarded(f"{name} = {value.code}", value)] if value else [empty]

    def declaration(self, scope):
        kind = self.random.choice([*ASSIGNABLE, Kind.VECTOR, Kind.REGISTRY, Kind.OBJECT])
        local = self.random.choice(scope.locals(Kind.NODE))
        if kind is Kind.OBJECT:
            return self.declare(scope, kind, Expression("Node(LINE)"))
        if kind is Kind.REGISTRY:
            return self.declare(scope, kind)
        if kind is Kind.VECTOR:
            others = [each.within(form) for each in scope.locals(kind) for form in ("@", "std::move(@)")]
            return self.declare(scope, kind, scope.pick([local.within("{@, @}"), None], others))
        if kind is Kind.NODE and self.random.random() < 0.3:
            # These change a variable as they are evaluated, which is only safe where nothing else is evaluated.
            forms = ["std::exchange(@, nullptr)", "relay(@)", "relay(std::move(@))"]
            forms += ["std::static_pointer_cast<Node>(std::move(@))", "std::dynamic_pointer_cast<Leaf>(std::move(@))"]
            return self.declare(scope, kind, local.within(self.random.choice(forms)))
        return self.declare(scope, kind, scope.value(kind))

    def kind_in(self, scope, kinds):
        return self.random.choice([kind for kind in kinds if scope.has(kind)])

    def assignment(self, scope):
        kind = self.kind_in(scope, ASSIGNABLE)
        target, value = scope.place(kind), scope.value(kind)
        if kind in (Kind.WEAK, Kind.BUNDLE) and value.code.startswith("std::move("):
            # The standard leaves a weak_ptr that is moved onto itself alone, but the libstdc++ of GCC 12.2 empties it.
            value = value.within("@", guard=f"&{target.code} != &{value.code.removeprefix('std::move')}")
        assigned = guarded(f"{target.code} = {value.code}", target, value)
        return [assigned, count_of(target)] if kind in COUNTED and target.code not in scope.variables else [assigned]

    def link(self, scope):
        """Fills a member. Without many of these, most other statements would meet only empty pointers."""
        holder = self.random.choice(scope.holders())
        node = scope.pick(scope.locals(Kind.NODE, Kind.LEAF), [scope.allocation()])
        link = scope.pick(
            [node.within("next = @")],
            [node.within("children.push_back(@)"), node.within("spare = @"), node.within("cookie = @")],
            [
                self.random.choice(scope.locals(Kind.NODE)).within("peer = @"),
                scope.closure().within("callback = @"),
                Expression("owned = std::make_unique<Node>(LINE)"),
            ],
        )
        return [guarded(holder.code + link.code, holder, link)]

    def reset(self, scope):
        kind = self.kind_in(scope, (*POINTERS, Kind.OPTIONAL, Kind.FUNCTION))
        forms = {
            Kind.NODE: [
                "@.reset()",
                "@ = nullptr",
                "@ = {}",
                "@.reset(new Node(LINE))",
                "@.reset(new Leaf(LINE), &dispose)",
            ],
            Kind.UNIQUE: ["@.reset()", "@ = nullptr", "@.reset(new Leaf(LINE))", "delete @.release()"],
            Kind.FUNCTION: ["@ = nullptr"],
        }.get(kind, ["@.reset()"])
        if kind is Kind.NODE and (uniques := scope.names(Kind.UNIQUE)) and self.random.random() < 0.4:
            return [
                Statement(f"{self.random.choice(scope.names(kind))}.reset({self.random.choice(uniques)}.release());")
            ]
        return [perform(scope.place(kind).within(self.random.choice(forms)))]

    def swap(self, scope):
        kind = self.kind_in(scope, (*POINTERS, Kind.VECTOR, Kind.FUNCTION))
        one, other = scope.place(kind), scope.place(kind)
        form = self.random.choice(["{}.swap({})", "std::swap({}, {})"])
        return [guarded(form.format(one.code, other.code), one, other)]

    def container(self, scope):
        vector = scope.place(Kind.VECTOR)
        if self.random.random() < 0.6:
            value = scope.pick([scope.copy_or_move(Kind.NODE)], [scope.allocation(), *scope.locals(Kind.LEAF)])
            method = self.random.choice(["push_back", "emplace_back"])
            return [guarded(f"{vector.code}.{method}({value.code})", vector, value)]
        form = self.random.choice(["@.pop_back()", "@.erase(@.begin())", "@.clear()"])
        return [perform(vector.within(form, "!@.empty()"))]

    def method(self, scope):
        holder, child = self.random.choice(scope.holders()), scope.place(Kind.NODE)
        shared = self.random.choice(scope.locals(Kind.NODE, Kind.LEAF))
        return [
            scope.pick(
                [guarded(f"{holder.code}adopt({child.code})", holder, child)],
                [perform(holder.within("@unlink()")), perform(shared.within("@->pin()", "@"))],
            )
        ]

    def call(self, scope):
        if self.helpers and self.random.random() < 0.6:
            taken = self.random.choice(scope.locals(Kind.NODE)).within(self.random.choice(["@", "std::move(@)"]))
            borrowed, view = (self.random.choice(scope.names(Kind.NODE)) for _ in range(2))
            # Only as an initializer: whether a parameter dies before the rest of a full expression is unspecified.
            result = Expression(f"{self.random.choice(self.helpers).declares}({taken.code}, {borrowed}, {view})")
            return self.declare(scope, Kind.NODE, result)
        closures = [each.within("@()") for each in scope.locals(Kind.CLOSURE)]
        return [perform(scope.pick(closures, [scope.place(Kind.FUNCTION).within("@()", "@")]))]

    def observation(self, scope):
        node, weak, vector = scope.place(Kind.NODE), scope.place(Kind.WEAK), scope.place(Kind.VECTOR)
        pointer = scope.place(self.kind_in(scope, (Kind.NODE, Kind.ERASED, Kind.UNIQUE, Kind.FUNCTION)))
        locking = 'try { show(std::shared_ptr<Node>(@)); } catch (const std::bad_weak_ptr&) { std::printf("gone\\n"); }'
        forms = [
            node.within('std::printf("LINE: id %ld\\n", (long)@->id)', "@"),
            pointer.within('std::printf("LINE: set %ld\\n", (long)bool(@))'),
            weak.within('std::printf("LINE: weak %ld expired %ld\\n", @.use_count(), (long)@.expired())'),
            weak.within(locking),
            vector.within('std::printf("LINE: size %ld\\n", (long)@.size())'),
            vector.within("for (const auto& each : @) show(each)"),
            vector.within("for (auto each : @) show(each)"),
        ]
        return [perform(self.random.choice(forms))]

    def compound(self, scope, depth):
        def body(inner=None):
            return self.block(inner or scope.nested(), self.random.randint(2, 4), depth)

        match self.random.choice(["scope", "if", "lock", "loop", "throw", "reference closure", "moving closure"]):
            case "scope":
                return [Statement("{", body(), "}")]
            case "if":
                return [Statement(f"if ({scope.condition()}) {{", body(), "}")]
            case "lock":
                name, weak = self.name(Kind.NODE), scope.place(Kind.WEAK)
                head = "".join(f"if ({guard}) " for guard in weak.guards) + f"if (auto {name} = {weak.code}.lock()) {{"
                return [Statement(head, body(scope.nested({name: Kind.NODE})), "}")]
            case "loop":
                inner = scope.nested()
                steps = body(inner)
                leave = Statement(f"if ({inner.condition()}) {self.random.choice(['break', 'continue'])};")
                return [Statement("for (int i = 0; i < 2; ++i) {", (*steps, leave, *self.assignment(inner)), "}")]
            case "throw":
                inner = scope.nested()
                steps = (*body(inner), Statement(f"if ({inner.condition()}) throw 1;"), *self.assignment(inner))
                return [Statement("try {", steps, '} catch (int) { std::printf("LINE: caught\\n"); }')]
            case "reference closure":
                return self.local_closure(scope, "[&]", body())
            case _:
                held, moved = self.name(Kind.NODE), self.random.choice(scope.names(Kind.NODE))
                steps = body(scope.nested({held: Kind.NODE}))
                return self.local_closure(scope, f"[&, {held} = std::move({moved})]() mutable", steps)

    def local_closure(self, scope, introducer, body):
        """Never stored, so it cannot outlive what it refers to."""
        name = self.name(Kind.CLOSURE)
        scope.variables[name] = Kind.CLOSURE
        return [Statement(f"auto {name} = {introducer} {{", body, "};", declares=name), Statement(f"{name}();")]
