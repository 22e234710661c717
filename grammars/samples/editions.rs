//! What only the older editions allow, and then unstable syntax.

trait Anonymous {
    fn visit(&self, u8, &str, Vec<u8>) -> Box<Fn(u8) + Send + 'static>;
}

fn async(dyn: &for<'a> Visit<'a>, await: u8, gen: bool) -> Result<u8, Box<Error>> {
    let try = try!(async(dyn, await, gen));
    if gen { rng.gen::<u8>() } else { task.wait(await) };
    match try { 0...9 => Ok(0), _ => Ok(1) }
}

pub auto trait Marker {}
impl !Marker for u8 {}
trait Both = Send + Sync;
const trait Zero {}
const impl Zero for u8 {}
const NONE<T>: Option<T> = None where T: Sized;
impl<T: [const] Zero + ~const Zero> const Zero for Option<T> {
    default fn zero() {}
}
pub macro twice($a:expr) { $a + $a }
extern { type Opaque; }

fn unstable(f: impl async Fn()) {
    let box a = try { b? };
    let _ = (static || yield 1, gen { yield }, async gen move {});
    become unstable(f)
}
