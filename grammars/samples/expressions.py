# Parser input for the tests of python.cf, not source code. It is never run.

0, 00, 1_000, 0b1_0, 0o17, 0xFF_FF, 1., .5, 01.5e-3, 1E5, 09j, 1.5J, ..., None, True, False
größe = 名前 = _private

"a\"" 'b' r"\d" U'c' """two "quoted"
lines""" '''it's''' "joined \
line"
b"a" Rb'\d' bR"""c"""

f"{a!r:>{width}} {b=} {{c}} \N{BULLET} {d:#x} {e:'^9}" "plain" rf'\{f}'
f"{row["name"]}: {", ".join(f"{k}={v["x"]}" for k, v in items[1:] if k != "{")}"
f'{'\n'.join(lines):#^20}', f'{dumps({'a': 1}):>{width}}'
f"{a:'>9}", f"{b:'>9}", f"{'{'}", f"{'}'}"
f"""<ul>{"".join(f"""<li>{item}</li>""" for item in items)}</ul>"""
f"{
    a  # A field may span lines, and its comments may hold " or }.
}"
f"{a[b:]:{c}.{d}} {(e := 1)} {f != g!s} {(lambda: h)()} { {i: j}[i] = :>5}", f"""a"{b:"}"" """, f'', fR"\N{a}"
t"{a} {b!r:>{c}}" rt'\d{e}', T"""{t'{f}'}""", f + t + rf + tr

a or b and not c < d | e ^ f & g << h + i * -j ** ~k
a - b - c, a ** b ** c, a @ b // c % d / e, a >> +b
a < b <= c == d != e >= f > g in h not in i is j is not k
a if b else c if d else lambda: e
lambda a, b=1, /, c=2, *d, e, f=3, **g,: lambda *, h: 0

f(a, *b, c := 1, d=2, *e, **f, g=3,)(x for x in y).attribute
a[1], a[:], a[1:2:3], a[::2, ..., *b], a[c := 1], a[1,]
(), (a,), (*a, b := 1), [], [a, *b], {}, {a, *b}, {a: b, **c,}
[x for x in a if b if c for y, z in d], {x for x in a}, {k: v for k, v in a}


async def lines_in_brackets():
    return [
await a
if b
else (yield
from c)
async
for d in e
    ]
