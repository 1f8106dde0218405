"""`QObject`, and the classes derived from it whose last constructor argument is the parent."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.nodes import Callee, Trait, locate
from sptrlint.models.qt import connections, family
from sptrlint.models.qt.family import kin, part_behind
from sptrlint.simulation import keeping, ownership
from sptrlint.simulation.bases import complete_object
from sptrlint.simulation.faults import Reason
from sptrlint.simulation.heap import Block, Life, Object, Result, Storage, Symbol, object_in
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, named
from sptrlint.simulation.premises import Ground, PremiseKind
from sptrlint.simulation.scheduler import Task
from sptrlint.simulation.unknowns import load

_CLASSES = """
    Object Timer TimeLine EventLoop Process File TemporaryFile FileSystemWatcher Settings Translator SignalMapper
    SocketNotifier FutureWatcher StateMachine State Action ActionGroup ButtonGroup UndoStack GraphicsScene
    AbstractItemModel AbstractListModel AbstractTableModel StandardItemModel StringListModel SortFilterProxyModel
    FileSystemModel StyledItemDelegate Validator IntValidator DoubleValidator SystemTrayIcon VariantAnimation
    NetworkAccessManager NetworkReply TcpServer TcpSocket UdpSocket SslSocket LocalServer LocalSocket WebSocket
    WebSocketServer SerialPort Widget Frame Dialog MainWindow DockWidget Label PushButton ToolButton CheckBox
    RadioButton ComboBox LineEdit TextEdit PlainTextEdit TextBrowser SpinBox DoubleSpinBox Slider ProgressBar GroupBox
    ScrollArea Splitter StackedWidget TabWidget ListView TableView TreeView ListWidget TableWidget TreeWidget Menu
    MenuBar ToolBar StatusBar DialogButtonBox OpenGLWidget
"""
_LAYOUTS = "Layout BoxLayout HBoxLayout VBoxLayout GridLayout FormLayout StackedLayout"
_ADOPTING = "setLayout addLayout insertLayout setCentralWidget setWidget addTab addDockWidget setMenuBar setStatusBar"


def _set_parent(m: Machine, child: Object, call: Call) -> Result:
    parent = part_behind(m, call.arguments[0]) if call.arguments else None
    family.set_parent(m, child, parent)
    if parent is None and call.arguments and load(m, call.arguments[0]) != 0:
        complete_object(child).is_published = True
    return 0


def _adopt(m: Machine, parent: Object, call: Call) -> Result | None:
    children = [part_behind(m, each) for each in call.arguments]
    if not any(children):
        return None
    for child in filter(None, children):
        if parent.type.name.endswith("Layout") and not child.type.name.endswith("Layout"):
            kin(parent).laid_out.append(child)
            complete_object(child).escaped = True
            family.orphan(child)
            family.settle_layout(m, parent)
        else:
            family.set_parent(m, child, parent)
    return Symbol()


def _delete_later(m: Machine, part: Object, _call: Call) -> Result:
    """If a smart pointer deletes it first, the event is dropped."""
    whole, frame, at = complete_object(part), m.frame, m.at

    def delete() -> None:
        owners = [each for each in whole.owners if not (each.foreign or each.deleter)]
        if whole.life == Life.ALIVE and owners and all(_outlasts_call(m, each) for each in owners):
            m.frame, m.at = frame, at
            ground = Ground("deleteLater() asks the event loop to", locate(frame.function.file, at))
            premise = m.suppose(PremiseKind.LATER, "the loop deletes {subject}", whole, ground)
            known = len(m.log.pending_faults)
            ownership.free(m, whole, "delete", whole.type, Reason.DELETED_LATER)
            for fault in m.log.pending_faults[known:]:
                fault.premises.append(premise)

    m.scheduler.deferred.append(Task(m.thread, delete))
    whole.is_published = True
    return 0


def _outlasts_call(m: Machine, owner: Block) -> bool:
    """Whether a member of the entry's object holds it. A destructor's members go before the loop comes round."""
    holders = (part for whole in m.outside if whole.life == Life.ALIVE for part in whole.subobjects())
    return any(part.block is owner and part.key for part in holders)


def _move_to_thread(_m: Machine, part: Object, _call: Call) -> None:
    kin(part).has_moved = True


def _disconnect(m: Machine, part: Object, call: Call) -> None:
    connections.forget(part)
    connections.disconnect(m, call)


class QObject(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        "setParent": _set_parent,
        "deleteLater": _delete_later,
        "moveToThread": _move_to_thread,
        **named("disconnect blockSignals", _disconnect),
        **named(f"{_ADOPTING} addWidget insertWidget addRow", _adopt),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.exact = True
        pointers = [each for each in arguments if (found := object_in(each)) is None or found.is_value]
        parent = next(filter(None, (part_behind(m, each) for each in reversed(pointers))), None)
        family.set_parent(m, target, parent)
        if parent is None and any(not isinstance(load(m, each), (int, str)) for each in pointers):
            complete_object(target).is_published = True  # one of them may be a parent

    def destroy(self, m: Machine, target: Object) -> None:
        family.orphan(target)
        for slot in kin(target).served:
            keeping.discard(m, slot)
        super().destroy(m, target)
        family.delete_children(m, target)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        if (answer := super().call(m, target, call)) is not None:
            return answer
        if call.callee.name == "connect":
            return connections.connect(m, call._replace(callee=Callee("connect")))
        connections.emit(m, target, call)
        if call.callee.traits & Trait.LIBRARY and not call.callee.traits & Trait.CONST:
            given = [part_behind(m, each) for each in call.arguments]
            is_taking = call.callee.name.startswith(("take", "remove", "replace"))
            for child in filter(None, (*given, *(kin(target).children + kin(target).laid_out if is_taking else ()))):
                family.orphan(child)  # the method may give it another parent, or none
        return None

    def owned(self, m: Machine, target: Object) -> Iterable[Object]:
        children = map(complete_object, kin(target).children)
        return [each for each in children if each.parent is None and each.storage == Storage.NEW and not each.owners]

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        return connections.cut_by(m, kept) if kept in (keeper.items or ()) else None


MODELS: dict[str, Model] = {f"Q{name}": QObject() for name in (*_CLASSES.split(), *_LAYOUTS.split())}
