"""Calling a coroutine, and `co_await`.

Where the promise and the awaiter are the program's own, their methods run as the language says. A library's task is
its model's business. Awaiting anything else is a point where code out of sight runs, and after which a loop out of
sight resumes the coroutine. A coroutine that is the entry, or that such a one awaits at once, runs as a function does.
"""

from contextlib import suppress
from functools import partial

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, Function
from sptrlint.ir.types import REFERENCES, UNKNOWN_TYPE, Type
from sptrlint.simulation import threads
from sptrlint.simulation.conditions import BOOL, decide, truth
from sptrlint.simulation.coroutines import Coroutine, coroutine_of
from sptrlint.simulation.deferral import defer, entrust
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.heap import Expiring, Life, Object, Result, Storage, object_in
from sptrlint.simulation.history import Frame
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.unknowns import anything, escape


def can_start(m: Machine, function: Function) -> bool:
    """Whether it is known when its body begins."""
    body = m.program.body(function)
    is_lazy = m.libraries.model_of(m.program.type(body.result)).is_lazy_task
    return is_lazy or _has_own_promise(m, body) or _is_awaited_at_once(m)


def runs_as_function(m: Machine, body: Body) -> bool:
    """Asked where it is called. One that is eager and one that is lazy do the same if they are awaited at once."""
    if m.frame.depth < 0:
        return not any(each.kind == PremiseKind.ORDER for each in m.log.premises)  # or other calls are to follow
    return _is_awaited_at_once(m) and not (_has_own_promise(m, body) and _coroutine_around(m))


def _has_own_promise(m: Machine, body: Body) -> bool:
    promise = m.program.type(body.promise)
    return m.classes.is_whole(promise) and bool(m.classes.methods(promise, "initial_suspend"))


def _is_awaited_at_once(m: Machine) -> bool:
    return m.frame.awaited_call == m.at != 0


def _coroutine_around(m: Machine) -> Coroutine | None:
    running = m.scheduler.coroutines
    return running[-1] if running and running[-1].call in m.frame.stack() else None


def start(m: Machine, call: Frame, body: Body) -> Result:
    """Gives the call a frame, and returns its task. The parameters have been bound."""
    arguments = [call.variables[each.name] for each in body.parameters if not each.pack]
    by_value = [each for each in body.parameters if each.type and m.program.type(each.type).kind not in REFERENCES]
    owned = [call.variables[each.name] for each in by_value if not each.pack and m.claim(call.variables[each.name])]
    task_type = m.program.type(body.result, call.bindings)
    if call.depth == 0 or not _has_own_promise(m, body):
        coroutine: Coroutine = Coroutine(m, call, owned, lambda: _run_for_library(m, coroutine, body))
        if call.depth == 0:
            coroutine.resume()  # the made-up caller starts it
            return anything(m, task_type)
        task = Object(task_type)
        task.items, coroutine.frame.parent = [coroutine.frame], task
        return m.temporary(task)
    coroutine = Coroutine(m, call, owned, lambda: _run_with_promise(m, coroutine, body))
    coroutine.promise = promise = call.variables[ir.PROMISE] = Object(m.program.type(body.promise, call.bindings))
    coroutine.keep(promise)
    takes_arguments = any(each.parameters for each in m.classes.methods(promise.type, promise.type.label))
    m.construct(promise, [*filter(None, [call.this]), *arguments] if takes_arguments else ())
    returned = m.temporary(materialize(m, task_type, _ask(m, promise, "get_return_object")))
    coroutine.resume()
    return returned


def _ask(m: Machine, receiver: Object, name: str, *arguments: Result, result: Type = UNKNOWN_TYPE) -> Result:
    return m.call(ir.Callee(name), receiver, arguments, result)


def _run_with_promise(m: Machine, coroutine: Coroutine, body: Body) -> None:
    promise, call = coroutine.promise, coroutine.call
    assert promise is not None
    try:
        _suspend_on(m, coroutine, _ask(m, promise, "initial_suspend"), UNKNOWN_TYPE)
        m.destroy_down_to(m.temporaries, 0)
        m.execute(body.block)
        if m.classes.methods(promise.type, "return_value"):
            _ask(m, promise, "return_value", _result_of(m, call))
        elif m.classes.methods(promise.type, "return_void"):
            _ask(m, promise, "return_void")
    except Thrown:
        m.destroy_down_to(m.temporaries, 0)
        _ask(m, promise, "unhandled_exception")
    m.destroy_down_to(m.temporaries, 0)
    m.at, coroutine.is_done = body.block.end, True
    _suspend_on(m, coroutine, _ask(m, promise, "final_suspend"), UNKNOWN_TYPE)
    m.destroy_down_to(m.temporaries, 0)
    coroutine.destroy()


def _result_of(m: Machine, call: Frame) -> Result:
    return m.temporary(call.result.object) if isinstance(call.result, Expiring) and call.result.fresh else call.result


