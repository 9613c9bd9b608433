//! Tries three ceilings in the built-in classroom, and prints T_mf and STI for each.

use echogram::SceneFile;

fn main() -> echogram::Result<()> {
    for absorption in [0.3, 0.6, 0.9] {
        let scene = SceneFile::example().set(&format!("materials.ceiling.absorption={absorption}"))?.resolve()?;
        let mean = echogram::simulate(&scene)?.mean;
        if let (Some(time), Some(error), Some(sti)) = (mean.measures.t_mf, mean.error.t_mf, mean.measures.sti) {
            println!("ceiling {absorption}: T_mf {time:.3} ± {error:.3} s, STI {sti:.2}");
        }
    }
    Ok(())
}
