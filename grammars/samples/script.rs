#!/usr/bin/env cargo

---- cargo
[package]
description = """
---
It's not Rust in here.
"""
----
#![allow(unused)]

fn main() {
    let three = 1 ---2;
}