def _run_for_library(m: Machine, coroutine: Coroutine, body: Body) -> None:
    """The library takes the result, or the exception."""
    with suppress(Thrown):
        m.execute(body.block)
        escape(m, coroutine.call.result)
    m.at, coroutine.is_done = body.block.end, True
    m.destroy_down_to(m.temporaries, 0)
    coroutine.destroy()


def evaluate(m: Machine, node: ir.Await) -> Result:
    frame, coroutine = m.frame, _coroutine_around(m)
    promise = frame.variables.get(ir.PROMISE) if coroutine and coroutine.call is frame else None
    frame.awaited_call = node.operand.at if isinstance(node.operand, (ir.Call, ir.Invoke)) else 0
    frame.has_awaited = False
    operand = m.evaluate(node.operand)
    frame.awaited_call, m.at = 0, node.at
    if frame.has_awaited:
        return operand
    if promise is not None and not node.yields and m.classes.methods(promise.type, "await_transform"):
        operand = _ask(m, promise, "await_transform", operand)
    return _suspend_on(m, coroutine, operand, m.type(node.type))


def _suspend_on(m: Machine, coroutine: Coroutine | None, operand: Result, result: Type) -> Result:
    awaiter = object_in(operand)
    if awaiter is not None and (operators := m.classes.methods(awaiter.type, "operator co_await")):
        fitting = (
            each for each in operators if bool(each.traits & ir.Trait.ON_RVALUE) == isinstance(operand, Expiring)
        )
        chosen = next(fitting, operators[0])
        operand = m.call(ir.Callee(chosen.name, usr=chosen.usr, traits=chosen.traits), awaiter, (), UNKNOWN_TYPE)
        awaiter = object_in(operand)
    if awaiter is None:
        return _wait_out_of_sight(m, coroutine, operand, result)
    if not all(m.classes.methods(awaiter.type, name) for name in ("await_ready", "await_suspend", "await_resume")):
        answer = m.libraries.model_of(awaiter.type).awaited(m, awaiter, coroutine, result)
        return _wait_out_of_sight(m, coroutine, operand, result) if answer is None else answer
    if not decide(m, truth(m, _ask(m, awaiter, "await_ready", result=BOOL)), ("the result is ready", "it has to wait")):
        if coroutine is None:
            _wait_out_of_sight(m, None, operand, UNKNOWN_TYPE)
            return anything(m, result)
        coroutine.suspend(partial(_hand_off, m, coroutine, awaiter))
    return _ask(m, awaiter, "await_resume", result=result)


def _hand_off(m: Machine, coroutine: Coroutine, awaiter: Object) -> Coroutine | None:
    mark, method = len(m.temporaries), m.classes.methods(awaiter.type, "await_suspend")[0]
    function = m.program.function(method.usr, m.frame.function.file)
    answer = _ask(m, awaiter, "await_suspend", m.temporary(coroutine.handle()))
    handle = object_in(answer)
    following = coroutine_of(handle) if handle is not None else None
    if function is not None and m.program.body(function).result == BOOL.key:
        following = None if decide(m, truth(m, answer), ("it stays suspended", "it goes on at once")) else coroutine
    m.destroy_down_to(m.temporaries, mark)
    is_out_of_sight = coroutine.frame.escaped or _is_held_by_unknown(m, coroutine)
    if is_out_of_sight and coroutine.is_waiting and following is None:
        resume_later(m, coroutine)
    return following


def _is_held_by_unknown(m: Machine, coroutine: Coroutine) -> bool:
    """Whether its handle has been left with an object that was there before the run, such as the caller's loop."""
    handles = (each for each in m.log.stores if each.parent is not None and coroutine_of(each) is coroutine)
    return any(each.root.storage in (Storage.UNKNOWN, Storage.STATIC) and each.life == Life.ALIVE for each in handles)


def _wait_out_of_sight(m: Machine, coroutine: Coroutine | None, operand: Result, result: Type) -> Result:
    escape(m, operand)
    if coroutine is not None:
        coroutine.suspend(partial(resume_later, m, coroutine))
    else:
        threads.wait(m)
    frame = m.frame
    lent = [each for each in frame.variables.values() if each.root.storage in (Storage.UNKNOWN, Storage.STATIC)]
    for each in (*filter(None, [frame.this]), *lent, *m.globals.values()):
        escape(m, each, taken=False, inert=coroutine is not None)
    threads.let_others_run(m)
    return anything(m, result)


def resume_later(m: Machine, coroutine: Coroutine) -> None:
    def resume() -> None:
        if coroutine.is_waiting:
            coroutine.resume()

    entrust(m, coroutine.frame)
    if coroutine.call.this is not None:
        escape(m, coroutine.call.this, inert=True, taken=False)
    text = f"{coroutine.call.function.name}() is resumed later"
    defer(m, coroutine.frame, resume, text, "what a coroutine waits for resumes it")
