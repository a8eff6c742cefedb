"""Plain Python arithmetic on NumPy records, as LLVM's intermediate code.

It knows whole numbers, floats, records and their arrays; assignment, `if`, `while` and `for` over a
`range`; and calls of `min`, `max`, `abs`, `int`, `float`, `bool`, `len` and other such functions.
Arguments and results are annotated as `int`, `bool`, `float` or `Annotated[Any, dtype]`. A variable
keeps the type of its first value. Whole numbers wrap at 64 bits, and no index counts from the end.

Anything else raises `TypeError`, which names the function and the line. So does a value of the
wrong type, and a variable that is read where some path has not assigned it. No condition is
evaluated for that: either branch of an `if` may be taken, and any loop may make no turn at all.
"""

import ast
import inspect
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

WHOLE, REAL, POINTER = ir.IntType(64), ir.DoubleType(), ir.IntType(8).as_pointer()

_ARITHMETIC = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_BITS = {
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_ORDER = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_TYPE_NAMES = {WHOLE: "a whole number", REAL: "a float", POINTER: "a record or an array"}
_RESULT = "return"


class Value(NamedTuple):
    """A number or, with a `dtype`, the address of a record, an array or a stored number."""

    code: Any
    dtype: Any = None


class Program:
    """A function and all that it calls. `fault` is set to the line of any bad index or divisor."""

    def __init__(self) -> None:
        self.module = ir.Module()
        self.fault = ir.GlobalVariable(self.module, WHOLE, "fault")
        self.fault.initializer, self.fault.linkage = WHOLE(0), "internal"
        self._done: dict[Callable[..., Any], Any] = {}

    def function(self, source: Callable[..., Any]) -> Any:
        """The function's code, which is written on first use."""
        if source not in self._done:
            *kinds, result = _signature(source)
            shape = ir.FunctionType(_type_of(result), [_type_of(kind) for kind in kinds])
            self._done[source] = code = ir.Function(self.module, shape, source.__name__)
            code.linkage = "internal"
            set.add(code.attributes, '"no-builtins"')  # It must need no library, not even memmove.
            _Body(self, source, code).write()
        return self._done[source]


def refusal(source: Callable[..., Any], what: str, line: int | None = None) -> TypeError:
    """Return the error for something in a function, by default in its first line."""
    line = line or source.__code__.co_firstlineno
    return TypeError(f"{source.__name__}, line {line}: cannot compile {what}.")


def _signature(source: Callable[..., Any]) -> list[Any]:
    """Return the annotations of the arguments, and then that of the result."""
    names = [*inspect.signature(source).parameters, _RESULT]
    kinds = [source.__annotations__.get(name, Any) for name in names]
    for name, kind in zip(names, kinds, strict=True):
        is_number = kind in (int, bool, float) or (name, kind) == (_RESULT, None)
        if not is_number and _dtype_of(kind) is None:
            raise refusal(source, f"`{name}` unless it is annotated as a number or a record")
    return kinds


def _dtype_of(annotation: Any) -> Any:
    return getattr(annotation, "__metadata__", [None])[0]


def _type_of(annotation: Any) -> Any:
    return POINTER if _dtype_of(annotation) is not None else REAL if annotation is float else WHOLE


def _described(dtype: Any) -> str:
    if dtype is None or dtype.kind != "V":
        return "a number"
    if dtype.shape:
        return f"an array of {dtype.base.name} with the shape {dtype.shape}"
    return f"a record ({', '.join(dtype.names[:3])}{', ...' * bool(dtype.names[3:])})"


class _Body:
    def __init__(self, program: Program, source: Callable[..., Any], code: Any) -> None:
        self._program, self._source, self._code = program, source, code
        self._entry = ir.IRBuilder(code.append_basic_block())
        self._ir = ir.IRBuilder(code.append_basic_block())
        self._variables: dict[str, Value] = {}
        self._loops: list[tuple[Any, Any]] = []
        *self._kinds, self._result = _signature(source)
        self._line = source.__code__.co_firstlineno
        # These are the names that some path to this point leaves unassigned. After a jump no path
        # leads on, and so there are none.
        self._unassigned = frozenset((*source.__code__.co_varnames, _RESULT))

    def write(self) -> None:
        (tree,) = ast.parse(inspect.getsource(self._source)).body
        assert isinstance(tree, ast.FunctionDef)
        for name, kind, argument in zip(tree.args.args, self._kinds, self._code.args, strict=True):
            self._assign(ast.Name(name.arg), Value(argument, _dtype_of(kind)))
        self._block(tree.body)
        if self._result is not None and _RESULT in self._unassigned:
            raise self._refusal("a path that ends without returning a value")
        self._ir.ret(self._code.ftype.return_type(None))
        self._entry.branch(self._code.blocks[1])

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._line = self._source.__code__.co_firstlineno + statement.lineno - 1
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        b = self._ir
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(ast.Call(ast.Name(name), arguments, [])):
                self._called(name, [self._value(each) for each in arguments])
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                for target, each in zip(targets, [self._value(v) for v in values], strict=True):
                    self._assign(target, each)
            case ast.Assign(targets, value):
                each = self._value(value)
                for target in targets:
                    self._assign(target, each)
            case ast.AugAssign(ast.Name() as target, op, value):
                self._assign(target, self._value(ast.BinOp(target, op, value)))
            case ast.AugAssign(target, op, value):
                old = self._load(place := self._address(target))
                self._store(place, Value(self._combined(op, old.code, self._value(value).code)))
            case ast.If(test, body, otherwise):
                before, after = self._unassigned, frozenset[str]()
                with b.if_else(self._truth(self._value(test))) as branches:
                    for branch, statements in zip(branches, (body, otherwise), strict=True):
                        with branch:
                            self._block(statements)
                        self._unassigned, after = before, after | self._unassigned
                self._unassigned = after
            case ast.While(test, body, []):
                self._loop(lambda: self._truth(self._value(test)), lambda: self._block(body))
            case ast.For(target, ast.Call(ast.Name("range"), [*first, last]), body, []) if (
                not first[1:]
            ):
                (start,) = [self._whole(node) for node in first] or [WHOLE(0)]
                counter, end = self._entry.alloca(WHOLE), self._whole(last)
                b.store(start, counter)

                def turn() -> None:
                    self._assign(target, Value(b.load(counter)))
                    b.store(b.add(b.load(counter), WHOLE(1), flags=["nsw"]), counter)
                    self._block(body)

                self._loop(lambda: b.icmp_signed("<", b.load(counter), end), turn)
            case ast.Break() | ast.Continue():
                b.branch(self._loops[-1][isinstance(node, ast.Break)])
                self._after_jump()
            case ast.Return(result) if (result is None) == (self._result is None):
                each = self._value(result or ast.Constant(0))
                b.ret(self._passed(each, self._result, "the result"))
                self._after_jump()
            case _:
                raise self._refusal(ast.unparse(node))

    def _refusal(self, what: str) -> TypeError:
        return refusal(self._source, what, self._line)

    def _after_jump(self) -> None:
        self._ir.position_at_end(self._ir.append_basic_block())
        self._unassigned = frozenset()

    def _match(self, value: Value, dtype: Any, role: str) -> None:
        """Refuse the value unless it has this `dtype`, which is None for a number."""
        # NumPy takes None for float64, but a value's own `dtype` is never that of a number.
        if value.dtype is not dtype and value.dtype != dtype:
            given, wanted = _described(value.dtype), _described(dtype)
            raise self._refusal(f"{given} as {role}, which must be {wanted}")

    def _passed(self, value: Value, annotation: Any, role: str) -> Any:
        self._match(value, _dtype_of(annotation), role)
        return self._as(value.code, _type_of(annotation))

    def _loop(self, test: Callable[[], Any], body: Callable[[], None]) -> None:
        b = self._ir
        head, inside, after = (b.append_basic_block() for _ in range(3))
        b.branch(head)
        b.position_at_end(head)
        b.cbranch(test(), inside, after)
        b.position_at_end(inside)
        self._loops.append((head, after))
        before = self._unassigned
        body()
        self._unassigned = before
        b.branch(self._loops.pop()[0])
        b.position_at_end(after)

    def _assign(self, target: ast.expr, value: Value) -> None:
        b = self._ir
        if isinstance(target, ast.Name):
            if target.id not in self._variables:
                self._variables[target.id] = Value(self._entry.alloca(value.code.type), value.dtype)
            cell, dtype = self._variables[target.id]
            self._match(value, dtype, f"`{target.id}`")
            b.store(self._as(value.code, cell.allocated_type), cell)
            self._unassigned -= {target.id}
            return
        self._store(self._address(target), value)

    def _load(self, place: Value) -> Value:
        b, (address, dtype) = self._ir, place
        if dtype.kind == "V":
            return place
        stored = REAL if dtype.kind == "f" else ir.IntType(8 * dtype.itemsize)
        code = b.load(b.bitcast(address, stored.as_pointer()))
        return Value(code if dtype.itemsize == 8 else b.sext(code, WHOLE))

    def _store(self, place: Value, value: Value) -> None:
        b, (address, dtype) = self._ir, place
        if dtype.kind == "V":
            raise self._refusal(f"an assignment to the whole of {_described(dtype)}")
        code = self._as(value.code, REAL if dtype.kind == "f" else WHOLE)
        code = code if dtype.itemsize == 8 else b.trunc(code, ir.IntType(8 * dtype.itemsize))
        b.store(code, b.bitcast(address, code.type.as_pointer()))

    def _address(self, node: ast.expr) -> Value:
        b = self._ir
        match node:
            case ast.Attribute(owner, name):
                address, dtype = self._value(owner)
                if name not in (getattr(dtype, "names", None) or ()):
                    raise self._refusal(f"the field `{name}` of {_described(dtype)}")
                dtype, offset = dtype.fields[name]
                if dtype.base.kind not in "iV" and dtype.base != np.float64:
                    raise self._refusal(f"the field `{name}`, which holds {dtype.base}")
                return Value(b.gep(address, [WHOLE(offset)], inbounds=True), dtype)
            case ast.Subscript(owner, index):
                address, dtype = self._value(owner)
                for part in index.elts if isinstance(index, ast.Tuple) else [index]:
                    if not getattr(dtype, "shape", ()):
                        raise self._refusal(f"an index into {_described(dtype)}")
                    at, (length, *rest) = self._whole(part), dtype.shape
                    self._require(b.icmp_unsigned("<", at, WHOLE(length)))
                    dtype = np.dtype((dtype.base, tuple(rest)))
                    address = b.gep(address, [b.mul(at, WHOLE(dtype.itemsize))], inbounds=True)
                return Value(address, dtype)
        raise self._refusal(ast.unparse(node))

    def _require(self, holds: Any) -> None:
        with self._ir.if_then(self._ir.not_(holds), likely=False):
            self._ir.store(WHOLE(self._line), self._program.fault)
            self._ir.ret(self._code.ftype.return_type(None))

    def _whole(self, node: ast.expr) -> Any:
        return self._as(self._value(node).code, WHOLE)

    def _value(self, node: ast.expr) -> Value:
        b, names = self._ir, self._source.__globals__
        match node:
            case ast.Name(name) if name in self._unassigned:
                raise self._refusal(f"a use of `{name}`, which may not have been assigned")
            case ast.Name(name) if name in self._variables:
                return Value(b.load(self._variables[name].code), self._variables[name].dtype)
            case ast.Constant(int(number)):
                return Value(WHOLE(int(number)))
            case ast.Constant(float(number)):
                return Value(REAL(number))
            case ast.Name(name) if name in names:
                return self._value(ast.Constant(names[name]))
            case ast.Attribute(ast.Name("math"), "inf"):
                return Value(REAL(np.inf))
            case ast.Attribute() | ast.Subscript():
                return self._load(self._address(node))
            case ast.BinOp(left, op, right):
                return Value(self._combined(op, self._value(left).code, self._value(right).code))
            case ast.UnaryOp(ast.USub(), operand):
                return self._value(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
            case ast.UnaryOp(ast.Not(), operand):
                return Value(b.zext(b.not_(self._truth(self._value(operand))), WHOLE))
            case ast.Compare(left, ops, others) if all(type(op) in _ORDER for op in ops):
                return self._chained(self._value(left), ops, others)
            case ast.BoolOp(op, [first, *others]):
                value = self._value(first)
                rest = ast.BoolOp(op, others) if others[1:] else others[0]
                ways = [lambda: self._value(rest), lambda: value]
                return self._either(value, *ways[:: 1 if isinstance(op, ast.And) else -1])
            case ast.IfExp(test, yes, no):
                ways = [lambda: self._value(yes), lambda: self._value(no)]
                return self._either(self._value(test), *ways)
            case ast.Call(ast.Name(name), arguments, []):
                if result := self._called(name, [self._value(each) for each in arguments]):
                    return result
                raise self._refusal(f"a use of the result of {name}, which returns nothing")
        raise self._refusal(ast.unparse(node))

    def _chained(self, left: Value, ops: list[ast.cmpop], others: list[ast.expr]) -> Value:
        right = self._value(others[0])
        holds = self._compared(_ORDER[type(ops[0])], left.code, right.code)
        first = Value(self._ir.zext(holds, WHOLE))
        if len(ops) == 1:
            return first
        return self._either(first, lambda: self._chained(right, ops[1:], others[1:]), lambda: first)

    def _either(self, test: Value, *ways: Callable[[], Value]) -> Value:
        b, ends = self._ir, []
        with b.if_else(self._truth(test)) as branches:
            for branch, way in zip(branches, ways, strict=True):
                with branch:
                    ends.append((way(), b.block))
        self._match(ends[1][0], ends[0][0].dtype, "the other value of a choice")
        is_real = any(value.code.type == REAL for value, _ in ends)
        result = b.phi(REAL if is_real else ends[0][0].code.type)
        for value, block in ends:
            with b.goto_block(block):
                result.add_incoming(self._as(value.code, result.type), block)
        return Value(result, ends[0][0].dtype)

    def _called(self, name: str, values: list[Value]) -> Value | None:
        b, callee = self._ir, self._source.__globals__.get(name)
        if name in self._source.__code__.co_varnames:
            raise self._refusal(f"a call of the variable `{name}`")
        if not inspect.isfunction(callee):
            return Value(self._built_in(name, values))
        *kinds, gives = _signature(callee)
        if len(values) != len(kinds):
            raise self._refusal(f"{len(values)} arguments for {name}, which takes {len(kinds)}")
        triples = zip(values, kinds, callee.__code__.co_varnames, strict=False)
        codes = [self._passed(value, kind, f"`{own}` of {name}") for value, kind, own in triples]
        result = b.call(self._program.function(callee), codes)
        with b.if_then(self._truth(Value(b.load(self._program.fault))), likely=False):
            b.ret(self._code.ftype.return_type(None))
        return None if gives is None else Value(result, _dtype_of(gives))

    def _built_in(self, name: str, values: list[Value]) -> Any:
        b, codes = self._ir, [value.code for value in values]
        match name, codes:
            case "min" | "max", [_, _, *_]:
                return reduce(lambda x, y: self._chosen("<" if name == "min" else ">", x, y), codes)
            case "abs", [code]:
                return self._chosen(">", code, self._combined(ast.Sub(), WHOLE(0), code))
            case "int", [code]:
                return b.fptosi(code, WHOLE) if code.type == REAL else self._as(code, WHOLE)
            case "float", [code]:
                return self._as(code, REAL)
            case "bool", [_]:
                return b.zext(self._truth(values[0]), WHOLE)
            case "len", [_] if getattr(values[0].dtype, "shape", ()):
                return WHOLE(values[0].dtype.shape[0])
        raise self._refusal(f"this call of {name}")

    def _combined(self, op: ast.operator, left: Any, right: Any) -> Any:
        b = self._ir
        if isinstance(op, ast.Div):
            return b.fdiv(self._as(left, REAL), self._as(right, REAL))
        if type(op) in _ARITHMETIC:
            left, right = self._alike(left, right)
            return getattr(b, "f" * (left.type == REAL) + _ARITHMETIC[type(op)])(left, right)
        left, right = self._as(left, WHOLE), self._as(right, WHOLE)
        if type(op) in _BITS:
            return getattr(b, _BITS[type(op)])(left, right)
        if not isinstance(op, ast.FloorDiv | ast.Mod):
            raise self._refusal(type(op).__name__)
        self._require(b.icmp_signed(">", right, WHOLE(0)))
        is_below = b.icmp_signed("<", b.srem(left, right), WHOLE(0))
        floor = b.sub(b.sdiv(left, right), b.zext(is_below, WHOLE))
        return floor if isinstance(op, ast.FloorDiv) else b.sub(left, b.mul(floor, right))

    def _compared(self, order: str, left: Any, right: Any) -> Any:
        left, right = self._alike(left, right)
        compare = self._ir.fcmp_ordered if left.type == REAL else self._ir.icmp_signed
        return compare(order, left, right)

    def _chosen(self, order: str, left: Any, right: Any) -> Any:
        left, right = self._alike(left, right)
        return self._ir.select(self._compared(order, right, left), right, left)

    def _truth(self, value: Value) -> Any:
        return self._compared("!=", value.code, WHOLE(0))

    def _alike(self, left: Any, right: Any) -> tuple[Any, Any]:
        kind = REAL if REAL in (left.type, right.type) else WHOLE
        return self._as(left, kind), self._as(right, kind)

    def _as(self, code: Any, kind: Any) -> Any:
        if code.type == kind:
            return code
        if (code.type, kind) != (WHOLE, REAL):
            raise self._refusal(f"{_TYPE_NAMES[code.type]} where {_TYPE_NAMES[kind]} is wanted")
        return self._ir.sitofp(code, REAL)
