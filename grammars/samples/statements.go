// Every kind of literal, expression and statement.
package samples

var literals = []any{
	0, 42, 1_000, 0b_101, 0o17, 0_17, 0xBad_Face,
	0., 09.5, .25, 1e9, 6.6_7E-1_1, 0x1p-2, 0x_1.Fp+0, 0X.8p0,
	0i, 089i, 0o7i, 0xAi, 1.e+0i, .5i, 0x1p-2i,
	'a', '本', '"', '\'', '\t', '\377', '\xff', '\u12e4', '\U0010ffff',
	"", "'\"\\\a\000\x00\u65e5\U00008a9e", `raw \
"text"`,
}

func expressions() {
	_ = a || b && c == d+e*-f - g
	_ = a<<b>>c&d&^e/f%g | h ^ ^i
	_ = a != b == (c < d) == (e >= f) == !(<-g <= *h) == (&i > +j)
	_, _, _, _, _ = s[:], s[1:], s[:2], s[1:2:3], s[:2:3]
	_, _, _, _ = a[b], a[b,], f[[]int], pkg.F[a, *b](x)
	_ = x.(T).y.(*pkg.T[int])
	_, _, _ = make(<-chan int, 1), new(*struct{}), new(1+2)
	_ = append(s,
		rest...,
	)
	_, _, _, _ = []byte(s), (*[4]byte)(p), (<-chan int)(c), <-chan int(c)
	_, _, _ = (func())(f), func() int(f), (*T)(p)
	_, _ = (*T).Method, interface{ M() }.M
	_, _ = [...]T{0: {1}, {x: 2}}, map[T]struct{}{{1}: {}}
	_, _ = &pkg.Pair[int, string]{inner.key: 1}, struct{ a int }{}
	_ = []func(){func() {}}
	_ = a. /* a comment */
		b()
}

func statements() (int, error) {
	const k = 1
	var v int
	type T struct{}
	;
	a, b := 1, 2 /* A comment that holds a line end
	ends the statement. */ a++
	b--
	a += 1; a -= 1; a *= 1; a /= 1; a %= 1; a &= 1; a |= 1; a ^= 1; a <<= 1; a >>= 1; a &^= 1
	c <- <-d
	go func() {}()
	defer file.Close()

	if a == b {
	} else if t := (T{}); f(T{}) == m[T{}] {
	} else if ; func() bool { return T{} == t }() {
	} else {
		goto end
	}

outer:
	for {
		for a < b { continue outer }
		for ;; { break }
		for i := 0; i < n; i++ { continue }
		for range 10 {}
		for i, t := range []T{{}} { break outer }
		for m[i], p.x = range list[i] {}
	}

	switch {}
	switch x := f(); x {
	case 1, 2:
		fallthrough
	case T{}:
	default: f() }
	switch f(); y := x.(type) {
	case nil, *T, []int, func():
	default:
	}
	select {
	case c <- T{}:
	case v, ok := <-c:
	case m[i] = <-c:
	case <-c:
		return 0, nil
	default:
	}
	{
	end:
	}
}
