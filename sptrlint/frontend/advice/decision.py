"""No advice where a factory would change the meaning; no fix where only a person can tell that it would not."""

from clang.cindex import Cursor, CursorKind, Diagnostic, Type, TypeKind

from sptrlint.findings import Fix
from sptrlint.frontend.advice import class_traits, ordering
from sptrlint.frontend.advice.allocation import Allocation, read_allocation
from sptrlint.frontend.advice.forwarding import Argument, can_be_called_from_library, can_be_forwarded, read_argument
from sptrlint.frontend.advice.navigation import (
    ancestors,
    descendants,
    end_of,
    is_same_class,
    operands,
    qualified_name,
    start_of,
    unwrapped,
)
from sptrlint.frontend.advice.rewriting import Site, rewrite
from sptrlint.frontend.advice.source_text import Text
from sptrlint.frontend.advice.spelling_out import spell_out
from sptrlint.frontend.advice.two_step import Handover, find_handover
from sptrlint.frontend.buffers import VIRTUAL_FOLDER
from sptrlint.ir.nodes import Advice

# Each pointer's factory, and the standards that brought it for one object and for an array.
_FACTORIES = {
    "std::shared_ptr": ("std::make_shared", 11, 20),
    "std::unique_ptr": ("std::make_unique", 14, 14),
    "boost::shared_ptr": ("boost::make_shared", 11, 11),
}
_FUNCTIONS = (
    CursorKind.LAMBDA_EXPR,
    CursorKind.FUNCTION_DECL,
    CursorKind.FUNCTION_TEMPLATE,
    CursorKind.CXX_METHOD,
    CursorKind.CONSTRUCTOR,
    CursorKind.DESTRUCTOR,
    CursorKind.CONVERSION_FUNCTION,
)


def advise(new: Cursor, adopter: Cursor, standard: int, enclosing: Cursor) -> Advice | None:
    """`adopter` is the constructor or `reset` call that takes `new`, somewhere in the declaration `enclosing`."""
    return _advise(new, adopter, standard, enclosing, None) if new.location.file is not None else None


def advise_two_step(new: Cursor, variable: Cursor, standard: int, enclosing: Cursor) -> Advice | None:
    """`new` initializes the raw pointer `variable`, which the next statement may hand to a smart pointer."""
    if new.location.file is None:
        return None
    handover = find_handover(variable, new, enclosing, Text(new.translation_unit, new.location.file))
    return _advise(new, handover.adopter, standard, enclosing, handover) if handover else None


def _advise(new: Cursor, adopter: Cursor, standard: int, enclosing: Cursor, handover: Handover | None) -> Advice | None:
    pointer = _pointer_of(adopter)
    if pointer is None:
        return None
    text = Text(new.translation_unit, new.location.file)
    allocation = read_allocation(new, text)
    if allocation is None:
        return None
    factory, object_standard, array_standard = _FACTORIES[qualified_name(pointer.get_declaration())]
    if standard < (array_standard if allocation.bound else object_standard):
        return None
    if not _result_converts(allocation, pointer) or not _library_can_create(allocation):
        return None

    site = Site(text, new, allocation, adopter, pointer, ancestors(adopter, enclosing), handover)
    function = next((each for each in site.ancestors if each.kind in _FUNCTIONS), None)
    arguments = _arguments_of(allocation)
    unforwardable = [argument for argument in arguments if not can_be_forwarded(argument, function)]
    spelled_out = [edit for argument in unforwardable if (edit := spell_out(argument, text))]
    if len(spelled_out) < len(unforwardable):
        return None
    if allocation.is_braced and not ordering.can_be_reordered(allocation.arguments):
        return None
    if _would_dangle(site, arguments):
        return None

    edits = None if _needs_a_person(site, arguments, factory) else rewrite(site, factory, spelled_out)
    return Advice(factory, Fix(f"Use {factory}", tuple(edits), text.digest) if edits else None)


def _pointer_of(adopter: Cursor) -> Type | None:
    """The adopting pointer's type, if it has a factory and is given no deleter."""
    callee = adopter.referenced
    if callee is None or len(list(adopter.get_arguments())) != 1:
        return None
    if callee.kind == CursorKind.CONSTRUCTOR:
        pointer = adopter.type.get_canonical()
    elif targets := operands(operands(adopter)[0]):
        pointer = unwrapped(targets[0]).type.get_canonical()
    else:
        return None
    if pointer.kind == TypeKind.POINTER:
        pointer = pointer.get_pointee()
    if pointer.kind != TypeKind.RECORD or qualified_name(pointer.get_declaration()) not in _FACTORIES:
        return None
    return pointer if pointer.get_num_template_arguments() == 1 or _has_default_deleter(pointer) else None


