//! Writes the IFC model of a school, for `echogram building examples/school.toml`.
//!
//! `cargo run --release --example school` writes examples/school.ifc with 60 rooms. Another number of rooms and another
//! path may follow, as in `-- 600 large.ifc`.

mod design;
mod ifc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let room_count = arguments.next().map_or(Ok(60), |count| count.parse())?;
    let path = arguments.next().unwrap_or_else(|| "examples/school.ifc".to_owned());
    std::fs::write(&path, design::school(room_count))?;
    println!("Wrote {path}, with {room_count} rooms.");
    Ok(())
}
