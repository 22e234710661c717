// Where semicolons are inserted, and where they are not.
import a from 'a'
let b
(a)
let c = a
  (b)
  [0]
  `text`
b
++
c
const f = () => {}
[b, c] = [c, b]
function g()
{
  if (b) return
  else if (c)
    return (
      b
    )
  return /* a line ends
  here */ c
}
(g)()
class A
{
  x
  y = 1
  static
  z
  get
  w() {}
  async
  *v() { yield
    b }
}
{ b } { c-- }
c = b
  / 2 /
  c
!/x/.test(c)