def _has_default_deleter(pointer: Type) -> bool:
    deleter = pointer.get_template_argument_type(1)
    declaration = deleter.get_declaration()
    return (
        qualified_name(declaration) == "std::default_delete"
        and deleter.get_template_argument_type(0) == pointer.get_template_argument_type(0)
        and declaration.location.file == pointer.get_declaration().location.file  # else the program specialized it
    )


def _result_converts(allocation: Allocation, pointer: Type) -> bool:
    pointee = pointer.get_template_argument_type(0)
    if allocation.bound:
        is_plain_array = pointee.kind == TypeKind.INCOMPLETEARRAY and not pointee.is_const_qualified()
        return is_plain_array and pointee.element_type == allocation.type
    if pointee.kind in (TypeKind.INCOMPLETEARRAY, TypeKind.CONSTANTARRAY):
        return False
    return not class_traits.has_hidden_base(allocation.type, pointee)


def _library_can_create(allocation: Allocation) -> bool:
    type, constructor = allocation.type, allocation.constructor
    if type.get_size() < 0 or type.is_volatile_qualified():
        return False
    if class_traits.manages_own_memory(type) or not class_traits.is_destructible(type):
        return False
    if allocation.bound and allocation.arguments:
        return False
    if constructor is not None and (
        constructor.type.is_function_variadic() or not can_be_called_from_library(constructor)
    ):
        return False
    if not allocation.initializer:
        return class_traits.initializes_itself(type)
    if constructor is not None:
        return True
    if not allocation.arguments:
        return type.kind != TypeKind.RECORD or class_traits.takes_parentheses_for_braces(type)
    # With no constructor, the one argument has to be the value itself and not an aggregate's first member.
    value = unwrapped(allocation.arguments[0]).type
    if type.kind == TypeKind.RECORD:
        return len(allocation.arguments) == 1 and not allocation.is_braced and is_same_class(value, type)
    return bool(type.kind != TypeKind.ENUM or value.get_canonical().get_declaration() == type.get_declaration())


def _arguments_of(allocation: Allocation) -> list[Argument]:
    constructor = allocation.constructor
    parameters = [allocation.type] if constructor is None else list(constructor.type.argument_types())
    return [
        read_argument(argument, constructor, parameter)
        for argument, parameter in zip(allocation.arguments, parameters, strict=False)
    ]


def _would_dangle(site: Site, arguments: list[Argument]) -> bool:
    if site.is_whole_statement or not any(argument.is_converted_temporary for argument in arguments):
        return False
    return class_traits.can_borrow(site.allocation.type)


def _needs_a_person(site: Site, arguments: list[Argument], factory: str) -> bool:
    allocation = site.allocation
    return (
        # Libraries were years late with this one, and Boost's wants another header.
        (bool(allocation.bound) and factory != "std::make_unique")
        or any(token.spelling == "#" for token in allocation.tokens)
        or any(_shows_its_lifetime(argument) for argument in arguments)
        or not ordering.can_be_read_late(allocation.arguments)
        or _is_half_understood(site)
        or (site.handover is not None and _changes_by_moving(site, site.handover))
    )


def _changes_by_moving(site: Site, handover: Handover) -> bool:
    """In the adopting statement its temporaries live longer, and a name may mean the pointer that is being declared."""
    declared = {each.spelling for each in site.ancestors[:3] if each.kind == CursorKind.VAR_DECL}
    if any(token.spelling in declared or token.spelling == "__LINE__" for token in site.allocation.tokens):
        return True
    head = site.text.between(start_of(handover.declaration), start_of(site.new))
    tail = site.text.between(end_of(site.new), end_of(handover.declaration))
    has_comment = "/" in head + tail
    return has_comment or (site.is_reset and ordering.leaves_temporaries(site.allocation.arguments))


def _shows_its_lifetime(argument: Argument) -> bool:
    """Whether the program's own code would see a temporary moved once more, or destroyed sooner."""
    if argument.is_elided and class_traits.notices_moves(argument.written.type):
        return True
    return argument.is_converted_temporary and class_traits.notices_moves(argument.layers[0].type)


def _is_half_understood(site: Site) -> bool:
    """What did not compile, or was guessed in place of a missing header, may be the very thing that forbids a fix."""
    lineage = [each.get_declaration() for each in class_traits.lineage(site.allocation.type)]
    constructor = site.allocation.constructor
    parameters = constructor.get_arguments() if constructor is not None else ()
    named = (part.referenced for whole in (site.new, *parameters) for part in descendants(whole))
    files = (each.location.file for each in (*lineage, *named) if each is not None)
    if any(file is not None and file.name.startswith(VIRTUAL_FOLDER) for file in files):
        return True
    errors = (each.location for each in site.new.translation_unit.diagnostics if each.severity >= Diagnostic.Error)
    return any(error.file is not None and error in each.extent for error in errors for each in lineage)
