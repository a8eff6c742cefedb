"""Compiled functions do what Python does with the same source, or are refused."""

import inspect
import math
import re
from itertools import product
from typing import Annotated, Any

import numpy as np
import pytest

from xl_papercut.runtime.native import Native, cache_folder

POINT = np.dtype([("x", np.int64), ("weight", np.float64)], align=True)
RECORD = np.dtype(
    [
        ("a", np.int64),
        ("b", np.int64),
        ("calls", np.int64),
        ("whole", np.int64, 12),
        ("floats", np.float64, 8),
        ("small", np.int16, 3),
        ("medium", np.int32, (2, 3)),
        ("points", POINT, 2),
        ("unsigned", np.uint8),
        ("single", np.float32),
    ],
    align=True,
)
Record, Point = Annotated[Any, RECORD], Annotated[Any, POINT]
SCALE, HALF = 3, 0.5


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))


def record(a=0, b=0):
    array = np.zeros(1, RECORD)
    array["a"], array["b"] = a, b
    return array


def arithmetic(r: Record, n: int) -> None:
    r.whole[0], r.whole[1], r.whole[2] = r.a // n, r.a % n, -r.a * SCALE - r.b
    r.whole[3], r.whole[4] = (r.a >> 1) ^ (r.b << 2), (r.a & 6) | r.b
    r.whole[5], r.whole[6], r.whole[7] = abs(r.a), min(r.a, r.b, n), int(r.a * 0.7)
    r.floats[0], r.floats[1], r.floats[2] = r.a / n, max(r.a, HALF, r.b), abs(float(r.b) - 0.25)
    r.floats[3] = min(math.inf, -math.inf if r.a else r.b)


def logic(r: Record, n: int) -> None:
    r.whole[0], r.whole[1], r.whole[2] = r.a and r.b, r.a or r.b, r.a or (r.b and n)
    r.whole[3], r.whole[4], r.whole[5] = not r.a, bool(r.b * HALF), r.a < r.b <= n != r.a
    r.whole[6], r.whole[7] = r.a == r.b * 1.0, r.a >= HALF > r.b
    r.floats[0], r.floats[1] = r.a or HALF, r.a if r.a > r.b else HALF
    r.whole[8] = r.a > 0 and r.b // r.a
    r.whole[9] = 0 <= r.a < len(r.small) > r.small[r.a]


def loops(r: Record, n: int) -> None:
    for outer in range(r.a, r.b):
        if outer % 3 == 0:
            continue
        for inner in range(n):
            if inner > outer:
                break
            r.whole[0] += inner + 1
        r.whole[1] += outer
        outer = 100
    left = r.b
    while left > 0:
        left -= 1
        if left == n:
            continue
        if left == r.a:
            return
        r.whole[2] += left
    r.whole[3] = 1


def counted(r: Record) -> int:
    r.calls += 1
    return int(r.calls)


def weighed(point: Point, factor: float) -> float:
    point.x += 1
    return point.x * factor


def assignments(r: Record, n: int) -> None:
    r.a, r.b = r.b, r.a
    first = second = r.a + n
    first, second = second + 1, first * 2
    r.whole[0], r.whole[1] = first, second
    r.whole[4 + counted(r)] += 10 * counted(r)
    r.whole[2] = 0 < counted(r) < r.a < counted(r)
    point = r.points[int(r.a > 0)]
    point.weight = weighed(point, n) + weighed(r.points[0], HALF)


def heavier(r: Record) -> Point:
    if r.a > r.b:
        return r.points[0]
    return r.points[1]


def paths(r: Record, n: int) -> None:
    if r.a > 0:
        point = heavier(r)
    elif r.a < 0:
        point = r.points[0] if r.b else r.points[1]
    else:
        return
    for at in range(n):
        if at == r.b:
            continue
        if at <= r.a + 7:
            step = at + 1
        else:
            break
        point.x += step


def narrow_fields(r: Record, n: int) -> None:
    r.small[1], r.medium[1, 2], r.medium[0][1] = r.a * 4000, r.b * 250_000_000, -n
    r.small[2] -= n
    r.whole[0], r.whole[1], r.floats[0] = int(r.small[1]) * 100, r.medium[1, 2], r.small[2]
    r.whole[2] = len(r.medium) * 10 + len(r.medium[0])


