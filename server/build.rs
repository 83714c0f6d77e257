fn main() {
    // Both folders are embedded, and cargo would not notice a new file, such as the islands.
    println!("cargo::rerun-if-changed=../public");
    println!("cargo::rerun-if-changed=../style");
}
