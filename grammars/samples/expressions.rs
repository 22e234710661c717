//! Every kind of statement, expression, pattern and literal.

fn literals() {
    let _ = (0, 1_000u32, 0xFF_u8, 0o17, 0b1010, 1.5, 1., 1e9, 2.5E-3_f32, 1f64, true);
    let _ = ('a', '\'', '"', '\u{1F980}', 'é', b'\xFF', "two \
        lines\n", b"\x00", c"text", r"\", r##"a "# b"##, br#"""#, cr"c");
    let _ = (1..2, 1.0..2., 1..=2, 1.max(2), 1.0.max(2.), pair.0, pair.0.1, pair.0.1.2.len());
}

fn operators<'a>(a: &'a u8) {
    a = b += c..d || e && f == g | h ^ i & j << k + l * -m as u8;
    a >>= b >> c;
    a <<= (b as usize) << c;
    let v: Vec<Vec<u8>>= Vec::<Vec<u8>>::new();
    let _ = (a as usize <= b, a >= b, a & &b, a && &&b, &mut *a, &raw const a, &raw, !a?.b[0](c));
    let _ = (.., ..a, ..=a, a.., &..a, <u8>::MAX, <Vec<u8> as Default>::default(), a.parse::<u8>());
    (a, _, ..) = ([1, 2,], [0; 4], (), (1,), (1));
    Point { x, .. } = Point { x, 0: y, #[cfg(unix)] z: 1, ..Default::default() };
    call(#[cfg(unix)] a, vec![1; 2], a || return b + c);
}

async fn closures() {
    let _ = || -> u8 { a.await(b) }() + 1;
    let _ = (|| 1, |a, (b, _): (u8, u8)| a + b, move |&a| -> u8 { a }, |a||b| a | b, &mut |a| a + 1);
    let _ = (async || a, async |a| a, async move { a.await?.b.await }, async { a }, for<'a> |a: &'a u8| a);
}

fn statements() -> u8 {
    #![allow(unused)]
    ;
    struct Local;
    let later;
    let Some(a) = b else { return 0 };
    let a = if b { 1 } else if c { 2 } else { 3 } + 1;
    if a { b } *c = 1;
    match a {} (b, c) = d;
    unsafe { a }.b()? + 1;
    const { 1 };
    block! { a } [b] = c;
    block! { a }.b();
    #[cfg(unix)]
    { a }
    -1
}

fn conditions() {
    if a == b { c } { d }
    if (Point { x }) == f(Point { x }) && unsafe { b } {}
    if a && let Some(b) = c && b > 0 && let [d] = e {}
    'outer: for i in 0.. { continue 'outer; }
    while let Some(a) | Ok(a) = b.next() { break }
    let _ = 'block: { 'a: loop { break 'block 1; } };
}

fn patterns() {
    match a {
        | 0 | -1 | 1.5 | 'a'..='z' | 1.. | ..=9 | ..9 | u8::MIN..u8::MAX | "text" => {}
        (a, .., ref mut b) | (..) | (a) | (a,) | () => if a { b } else { c }
        [first, rest @ ..] | &[first @ 1..=2] | &mut first | &&first => { a }.b(),
        Point { x, ref y, 0: z, .. } | Some(_) | Self::A | <T>::B | pattern!() if x == Point { x } => a,
        #[cfg(unix)]
        a if let Some(b) = a && b => block! { a } as u8,
        _ => return
    }
}
