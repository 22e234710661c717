#!/usr/bin/env run-rust
//! Every kind of item, type and bound.
#![allow(unused)]
#![doc = concat!("a", "b")]

extern crate alloc as heap;
extern crate self as this;
use ::core::{self, fmt::{self as format, Write as _}, ops::*};
use {crate::a, super::b,};

/* A comment /* that nests */ and ends here. */
mod elsewhere;
pub(crate) mod inline {
    #![deny(warnings)]
    pub(in crate::inline) const LIMIT: usize = 1 << 4;
    pub(super) static mut COUNT: u32 = 0;
    const _: () = ();
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "x", repr(C, align(8)))]
pub struct Named<'a, 'b: 'a + 'static, T: ?Sized + 'a = str, const N: usize = 3, const M: i8 = -1>
where
    for<'c> &'c T: Into<Vec<Option<u8>>>,
    'a: 'b,
    T:,
{
    pub text: &'a mut T,
    #[doc(hidden)]
    größe: [[u8; N]; { N + 1 }],
    r#type: &&'b [*const *mut ()],
}
struct Tuple<T>(pub (u8, u8), pub(crate) T, pub (crate::A)) where T: Copy;
struct Unit;
union union { union: u8, raw: i8 }
enum Shape { Dot, Line(u8, u8) = 1 + 1, Box { wide: u8 }, }

type Callback<T> = for<'a> unsafe extern "C" fn(name: &'a T, _: u8, (u8,), ...) -> !;
type Object = Box<dyn for<'a> Fn(&'a u8) -> (u8) + Send + 'static>;
type Nested = dyn ops::Fn() -> io::Result<u8>;
type Absolute = &'static (dyn ::core::any::Any + Sync);
type Projected<T> = Vec<<<T as IntoIterator>::Item as Deref>::Target>;
type Arguments = Map::<'static, _, 3, -3, { 1 + 2 }, 'x', Item<'static>= u8, Key: Copy + Ord, ty![u8]>;

pub unsafe trait Visit<T = Self>: Sized + (Send) where T: Copy {
    const DEPTH: usize;
    type Output<'a>: Clone where Self: 'a;
    fn by_value(mut self);
    fn by_reference<'a>(&'a mut self, (a, b): (u8, u8)) -> impl Iterator<Item = u8> + use<'a, T, Self>;
    async fn pinned(self: Pin<&mut Self>) {}
    more!();
}

impl<T> ::this::Tuple<T> {
    pub const unsafe extern "C" fn new(#[cfg(unix)] value: T,) -> Self { todo!() }
}
unsafe impl<'a, T> Visit<T> for &'a mut Named<'a, 'a, T> {
    const DEPTH: usize = 0;
    type Output<'b> = &'b T where Self: 'b;
}
impl dyn Any + Send {}
impl<T> Default for [T; 0] {}

unsafe extern "C" {
    pub safe fn abs(n: i32) -> i32;
    pub unsafe fn printf(format: *const u8, ...) -> i32;
    safe static ERRNO: i32;
}

#[unsafe(no_mangle)]
extern fn exported() {}

macro_rules! sum {
    () => { 0 };
    ($first:expr $(, $rest:expr)* $(,)?) => { $first + $crate::sum!($($rest),*) };
}
macro_rules! tokens (( ~ @ # 'a 1. 1px >>= <<= <- ..= abstract ) => ());
thread_local! { static DEPTH: u8 = 0; }
::std::include!["other.rs"];
