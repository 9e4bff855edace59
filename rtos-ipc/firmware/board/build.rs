//! Links with the memory map of the board that `BOARD` names.

use std::{env, path::Path};

fn main() {
    let board = env::var("BOARD").unwrap_or_else(|_| "mps2-an386".into());
    let map = Path::new(env!("CARGO_MANIFEST_DIR")).join("memory").join(&board);
    if !map.is_dir() {
        println!("cargo::error=BOARD is {board}, not one of tm4c123, tm4c1294 and mps2-an386");
    }
    println!("cargo::rerun-if-env-changed=BOARD");
    println!("cargo::rerun-if-changed=memory");
    println!("cargo::rustc-link-search={}", map.display());
    println!("cargo::rustc-link-arg=-Tlink.x");
}
