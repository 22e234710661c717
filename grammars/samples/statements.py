#!/usr/bin/env python3
# Parser input for the tests of python.cf, not source code. It is never run.
"""Statements and definitions."""

import a, b.c as d
from . import e
from ...f.g import (h as i, j,)
from k import *

x = y = 1; z: int; w: "T" = 1, *rest;
(a), [b, *c], d.e, f()[0], () = *g, = value
(a.b) += 1
a -= 1; a *= 1; a @= 1; a /= 1; a //= 1; a %= 1; a **= 1; a <<= 1; a >>= 1; a &= 1; a ^= 1; a |= 1
del a, (b), (c.d, [e[0]]), (),
assert a, "message"
total = 1 + \
    2

type Pair[T: (int, str), *Ts, **P,] = tuple[T, *Ts]
type = match = case = type(match)
match[case]: type = match(case)


@decorator.name(1)
@(chosen := table[0])
class Shape[T](Base, *bases, metaclass=Meta, **options):
    sides: int = 0
    width, height = 1, 2

    def area(self, a, b=1, /, c=2, *args: *Ts, d, e: int = 3, **kwargs: str,) -> T:
        global g, h
        def inner(a, /, b, *, c=1):
            nonlocal d
            d = yield from c
            yield
        return *a, b

    if DEBUG:
        async def fetch[U](self):
            async with a as b, c as (d, e):
                async for f, *g in await h, i:
                    continue
                else:
                    pass

    class Empty: ...


if n := f():
	pass
elif b: pass
else: a; b

while a:
    break
  # A comment's indentation does not count.
else:
    raise A from b

with (a as b, c,): pass
with (a, b): pass
with (a, b) as c, (yield): pass

try:
    pass
except (A, B) as error:
    raise
except:
    pass
else:
    pass
finally:
    pass

try: pass
except* A as group: pass

match command, *rest:
    case 0 | -1 | 1.5j | -1 + 2j | "a" "b" | b"c" | None | Color.RED as value if value:
        pass
    case [first, *_] | (first,) | (first) | () | []:
        pass
    case {"key": _, a.b: 1, True: match, **others} | {}:
        pass
    case shapes.Point(1, y=2,) | Point():
        pass
    case case, *type:
        pass

class Box[T: object = int, *Ts = *tuple[int], **P = ...]: pass

try: pass
except A, B: pass

try: pass
except* A, B,: pass