@pytest.mark.parametrize("function", [arithmetic, logic, loops, assignments, paths, narrow_fields])
def test_compiled_code_leaves_the_record_as_python_does(function):
    compiled = Native(function)
    for a, b, n in product((-7, -1, 0, 2, 6), (-4, 0, 2, 8), (1, 3)):
        ours, pythons = record(a, b), record(a, b)
        compiled(ours.ctypes.data, n)
        function(pythons.view(np.recarray)[0], n)
        assert ours == pythons, (a, b, n)


def wrapping(r: Record, n: int) -> None:
    r.a = r.a * n + 1


def test_whole_numbers_wrap_at_64_bits():
    array = record(2**62)
    Native(wrapping)(array.ctypes.data, 6)
    assert array["a"] == 1 - 2**63


def indexing(r: Record, n: int) -> None:
    r.medium[r.a, r.b] = 6 // n


@pytest.mark.parametrize(("a", "b", "n"), [(2, 0, 1), (0, 3, 1), (-1, 0, 1), (0, 0, 0)])
def test_a_bad_index_or_divisor_raises_with_its_line_and_writes_nothing(a, b, n):
    compiled, array = Native(indexing), record(a, b)
    with pytest.raises(IndexError, match=f"line {indexing.__code__.co_firstlineno + 1} "):
        compiled(array.ctypes.data, n)
    assert array == record(a, b)
    array = record(1, 2)
    compiled(array.ctypes.data, 2)
    assert array["medium"][0, 1, 2] == 3


def looked_up(r: Record, at: int) -> int:
    return int(r.small[at])


def searching(r: Record, n: int) -> None:
    while not looked_up(r, r.a) and r.a < n:
        r.a += 1


def test_a_bad_index_in_a_called_function_ends_its_caller_too():
    array = record()
    with pytest.raises(IndexError):
        Native(searching)(array.ctypes.data, 1000)
    assert array["a"] == 3


def a_list(r: Record, n: int) -> None:
    r.a = [n][0]


def a_power(r: Record, n: int) -> None:
    r.a = n**2


def a_library_call(r: Record, n: int) -> None:
    r.a = round(n / 2)


def a_step(r: Record, n: int) -> None:
    for at in range(0, n, 2):
        r.a += at


def an_identity(r: Record, n: int) -> None:
    r.a = r.b is n


def a_change_of_type(r: Record, n: int) -> None:
    n = n / 2


def a_float_remainder(r: Record, n: int) -> None:
    r.floats[0] %= n


def an_unknown_field(r: Record, n: int) -> None:
    r.c = n


def an_unsigned_field(r: Record, n: int) -> None:
    r.a = r.unsigned


def a_short_float(r: Record, n: int) -> None:
    r.floats[0] = r.single


@pytest.mark.parametrize(
    "function",
    [
        a_list,
        a_power,
        a_library_call,
        a_step,
        an_identity,
        a_change_of_type,
        a_float_remainder,
        an_unknown_field,
        an_unsigned_field,
        a_short_float,
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(function):
    line = function.__code__.co_firstlineno + 1
    with pytest.raises(TypeError, match=f"{function.__name__}, line {line}: cannot compile"):
        Native(function)


def another_record_passed(r: Record, n: int) -> None:
    weighed(r, n)  # refused


def an_array_passed_for_a_record(r: Record, n: int) -> None:
    weighed(r.points, n)  # refused


def a_number_passed_for_a_record(r: Record, n: int) -> None:
    counted(n)  # refused


def a_record_passed_for_a_number(r: Record, n: int) -> None:
    looked_up(r, r)  # refused


def a_float_passed_for_a_whole_number(r: Record, n: int) -> None:
    looked_up(r, HALF)  # refused


def too_many_arguments(r: Record, n: int) -> None:
    counted(r, n)  # refused


def another_record_assigned(r: Record, n: int) -> None:
    point = r.points[0]
    point = r  # refused
    point.x = n


def another_record_from_a_call(r: Record, n: int) -> None:
    r = heavier(r)  # refused


def a_choice_of_two_records(r: Record, n: int) -> None:
    (r.points[0] if n else r).x = n  # refused


def a_record_overwritten(r: Record, n: int) -> None:
    r.points[0] = n  # refused


def a_record_stored_in_a_number(r: Record, n: int) -> None:
    r.a = r.points[0]  # refused


def a_field_of_a_number(r: Record, n: int) -> None:
    r.a = n.real  # refused


def an_index_too_many(r: Record, n: int) -> None:
    r.small[0, 0] = n  # refused


def the_length_of_a_record(r: Record, n: int) -> None:
    r.a = len(r)  # refused


def a_float_range(r: Record, n: int) -> None:
    for at in range(n / 2):  # refused
        r.a += at


def too_few_values(r: Record, n: int) -> None:
    r.a, r.b, r.calls = n, n  # refused


def a_result_that_is_not_given(r: Record, n: int) -> None:
    r.a = wrapping(r, n)  # refused


def assigned_in_one_branch(r: Record, n: int) -> None:
    if n:
        best = 1
    r.a = best  # refused


def assigned_in_the_other_branch(r: Record, n: int) -> None:
    if n:
        best = 1
    else:
        r.a = best  # refused


def assigned_in_a_loop(r: Record, n: int) -> None:
    while r.a < n:
        r.a = best = r.a + 1
    r.b = best  # refused


def a_counter_after_its_loop(r: Record, n: int) -> None:
    for at in range(n):
        r.a += at
    r.b = at  # refused


def a_variable_that_hides_a_constant(r: Record, n: int) -> None:
    SCALE += n  # refused  # noqa: F823, F841


def another_record_returned(r: Record) -> Point:
    return r  # refused


def a_path_without_a_result(r: Record, n: int) -> int:  # noqa: RET503
    if n:
        return 1  # refused


def a_bare_return(r: Record, n: int) -> int:
    return  # refused


def a_missing_annotation(r: Record, n) -> None:  # refused
    r.a = n


def an_entry_of_a_float(r: Record, n: float) -> None:  # refused
    r.floats[0] = n


MISTAKES = {
    another_record_passed: "a record (a, b, calls, ...) as `point` of weighed, which must be",
    an_array_passed_for_a_record: "with the shape (2,) as `point` of weighed",
    a_number_passed_for_a_record: "a number as `r` of counted",
    a_record_passed_for_a_number: "as `at` of looked_up, which must be a number",
    a_float_passed_for_a_whole_number: "a float where a whole number is wanted",
    too_many_arguments: "2 arguments for counted, which takes 1",
    another_record_assigned: "as `point`, which must be a record (x, weight)",
    another_record_from_a_call: "a record (x, weight) as `r`",
    a_choice_of_two_records: "as the other value of a choice",
    a_record_overwritten: "an assignment to the whole of a record (x, weight)",
    a_record_stored_in_a_number: "a record or an array where a whole number is wanted",
    a_field_of_a_number: "the field `real` of a number",
    an_index_too_many: "an index into a number",
    the_length_of_a_record: "this call of len",
    a_float_range: "a float where a whole number is wanted",
    too_few_values: "(n, n)",
    a_result_that_is_not_given: "the result of wrapping, which returns nothing",
    assigned_in_one_branch: "`best`, which may not have been assigned",
    assigned_in_the_other_branch: "`best`, which may not have been assigned",
    assigned_in_a_loop: "`best`, which may not have been assigned",
    a_counter_after_its_loop: "`at`, which may not have been assigned",
    a_variable_that_hides_a_constant: "`SCALE`, which may not have been assigned",
    another_record_returned: "as the result, which must be a record (x, weight)",
    a_path_without_a_result: "a path that ends without returning a value",
    a_bare_return: "return",
    a_missing_annotation: "`n` unless it is annotated",
    an_entry_of_a_float: "an entry that is not of a record and a whole number",
}


@pytest.mark.parametrize("function", MISTAKES)
def test_a_wrong_type_or_an_unassigned_variable_is_refused_with_its_line_and_reason(function):
    lines, first = inspect.getsourcelines(function)
    (line,) = (number for number, text in enumerate(lines, first) if "# refused" in text)
    reason = re.escape(MISTAKES[function])
    with pytest.raises(TypeError, match=f"^{function.__name__}, line {line}: cannot .*{reason}"):
        Native(function)


def works():
    array = record(5)
    Native(wrapping)(array.ctypes.data, 2)
    return array["a"] == 11


def test_code_is_compiled_once_and_then_kept(monkeypatch):
    assert works()
    monkeypatch.delattr(Native, "_compiled")
    assert works()


@pytest.mark.parametrize("length", [0, 20, -1])
def test_damaged_code_is_compiled_and_kept_again(length):
    Native(wrapping)
    (path,) = cache_folder().iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole[:length])
    assert works()
    assert path.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_done_without():
    cache_folder().write_text("A file is in the folder's place.")
    assert works()
